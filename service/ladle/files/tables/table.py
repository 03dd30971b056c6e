"""CSV and TSV: the rows below the header, and each row as a JSON object."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import msgspec
import numpy as np
from numpy.typing import NDArray

from ladle.errors import SettingsError
from ladle.files.decoding import Block
from ladle.files.options import FileOptions
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.files.tables.columns import AmbiguousCellError, Column
from ladle.files.tables.grid import Grid, cell_text, grids
from ladle.files.tables.layout import Layout, fold
from ladle.files.tables.lookahead import Lookahead
from ladle.files.tables.numbers import number_readings
from ladle.formats.records.rejects import listing
from ladle.text import counted

_TOTALS = re.compile(r"(grand )?totals?:?|sum:?|summe:?|gesamt:?|totale:?|totaal:?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class TableRows:
    """Consecutive rows that have a cell for each column."""

    table: "Table"
    grid: Grid
    numbers: NDArray[np.int64]
    """Each row's number, from 0. Bad rows have one too; empty rows do not."""

    def __len__(self) -> int:
        return len(self.grid)

    def text(self, row: int) -> bytes:
        return self.grid.text(row)

    def line(self, row: int) -> int:
        return self.grid.line(row)

    def json(self, row: int) -> bytes:
        cells = self.grid.cells(row)
        try:
            members = [label + each.json(cells[each.index]) for label, each in self.table.members]
        except AmbiguousCellError as error:
            raise error.on_line(self.line(row)) from None
        return b"{%b}" % b",".join(members)


class Table:
    """Iterates once over a table's rows. Ask for its columns before that: they look ahead."""

    def __init__(self, source: Source, layout: Layout, options: FileOptions, report: Report):
        self.header = layout.header
        self.members: list[tuple[bytes, Column]] = []
        self._source = source
        self._layout = layout
        self._report = report
        self._names = _distinct_names(layout.names)
        self._columns: dict[int, Column] = {}
        self._lookahead = Lookahead(
            self._names, self._look_ahead, layout.delimiter, options, report.notify
        )
        self._empty_row = re.compile(rb'(?:[\s%b]|""|\xc2\xa0)*' % re.escape(layout.delimiter))
        self._empty_row_starts = list(b' \t\n"\xc2' + layout.delimiter)

    def has(self, name: str) -> bool:
        return fold(name) in map(fold, self._names)

    def column(self, name: str, flag: str) -> Column:
        """The column that the user named with `flag`, in any case and spacing."""
        if name in self._names:
            return self._column_at(self._names.index(name))
        if not self.has(name):
            raise SettingsError(f"{flag}: {self.why_missing(name)}")
        return self._column_at(list(map(fold, self._names)).index(fold(name)))

    def why_missing(self, name: str) -> str:
        header = f"the header on line {self._layout.header_line}"
        return f"there is no column {name!r}; {header} has: {listing(self._names, most=50)}"

    def prepare_json(self) -> None:
        """Survey every column, so that whole rows can be read as JSON."""
        self.members = [
            (msgspec.json.encode(name) + b":", self._column_at(index))
            for index, name in enumerate(self._names)
        ]

    def __iter__(self) -> Iterator[TableRows]:
        count = 0
        for grid, following in pairwise(chain(self._body(self._source, to_end=True), [None])):
            assert grid is not None
            sound = self._are_sound(grid)
            for row in np.flatnonzero(~sound).tolist():
                cells = counted(grid.widths[row], "cell")
                problem = f"it has {cells}, and the header has {len(self._names)}"
                self._report.skip(grid.line, row, problem)
            if following is None and sound[-1] and _is_totals(grid.cells(-1)):
                sound[-1] = False
                self._report.skip(grid.line, -1, "it is a row of totals")
            yield TableRows(self, grid.select(sound), count + np.flatnonzero(sound))
            count += len(grid)

    def _column_at(self, index: int) -> Column:
        if index not in self._columns:
            self._columns[index] = self._lookahead.column(index)
        return self._columns[index]

    def _look_ahead(self) -> Iterator[Grid]:
        for grid in self._body(self._source.peek(), to_end=False):
            yield grid.select(self._are_sound(grid))

    def _body(self, blocks: Iterable[Block], *, to_end: bool) -> Iterator[Grid]:
        """The rows from the header on, but for empty ones, the header and its repeats."""
        below_title = (_from_line(block, self._layout.header_line) for block in blocks)
        for grid in grids(below_title, self._layout.delimiter, to_end=to_end):
            data, starts, stops = grid.block.data, grid.starts, grid.stops
            keep = stops - starts >= grid.widths  # more than bare delimiters
            for row in np.flatnonzero(keep & (stops - starts == len(self.header))).tolist():
                keep[row] = not data.startswith(self.header, starts[row])
            for row in np.flatnonzero(keep & self._may_be_empty(grid)).tolist():
                keep[row] = not self._empty_row.fullmatch(data, starts[row], stops[row])
            if keep.any():
                yield grid.select(keep)

    def _may_be_empty(self, grid: Grid) -> NDArray[np.bool_]:
        """Rules out most rows by their first two bytes, to spare them a closer look."""
        data, starts = np.frombuffer(grid.block.data, np.uint8), grid.starts
        first, second = data[starts], data[np.minimum(starts + 1, grid.stops)]
        opens_text = (first == ord('"')) & (second != ord('"'))
        return np.isin(first, self._empty_row_starts) & ~opens_text  # type: ignore[no-any-return]

    def _are_sound(self, grid: Grid) -> NDArray[np.bool_]:
        """Which rows have a cell for each column, and nothing but empty cells after those."""
        width = len(self._names)
        sound: NDArray[np.bool_] = grid.widths >= width
        wider = np.flatnonzero(grid.widths > width)
        surplus_starts, stops = grid.borders[grid.firsts[wider] + width], grid.stops[wider]
        longer = stops - surplus_starts > grid.widths[wider] - width  # than its bare delimiters
        for row, start, stop in zip(
            wider[longer], surplus_starts[longer], stops[longer], strict=True
        ):
            sound[row] = bool(self._empty_row.fullmatch(grid.block.data, start, stop))
        return sound


def _from_line(block: Block, line: int) -> Block:
    if block.first_line >= line:
        return block
    return Block(block.data.split(b"\n", line - block.first_line)[-1], line)


def _distinct_names(names: list[str]) -> list[str]:
    """Names fit for the members of a JSON object. Empty cells at the header's end name nothing.

    >>> _distinct_names(["", "tip", "tip", "tip_2", ""])
    ['column_1', 'tip', 'tip_3', 'tip_2']
    """
    width = max(number for number, name in enumerate(names, 1) if name)
    distinct: dict[str, None] = {}
    taken, uses = set(names), Counter[str]()
    for number, given in enumerate(names[:width], 1):
        name = stem = given or f"column_{number}"
        while name in distinct or (name != given and name in taken):
            uses[stem] += 1
            name = f"{stem}_{uses[stem] + 1}"
        distinct[name] = None
    return list(distinct)


def _is_totals(cells: list[bytes]) -> bool:
    label, *sums = [text for cell in cells if (text := cell_text(cell))] or [""]
    return bool(_TOTALS.fullmatch(label) and sums and all(map(number_readings, sums)))
