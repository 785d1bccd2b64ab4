"""How long each component lasts: its stored fits, with their pages."""
