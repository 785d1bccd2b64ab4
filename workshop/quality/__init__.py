"""Records that need a look, and the ways to put them right."""
