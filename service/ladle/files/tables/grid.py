"""Finds the rows and cells of delimited text, a block at a time, without copying any of them."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ladle.errors import LadleError
from ladle.files.decoding import MAX_ROW_BYTES, Block
from ladle.files.report import Report
from ladle.files.source import BLOCK_BYTES
from ladle.files.tables import scanning
from ladle.files.tables.dialect import Dialect
from ladle.files.tables.quotes import Positions, Quotes

Mask = NDArray[np.bool_]
Borders = tuple[Positions, Positions]
"""A grid's `borders`, and the indexes of those that end a row."""

MAX_COLUMNS = 100_000

_LINE_FEED, _RETURN = b"\n\r"
_STRAY = (
    "a cell starts with a quote but is not soundly quoted, so quotes in it are read as text; "
    "if that is wrong, name the --quoting"
)
_DOUBTFUL = (
    "a quoted cell joins lines that each look like a row; if quotes are only text here, "
    "give --quoting none"
)


@dataclass(frozen=True, slots=True)
class Grid:
    """Some rows of a block, as positions in it. A cell that a short row lacks is empty."""

    block: Block
    dialect: Dialect
    borders: Positions
    """-1, then the position of each byte of the block that ends a cell."""
    firsts: Positions
    """For each row, the index of the border before its first cell."""
    widths: Positions
    """For each row, its number of cells."""
    order: tuple[int, ...] | None = None
    """Where these rows have each column, if not in the place that the first header gave it."""

    def __len__(self) -> int:
        return len(self.firsts)

    @property
    def codes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.block.data, np.uint8)

    @property
    def starts(self) -> Positions:
        return self.borders.take(self.firsts) + 1

    @property
    def stops(self) -> Positions:
        return self.borders.take(self.firsts + self.widths)

    def select(self, rows: slice | Positions | Mask) -> "Grid":
        return replace(self, firsts=self.firsts[rows], widths=self.widths[rows])

    def text(self, row: int) -> bytes:
        """A row as it came, without its line end."""
        if self.order is not None:
            return self.dialect.delimiter.join(self.cells(row))
        first = self.firsts[row]
        return self.block.data[self.borders[first] + 1 : self.borders[first + self.widths[row]]]

    def line(self, row: int) -> int:
        """The line of the file on which a row starts."""
        return self.block.line_at(self.borders[self.firsts[row]] + 1)

    def cells(self, row: int) -> list[bytes]:
        """A row's cells, still quoted. Of a row that is past the limit, one too many."""
        first, width = self.firsts[row], min(self.widths[row], MAX_COLUMNS + 1)
        borders = self.borders[first : first + width + 1]
        cells = self._slices(borders[:-1] + 1, borders[1:])
        if self.order is None:
            return cells
        return [cells[index] if index < width else b"" for index in self.order]

    def texts(self, row: int) -> list[str]:
        """What a row's cells say, without spaces around it."""
        return [self.dialect.text(cell).strip() for cell in self.cells(row)]

    def bounds(self, index: int) -> tuple[Positions, Positions]:
        """Where one cell of each row starts and stops."""
        index = index if self.order is None else self.order[index]
        return scanning.cell_bounds(self.borders, self.firsts, self.widths, index)

    def column(self, index: int) -> list[bytes]:
        """One cell of each row, still quoted."""
        return self._slices(*self.bounds(index))

    def joined_column(self, index: int) -> bytes:
        """`column` with a line feed after each cell, without making an object of any."""
        return scanning.joined_cells(self.block.data, *self.bounds(index))

    def _slices(self, starts: Positions, stops: Positions) -> list[bytes]:
        data = self.block.data
        return [data[i:j] for i, j in zip(starts.tolist(), stops.tolist(), strict=True)]


def grids(
    blocks: Iterable[Block], dialect: Dialect, width: int, report: Report, *, to_end: bool = True
) -> Iterator[tuple[Grid, bool]]:
    """All rows of `blocks`, and whether they are the last. The blocks may not go `to_end`.

    A row whose quotes span blocks comes with the block that ends it.
    """
    unfinished = Block(b"", 1)
    marked = _with_long_last(blocks) if to_end else ((block, False) for block in blocks)
    for block, is_last, plain in _scanned_ahead(marked, dialect):
        if unfinished.data:
            block = unfinished._replace(data=unfinished.data + block.data)
        known = None if unfinished.data else plain
        grid, unfinished = split(block.whole(), dialect, width, report, known, is_last=is_last)
        if len(grid):
            yield grid, is_last
        if len(unfinished.data) > 2 * MAX_ROW_BYTES:
            limit = f"the limit of {MAX_ROW_BYTES >> 20} MiB"
            raise LadleError(f"the row on line {unfinished.first_line} is longer than {limit}")


def _scanned_ahead(
    blocks: Iterable[tuple[Block, bool]], dialect: Dialect
) -> Iterator[tuple[Block, bool, Borders | None]]:
    """Each block with its borders if it is plain. Meanwhile, another thread scans the next."""
    if not scanning.IS_QUICK or dialect.quoting == "backslash":
        yield from ((block, is_last, None) for block, is_last in blocks)
        return
    marks = ord(dialect.delimiter), ord(dialect.quote) if dialect.quote else scanning.NO_QUOTE
    scratch = scanning.new_scratch(2 * BLOCK_BYTES)
    with ThreadPoolExecutor(1) as thread:
        scans = (
            (block, is_last, thread.submit(scanning.plain_borders, block.data, *marks, scratch))
            for block, is_last in blocks
        )
        current = next(scans, None)
        while current:
            (block, is_last, scan), current = current, next(scans, None)
            yield block, is_last, scan.result()


def _with_long_last(blocks: Iterable[Block]) -> Iterator[tuple[Block, bool]]:
    """The last two come as one, so that a footer is seen together with the rows above it."""
    held: list[Block] = []
    for block in blocks:
        held.append(block.whole())
        if len(held) > 2:
            yield held.pop(0), False
    if held:
        yield Block(b"".join(block.data for block in held), held[0].first_line), True


def split(
    block: Block,
    dialect: Dialect,
    width: int | None,
    report: Report,
    known: Borders | None = None,
    *,
    is_last: bool,
) -> tuple[Grid, Block]:
    """The whole rows of a block, and the rest of it if it ends inside a cell."""
    data = dialect.masked(block.data)
    if is_last:  # so that a backslash cannot escape the last line end
        data = data if data.endswith((b"\n", b"\r")) else data[:-1] + block.data[-1:]
    codes = np.frombuffer(data, np.uint8)
    quotes = Quotes(block, dialect, width, is_last=is_last)
    borders, row_borders = known or _borders(data, dialect, quotes)
    used = borders[row_borders[-1]] + 1
    grid = Grid(block, dialect, borders, row_borders[:-1], np.diff(row_borders))
    if _RETURN in data:  # There is no row between the halves of a CR LF.
        starts = grid.starts
        is_gap = (codes.take(starts) == _LINE_FEED) & (codes.take(starts - 1) == _RETURN)
        grid = grid.select(~is_gap)
    for message, positions in ((_STRAY, quotes.strays), (_DOUBTFUL, quotes.doubtful)):
        if done := [position for position in positions if position < used]:
            rows = np.unique(grid.starts.searchsorted(done, side="right"))
            report.tally(message, block.line_at, done[0], len(rows))
    return grid, Block(block.data[used:], block.line_at(used) if used < len(codes) else 0)


def _borders(data: bytes, dialect: Dialect, quotes: Quotes) -> Borders:
    codes, delimiter = np.frombuffer(data, np.uint8), ord(dialect.delimiter)
    is_mark = (codes == delimiter) | (codes == _LINE_FEED)
    if _RETURN in data:
        is_mark |= codes == _RETURN
    if dialect.quote and dialect.quote in data:
        ends = _outside(
            quotes, np.flatnonzero(is_mark | (codes == ord(dialect.quote))), codes, dialect
        )
    else:
        ends = np.flatnonzero(is_mark)
    row_borders = np.flatnonzero(codes.take(ends) != delimiter) + 1
    return np.concatenate(([-1], ends)), np.concatenate(([0], row_borders))


def _outside(
    quotes: Quotes, marks: Positions, codes: NDArray[np.uint8], dialect: Dialect
) -> Positions:
    """Of the positions of delimiters, line ends and quotes, those that end a cell."""
    kinds = codes.take(marks)
    is_quote = kinds == ord(dialect.quote)
    is_inside = np.logical_xor.accumulate(is_quote)
    quoted_line_ends = marks.compress(is_inside & ~is_quote & (kinds != ord(dialect.delimiter)))
    if not quotes.take_turns(marks.compress(is_quote), quoted_line_ends):
        is_inside = np.logical_xor.accumulate(np.isin(marks, quotes.delimiting()))
    return marks.compress(~(is_inside | is_quote))
