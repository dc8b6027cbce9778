"""The one reader and the one writer behind every table."""

from sfea.tables.columns import Column, TableOptions
from sfea.tables.read import Table, read_table
from sfea.tables.write import write_table

__all__ = ["Column", "Table", "TableOptions", "read_table", "write_table"]
