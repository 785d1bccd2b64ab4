"""Stock, and the monthly order from its draft to its delivery."""
