"""Backups: a ZIP file that holds every table as JSON lines, and restores onto either database."""
