"""A fixed share of a file's rows: the same that `ladle thin` would keep of them as events."""

from collections.abc import Iterable, Iterator
from itertools import starmap

from ladle.files.lines import LineRows, find_text
from ladle.files.reader import Reader, Rows
from ladle.files.report import Report
from ladle.files.tables.cells import Cells
from ladle.files.tables.table import Table
from ladle.formats import BadEventError, FieldPath, Share
from ladle.text import counted

Texts = Iterable[tuple[int, bytes]]
"""Rows, each with its text in the field that decides. A row without the field has an empty one."""


class KeptRows:
    """Thins the rows of one file after another."""

    def __init__(self, share: Share, report: Report) -> None:
        self._share = share
        self._report = report
        self._used = self._without_field = 0

    def of(self, reader: Reader) -> Iterator[list[bytes]]:
        """The rows that are kept, as they came, a block at a time."""
        return starmap(self._kept, _with_texts(reader, self._share.by, self._report))

    def conclude(self) -> None:
        if self._share.by is not None and self._without_field:
            self._report.notify(
                f"--by: '{self._share.by}' is missing or empty in {self._without_field:,} of "
                f"{counted(self._used, 'row')}; each such row was kept or dropped on its own"
            )
        self._report.conclude(self._used)

    def _kept(self, rows: Rows, texts: Texts) -> list[bytes]:
        numbers, kept = rows.numbers.tolist(), []
        for row, text in texts:
            self._used += 1
            self._without_field += not text
            if self._share.keeps_event(text, 0, numbers[row]):
                kept.append(rows.text(row))
        return kept


def _with_texts(
    reader: Reader, by: FieldPath | None, report: Report
) -> Iterator[tuple[Rows, Texts]]:
    if by is None:
        return ((rows, enumerate([b""] * len(rows))) for rows in reader)
    if isinstance(reader, Table):
        column = reader.column(by.text, "--by", "key")
        return ((rows, enumerate(map(str.encode, Cells(rows, column).texts()))) for rows in reader)
    return ((rows, _json_texts(rows, by, report)) for rows in reader)


def _json_texts(rows: LineRows, by: FieldPath, report: Report) -> Texts:
    for row, text in enumerate(rows.texts):
        try:
            yield row, find_text(text, by)
        except BadEventError as error:
            report.skip(rows.line, row, str(error))
