"""A fixed share of a file's rows: the same that `ladle thin` would keep of them as events."""

from collections.abc import Iterator

from ladle.files.lines import LineRows
from ladle.files.reader import Reader, as_json_rows
from ladle.files.shaping import RowShaper
from ladle.files.tables.cells import Cells
from ladle.files.tables.columns import Column
from ladle.files.tables.table import Table, TableRows
from ladle.formats import BadEventError, Record, Share
from ladle.formats.events.shaping import Shaping
from ladle.formats.records.batches import NO_TIMESTAMP
from ladle.text import counted


class KeptRows:
    """Thins the rows of one file after another."""

    def __init__(self, share: Share, shaper: RowShaper) -> None:
        self._share = share
        self._shaper = shaper
        self._report = shaper.report
        self._used = self._without_field = 0

    def of(self, reader: Reader) -> Iterator[list[bytes]]:
        """The rows that are kept, a block at a time."""
        if self._shaper.shaping.map is not None:
            return map(self._of_lines, as_json_rows(reader))
        if not isinstance(reader, Table):
            return map(self._of_lines, reader)
        by = reader.column(self._share.by.text, "--by", "key") if self._share.by else None
        return (self._of_table(rows, by) for rows in self._shaper.rows_of(reader))

    def conclude(self) -> None:
        self._shaper.conclude()
        if self._share.by is not None and self._without_field:
            self._report.notify(
                f"--by: '{self._share.by}' is missing or empty in {self._without_field:,} of "
                f"{counted(self._used, 'row')}; each such row was kept or dropped on its own"
            )
        self._report.conclude(self._used)

    def _of_table(self, rows: TableRows, by: Column | None) -> list[bytes]:
        texts = Cells(rows, by).texts() if by else [""] * len(rows)
        pairs = enumerate(zip(texts, rows.numbers.tolist(), strict=True))
        return [
            rows.text(row) for row, (text, number) in pairs if self._keeps(text.encode(), number)
        ]

    def _of_lines(self, rows: LineRows) -> list[bytes]:
        shaping, by, kept = self._shaper.shaping, self._share.by, []
        numbered = zip(rows.texts, rows.numbers.tolist(), strict=True)
        if by is None and shaping == Shaping():  # Nothing need be read.
            return [value for value, number in numbered if self._keeps(None, number)]
        for row, (value, number) in enumerate(numbered):
            record = Record(number, NO_TIMESTAMP, None, value)
            try:
                if (fields := shaping.admit(record, self._shaper.inspector)) is None:
                    self._report.filtered += 1
                elif self._keeps(fields.text(by) if by else None, number):
                    kept.append(fields.value)
            except BadEventError as error:
                self._shaper.skip(rows, row, error.reason, str(error))
        return list(map(shaping.cut.function(), kept)) if shaping.cut else kept

    def _keeps(self, text: bytes | None, number: int) -> bool:
        self._used += 1
        self._without_field += not text
        return self._share.keeps_event(text, 0, number)
