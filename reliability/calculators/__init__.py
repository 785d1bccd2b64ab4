"""Calculators need no stored records. Each is defined once, and gives a command, a page and an API route."""
