"""A fixed share of a file's rows: the same that `ladle thin` would keep of them as events."""

from collections.abc import Iterable, Iterator

from ladle.files.lines import LineRows, find_text
from ladle.files.reader import Reader, Rows
from ladle.files.report import Report
from ladle.files.tables.cells import Cells
from ladle.files.tables.table import Table
from ladle.formats import BadEventError, FieldPath, Share
from ladle.text import counted

Texts = Iterable[tuple[int, bytes]]
"""Rows, each with its text in the field that decides. A row without the field has an empty one."""


def kept_rows(reader: Reader, share: Share, report: Report) -> Iterator[list[bytes]]:
    """The rows that are kept, as they came, a block at a time."""
    return _kept(_with_texts(reader, share.by, report), share, report)


def _with_texts(
    reader: Reader, by: FieldPath | None, report: Report
) -> Iterator[tuple[Rows, Texts]]:
    if by is None:
        return ((rows, enumerate([b""] * len(rows))) for rows in reader)
    if isinstance(reader, Table):
        column = reader.column(by.text, "--by")
        return ((rows, enumerate(map(str.encode, Cells(rows, column).texts()))) for rows in reader)
    return ((rows, _json_texts(rows, by, report)) for rows in reader)


def _json_texts(rows: LineRows, by: FieldPath, report: Report) -> Texts:
    for row, text in enumerate(rows.texts):
        try:
            yield row, find_text(text, by)
        except BadEventError as error:
            report.skip(rows.line, row, str(error))


def _kept(
    blocks: Iterable[tuple[Rows, Texts]], share: Share, report: Report
) -> Iterator[list[bytes]]:
    used = without_field = 0
    for rows, texts in blocks:
        numbers, kept = rows.numbers.tolist(), []
        for row, text in texts:
            used += 1
            without_field += not text
            if share.keeps_event(text, 0, numbers[row]):
                kept.append(rows.text(row))
        yield kept
    if share.by is not None and without_field:
        report.notify(
            f"--by: '{share.by}' is missing or empty in {without_field:,} of "
            f"{counted(used, 'row')}; each such row was kept or dropped on its own"
        )
    report.conclude(used)
