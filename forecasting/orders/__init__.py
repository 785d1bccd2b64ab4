"""The monthly order, from its draft to its delivery."""
