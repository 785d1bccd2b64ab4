"""Bring tables of records into the database: all of them or none, and each row once."""
