"""What `sample` does to rows besides choosing them, and what it says of that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ladle.files.lines import LineRows
from ladle.files.report import Report
from ladle.files.tables.shaping import RowFilter, cut_columns
from ladle.files.tables.table import Table, TableRows
from ladle.formats import FieldPath, Reason
from ladle.formats.events.cuts.redaction import redacted_message
from ladle.formats.events.inspection import Inspector
from ladle.formats.events.shaping import Shaping


@dataclass(frozen=True, slots=True)
class RowShaper:
    """JSON rows are shaped as events are, and so is any row that --map makes JSON of."""

    shaping: Shaping
    inspector: Inspector
    report: Report

    def rows_of(
        self, table: Table, keys: Sequence[FieldPath] = (), *, as_json: bool = False
    ) -> Iterator[TableRows]:
        """Those that pass, without the columns that are cut. Ask for other columns first."""
        where = RowFilter(table, self.shaping.where, self.report)
        if self.shaping.cut is not None:
            cut_columns(table, self.shaping.cut, keys, self.report)
        if as_json:
            table.prepare_json()
        return filter(len, map(where.passing, table))

    def skip(self, rows: LineRows, row: int, reason: Reason, message: str) -> None:
        problem = redacted_message(reason, message) if self.shaping.cut else message
        self.report.skip(rows.line, row, problem)

    def conclude(self) -> None:
        self.report.tell_findings(self.inspector)
