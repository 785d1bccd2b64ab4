"""One vehicle: finding it, and telling its story."""
