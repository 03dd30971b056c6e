"""Rows as the keys and values of Kafka records."""

from collections.abc import Iterator
from typing import NamedTuple

from ladle.files.lines import find_text
from ladle.files.reader import Reader, Rows
from ladle.files.report import Report
from ladle.files.tables.cells import Cells
from ladle.files.tables.columns import Column
from ladle.files.tables.table import Table, TableRows
from ladle.formats import BadEventError, FieldPath
from ladle.formats.events.spec import DEFAULT_MAX_EVENT_BYTES


class Message(NamedTuple):
    key: bytes | None
    value: bytes


class Messages:
    """The rows of one file after another, as JSON events."""

    def __init__(self, key: FieldPath | None, report: Report) -> None:
        self._key = key
        self._report = report
        self._has_keys = False

    def of(self, reader: Reader) -> Iterator[list[Message]]:
        """A block at a time. A table's columns are judged at once, before any row is used."""
        column = None
        if isinstance(reader, Table):
            column = reader.column(self._key.text, "--key", "key") if self._key else None
            reader.prepare_json()
        return (list(self._of(rows, column)) for rows in reader)

    def conclude(self, sent: int) -> None:
        if self._key is not None and sent and not self._has_keys:
            self._report.no_keys(self._key)
        self._report.conclude(sent)

    def _of(self, rows: Rows, column: Column | None) -> Iterator[Message]:
        cells = Cells(rows, column).texts() if column and isinstance(rows, TableRows) else None
        for row in range(len(rows)):
            value = rows.json(row)
            try:
                key = cells[row].encode() if cells else find_text(value, self._key)
            except BadEventError as error:
                self._report.skip(rows.line, row, str(error))
                continue
            if (size := len(value) + len(key)) > DEFAULT_MAX_EVENT_BYTES:
                problem = f"it has {size:,} bytes, and the limit is {DEFAULT_MAX_EVENT_BYTES:,}"
                self._report.skip(rows.line, row, problem)
            else:
                self._has_keys |= bool(key)
                yield Message(key if self._key else None, value)
