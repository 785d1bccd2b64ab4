"""Lives estimated from measured wear."""
