"""Stock in each store: what is on hand and on order, and where it may run out."""
