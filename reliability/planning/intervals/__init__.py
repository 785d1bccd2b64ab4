"""Replacement intervals: recommendations, the evidence for them, and their pages."""
