"""Read a user's table, however it was saved, into typed rows. Every file comes through here."""

from fleet.tables.layout import Column, Layout, Problem, ReadOptions, Row, Table, TableError
from fleet.tables.reader import read_table

__all__ = ["Column", "Layout", "Problem", "ReadOptions", "Row", "Table", "TableError", "read_table"]
