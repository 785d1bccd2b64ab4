"""What to do about it: intervals, due work, allocations and wear studies, with their pages."""
