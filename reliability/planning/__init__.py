"""Maintenance planning: replacement intervals, due work, reliability allocations and wear studies."""
