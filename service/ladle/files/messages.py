"""Rows as the keys and values of Kafka records."""

from collections.abc import Iterator
from typing import NamedTuple

from ladle.files.lines import find_text
from ladle.files.reader import Reader, Rows
from ladle.files.report import Report
from ladle.files.tables.table import Table
from ladle.formats import BadEventError, FieldPath
from ladle.formats.events.spec import DEFAULT_MAX_EVENT_BYTES


class Message(NamedTuple):
    key: bytes | None
    value: bytes


class Messages:
    """Iterates once over a file's rows as JSON events, a block at a time."""

    def __init__(self, reader: Reader, key: FieldPath | None, report: Report) -> None:
        if isinstance(reader, Table):
            if key is not None:
                key = FieldPath(key.text, None, (reader.column(key.text, "--key").name,))
            reader.prepare_json()
        self._reader = reader
        self._key = key
        self._report = report

    def __iter__(self) -> Iterator[list[Message]]:
        any_key = False
        for rows in self._reader:
            messages = list(self._of(rows))
            any_key = any_key or any(message.key for message in messages)
            yield messages
        if self._key is not None and not any_key:
            self._report.no_keys(self._key)

    def _of(self, rows: Rows) -> Iterator[Message]:
        for row in range(len(rows)):
            value = rows.json(row)
            try:
                key = find_text(value, self._key)
            except BadEventError as error:
                self._report.skip(rows.line, row, str(error))
                continue
            if (size := len(value) + len(key)) > DEFAULT_MAX_EVENT_BYTES:
                problem = f"it has {size:,} bytes, and the limit is {DEFAULT_MAX_EVENT_BYTES:,}"
                self._report.skip(rows.line, row, problem)
            else:
                yield Message(key if self._key else None, value)
