"""Snapshots as one table, with a row for each item, in bounded memory."""

from ladle.export.writing import FORMATS, write_rows

__all__ = ["FORMATS", "write_rows"]
