"""What a meter showed, whether a new value can be true, and what may have been meant."""
