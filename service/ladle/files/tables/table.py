"""CSV and TSV: the rows below the header, and each row as a JSON object."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import msgspec
import numpy as np
from numpy.typing import NDArray

from ladle.errors import SettingsError
from ladle.files.judging import Judge, Role
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.files.tables.body import Body
from ladle.files.tables.columns import Column, has_accents_apart
from ladle.files.tables.grid import Grid
from ladle.files.tables.header import fold
from ladle.files.tables.layout import Layout
from ladle.formats.records.rejects import listing


@dataclass(frozen=True, slots=True)
class TableRows:
    """Some rows of data."""

    table: "Table"
    grid: Grid
    numbers: NDArray[np.int64]
    """Each row's number, from 0. Bad rows have one too; empty rows do not."""

    def __len__(self) -> int:
        return len(self.grid)

    def text(self, row: int) -> bytes:
        """The row as it came, unless columns are cut, or it must fit below another header."""
        model, kept = self.table.model, self.table.kept_names
        if model is None and kept is None:
            return self.grid.text(row)
        cells = dict(zip(self.table.names, self.grid.cells(row), strict=False))
        dialect, names = (model.dialect, model.names) if model else (self.grid.dialect, list(cells))
        shown = [cells.get(name, b"") for name in names if kept is None or name in kept]
        if model is not None:
            shown = [dialect.cell(self.grid.dialect.text(cell)) for cell in shown]
        return dialect.delimiter.join(shown) or 2 * dialect.quote  # An empty line is no row.

    def text_sizes(self) -> NDArray[np.int64]:
        return self.grid.stops - self.grid.starts

    def line(self, row: int) -> int:
        return self.grid.line(row)

    def json(self, row: int) -> bytes:
        members, text_of = self.table.members, self.grid.dialect.text
        cells = self.grid.cells(row)
        cells += [b""] * (len(self.table.names) - len(cells))
        return b"{%b}" % b",".join(
            [
                label + each.json(text_of(cells[each.index]), self.line, row)
                for label, each in members
            ]
        )


class Table:
    """Iterates once over a table's rows. Ask for its columns before that: they look ahead."""

    def __init__(self, source: Source, layout: Layout, judge: Judge, report: Report) -> None:
        self.layout = layout
        self.names = layout.names
        self.members: list[tuple[bytes, Column]] = []
        self.model: Layout | None = None
        """Another layout, in which to print the rows."""
        self.kept_names: set[str] | None = None
        """The columns that rows come with, if not all."""
        self._source = source
        self._judge = judge
        self._report = report
        self._columns: dict[int, Column] = {}
        self._ahead: list[Grid] = []
        is_short = len(list(islice(source.peek(), 3))) < 3
        self._further = Body(layout, Report()).read(source.peek(), to_end=is_short)

    def has(self, name: str) -> bool:
        return fold(name) in map(fold, self.names)

    def index_of(self, name: str) -> int:
        if name in self.names:
            return self.names.index(name)
        return list(map(fold, self.names)).index(fold(name))

    def column(self, name: str, flag: str, role: Role | None) -> Column:
        """The column that the user named with `flag`, in any case and spacing."""
        if not self.has(name):
            raise SettingsError(f"{flag}: {self.why_missing(name)}")
        column = self._column_at(self.index_of(name), role)
        column.is_read_as_text |= role == "key"
        return column

    def why_missing(self, name: str) -> str:
        line = self.layout.first_line
        where = f"the header on line {line}" if self.layout.header else "a table without a header"
        return f"there is no column {name!r}; {where} has: {listing(self.names, most=50)}"

    def prepare_json(self) -> None:
        """Judge every column that is kept, so that whole rows can be read as JSON."""
        self.members = [
            (msgspec.json.encode(name) + b":", self._column_at(index, None))
            for index, name in enumerate(self.names)
            if self.kept_names is None or name in self.kept_names
        ]

    def __iter__(self) -> Iterator[TableRows]:
        self._ahead, self._further = [], iter(())
        for grid, numbers in Body(self.layout, self._report).read(self._source, to_end=True):
            is_text_read = self.members or any(c.is_read_as_text for c in self._columns.values())
            has_loose_accents = bool(is_text_read) and has_accents_apart(grid.block.data)
            for column in self._columns.values():
                column.see(grid, has_loose_accents=has_loose_accents)
            yield TableRows(self, grid, numbers)

    def _column_at(self, index: int, role: Role | None) -> Column:
        if index not in self._columns:
            column = Column(self.names[index], index, role, self._judge, self._report)
            column.judge(self._look_ahead())
            self._columns[index] = column
        return self._columns[index]

    def _look_ahead(self) -> Iterator[Grid]:
        """The first rows are split once for all columns."""
        yield from self._ahead
        for grid, _ in self._further:
            self._ahead.append(grid)
            yield grid
