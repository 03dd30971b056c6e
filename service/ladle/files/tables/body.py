"""The rows of a table that hold data, among empty ones, repeats of the header, and totals."""

import operator
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ladle.errors import LadleError
from ladle.files.decoding import Block
from ladle.files.report import Report
from ladle.files.tables.glances import Glance, outlines
from ladle.files.tables.grid import Grid, grids
from ladle.files.tables.header import cut_anywhere, fold, is_new_header, is_other_header, is_rule
from ladle.files.tables.layout import Layout
from ladle.files.tables.summaries import Summaries, may_be_totals
from ladle.formats.records.rejects import listing
from ladle.text import counted

_COMMENT = (b"#", b"```")
_GAPS_TRIED = 20
_EMPTY = "a row of empty cells is passed over"
_REPEAT = "the header comes again, as where files were joined, and is passed over"
_REORDERED = "the header comes again in another order, and the rows below it are read by that"
_RULE = "a rule below the header is passed over"
_NEW_HEADER = (
    "a row looks like the header of another table, and is read as a row; keep tables that differ "
    "in files of their own"
)
_LONG = "a row has more cells than the others, and those at its end are empty and left off"
_SHORT = "a row has fewer cells than the header, and those at its end are taken to be empty"


class Body:
    """Iterates once over blocks, as rows of data with their numbers. Bad rows have one too."""

    def __init__(self, layout: Layout, report: Report) -> None:
        self._layout = layout
        self._report = report
        self._width = len(layout.names)
        self._summaries = Summaries(self._width, report)
        self._order: tuple[int, ...] | None = None
        header = layout.header
        self._header = list(map(fold, header.cells[: header.extent])) if header else []
        self._header_cells = len(header.cells) if header else 0
        self._outlines = outlines(_spellings(header.cells, header.raw)) if header else None
        delimiter = layout.dialect.delimiter
        self._blank = re.compile(rb'(?:[\s%b]|"\s*"|\xc2\xa0)*+' % re.escape(delimiter))
        self._is_blank_byte = np.zeros(256, np.bool_)
        self._is_blank_byte[list(b' \t\r\n"\xc2\xa0' + delimiter)] = True

    def read(
        self, blocks: Iterable[Block], *, to_end: bool
    ) -> Iterator[tuple[Grid, NDArray[np.int64]]]:
        layout, at_top = self._layout, True
        blocks = (block.from_line(layout.first_line) for block in blocks)
        for grid, is_last in grids(
            blocks, layout.dialect, self._width, self._report, to_end=to_end
        ):
            grid = self._filled(grid.select(slice(bool(at_top and layout.header), None)))
            if at_top and layout.header and len(grid) and is_rule(grid.text(0)):
                self._report.tally(_RULE, grid.line, 0)
                grid = grid.select(slice(1, None))
            if len(grid):
                yield from self._data(grid, at_top=at_top, at_end=is_last)
            at_top = False

    def _filled(self, grid: Grid) -> Grid:
        """The rows that are not empty."""
        starts, stops, codes = grid.starts, grid.stops, grid.codes
        is_empty = stops - starts < grid.widths  # bare delimiters
        maybe = self._is_blank_byte.take(codes.take(starts)) & ~is_empty
        if maybe.any():
            for positions in (starts + 1, stops - 1, stops - 2):
                maybe &= self._is_blank_byte.take(codes.take(positions.clip(starts, stops)))
            for row in np.flatnonzero(maybe).tolist():
                is_empty[row] = bool(
                    self._blank.fullmatch(grid.block.data, starts[row], stops[row])
                )
        if not is_empty.any():
            return grid
        # An empty line is no row, unless it stands between the cells of a single column.
        has_cells = (grid.widths > 1) | (codes.take(starts) == ord('"'))
        if self._width == 1 and not is_empty.all():
            has_cells[: np.flatnonzero(~is_empty)[-1]] = True
        self._report.tally_where(_EMPTY, grid.line, is_empty & has_cells)
        below_gaps = np.flatnonzero(is_empty[:-2] & ~is_empty[1:-1]) + 1
        for row in below_gaps[:_GAPS_TRIED].tolist():
            if not set(map(fold, grid.texts(row))).intersection(self._header):
                self._tell_if_header(grid, row)
        return grid.select(~is_empty)

    def _data(
        self, grid: Grid, *, at_top: bool, at_end: bool
    ) -> Iterator[tuple[Grid, NDArray[np.int64]]]:
        glances = Glance(grid, 0), Glance(grid, 1)
        headers = self._headers(grid, glances)
        suspects = may_be_totals(grid, glances)
        problems = self._misshapen(grid)
        for above, below in pairwise([-1, *headers, len(grid)]):
            rows = slice(above + 1, below)
            ends = {"at_top": at_top or above >= 0, "at_end": at_end or below < len(grid)}
            found = self._summaries.find(grid.select(rows), suspects[rows], **ends)
            problems |= {row + rows.start: problem for row, problem in found.items()}
        is_row = np.ones(len(grid), np.bool_)
        is_row[list(headers)] = False
        numbers = np.zeros(len(grid), np.int64)
        numbers[is_row] = self._report.number(len(grid) - len(headers))
        for row in sorted(problems.keys() - headers.keys()):
            self._report.skip(grid.line, row, problems[row])
        is_row[list(problems)] = False
        self._report.tally_where(_SHORT, grid.line, is_row & (grid.widths < self._width))
        if is_row.any():
            usual = max(self._width, grid.widths[is_row].min(), self._header_cells)
            self._report.tally_where(_LONG, grid.line, is_row & (grid.widths > usual))
        for rows, order in self._stretches(headers, len(grid)):
            if len(chosen := np.flatnonzero(is_row[rows]) + rows.start):
                yield replace(grid.select(chosen), order=order), numbers[chosen]

    def _stretches(
        self, headers: dict[int, tuple[int, ...] | None], stop: int
    ) -> Iterator[tuple[slice, tuple[int, ...] | None]]:
        """The runs of rows that have their columns in one order."""
        start = 0
        for row, order in headers.items():
            if order != self._order:
                yield slice(start, row), self._order
                start, self._order = row, order
        yield slice(start, stop), self._order

    def _headers(self, grid: Grid, glances: Iterable[Glance]) -> dict[int, tuple[int, ...] | None]:
        """The rows that are the header again, each with its order if that is another."""
        if self._outlines is None:
            return {}
        suspects = np.logical_or.reduce([each.has_outline(self._outlines) for each in glances])
        found: dict[int, tuple[int, ...] | None] = {}
        for row in np.flatnonzero(suspects).tolist():
            texts = grid.texts(row)
            names = list(map(fold, texts))
            while names and not names[-1]:
                names.pop()
            if names == self._header:
                found[row] = None
                self._report.tally(_REPEAT, grid.line, row)
            elif len(names) == self._width and sorted(names) == sorted(set(self._header)):
                found[row] = tuple(map(names.index, self._header))
                self._report.tally(_REORDERED, grid.line, row)
            elif is_other_header(names, self._header):
                raise _header_changes(grid, row)
            elif row + 1 < len(grid) and any(map(operator.eq, names, self._header)):
                self._tell_if_header(grid, row)
        return found

    def _tell_if_header(self, grid: Grid, row: int) -> None:
        if is_new_header(grid.texts(row), grid.texts(row + 1)):
            self._report.tally(_NEW_HEADER, grid.line, row)

    def _misshapen(self, grid: Grid) -> dict[int, str]:
        """Comments, and rows that have more than empty cells beyond the header's."""
        problems, data = {}, grid.block.data
        if self._width > 1:
            for row in np.flatnonzero(grid.widths == 1).tolist():
                if grid.text(row).startswith(_COMMENT):
                    problems[row] = "it is a comment"
                elif is_other_header(cut_anywhere(grid.text(row).decode()), self._header):
                    raise _header_changes(grid, row)
        wider = np.flatnonzero(grid.widths > self._width)
        starts = grid.borders[grid.firsts[wider] + self._width]
        stops = grid.select(wider).stops
        longer = stops - starts > grid.widths[wider] - self._width  # than its bare delimiters
        for row, start, stop in np.column_stack((wider, starts, stops))[longer].tolist():
            if not self._blank.fullmatch(data, start, stop):
                model = "the header has" if self._layout.header else "the first rows have"
                problems[row] = (
                    f"it has {counted(grid.widths[row], 'cell')}, and {model} {self._width}"
                )
        return problems


def _header_changes(grid: Grid, row: int) -> LadleError:
    return LadleError(
        f"the header changes on line {grid.line(row)}, to: {listing(grid.texts(row))}; "
        "keep tables that differ in files of their own"
    )


def _spellings(names: list[str], cells: list[bytes]) -> list[bytes]:
    """How another header might write these cells, within its quotes."""
    as_written = [cell[1:-1] if cell.startswith(b'"') else cell for cell in cells]
    forms = ("{}", " {}", "{} ")
    return [*filter(None, as_written), *(f.format(n).encode() for n in names if n for f in forms)]
