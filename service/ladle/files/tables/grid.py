"""Finds the rows and cells of delimited text, a block at a time, without copying any of them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ladle.errors import LadleError
from ladle.files.decoding import MAX_ROW_BYTES, Block

Positions = NDArray[np.intp]

MAX_COLUMNS = 100_000

_QUOTE = ord('"')
_LINE_FEED = ord("\n")
_QUOTED = re.compile(r'"((?:[^"]++|"")*+)"')


@dataclass(frozen=True, slots=True)
class Grid:
    """Some rows of a block, as positions in it."""

    block: Block
    borders: Positions
    """-1, then the position of each byte of the block that ends a cell."""
    firsts: Positions
    """For each row, the index of the border before its first cell."""
    widths: Positions
    """For each row, its number of cells."""

    def __len__(self) -> int:
        return len(self.firsts)

    @property
    def starts(self) -> Positions:
        return self.borders[self.firsts] + 1

    @property
    def stops(self) -> Positions:
        return self.borders.take(self.firsts + self.widths)

    def select(self, rows: slice | Positions | NDArray[np.bool_]) -> "Grid":
        return Grid(self.block, self.borders, self.firsts[rows], self.widths[rows])

    def text(self, row: int) -> bytes:
        """A row as it came, without its line end."""
        first = self.firsts[row]
        return self.block.data[self.borders[first] + 1 : self.borders[first + self.widths[row]]]

    def line(self, row: int) -> int:
        """The line of the file on which a row starts."""
        return self.block.line_at(self.borders[self.firsts[row]] + 1)

    def cells(self, row: int) -> list[bytes]:
        """A row's cells, still quoted. Of a row that is past the limit, one too many."""
        first, width = self.firsts[row], min(self.widths[row], MAX_COLUMNS + 1)
        borders = self.borders[first : first + width + 1]
        return self._slices(borders[:-1], borders[1:])

    def column(self, index: int) -> list[bytes]:
        """One cell of each row, still quoted. Every row must have it."""
        before = self.firsts + index
        return self._slices(self.borders[before], self.borders[before + 1])

    def joined_column(self, index: int) -> bytes:
        """`column` with a line feed after each cell, without making an object of any."""
        before = self.firsts + index
        starts, ends = self.borders.take(before) + 1, self.borders.take(before + 1) + 1
        lengths = ends - starts
        new_ends = lengths.cumsum()
        positions = np.arange(lengths.sum()) + (ends - new_ends).repeat(lengths)
        joined = np.frombuffer(self.block.data, np.uint8).take(positions)
        joined[new_ends - 1] = _LINE_FEED
        return bytes(joined)

    def _slices(self, before: Positions, after: Positions) -> list[bytes]:
        data = self.block.data
        return [data[i:j] for i, j in zip((before + 1).tolist(), after.tolist(), strict=True)]


def cell_text(cell: bytes) -> str:
    '''What a cell says: its text without its quotes and the spaces around it.

    >>> cell_text(b' "say ""hi""" '), cell_text(b'5" pipe')
    ('say "hi"', '5" pipe')
    '''
    text = cell.decode().strip()
    if text.startswith('"') and (quoted := _QUOTED.fullmatch(text)):
        return quoted[1].replace('""', '"').strip()
    return text


def grids(blocks: Iterable[Block], delimiter: bytes, *, to_end: bool = True) -> Iterator[Grid]:
    """All rows of `blocks`. A row whose quotes span blocks comes with the block that ends it.

    Blocks that go `to_end` of their file may not leave a quote open.
    """
    unfinished = Block(b"", 1)
    for block in blocks:
        if unfinished.data:
            block = unfinished._replace(data=unfinished.data + block.data)
        grid, unfinished = split(block, delimiter)
        if len(grid):
            yield grid
        if len(unfinished.data) > MAX_ROW_BYTES:
            raise _unclosed_quote(unfinished.first_line)
    if unfinished.data and to_end:
        raise _unclosed_quote(unfinished.first_line)


def split(block: Block, delimiter: bytes) -> tuple[Grid, Block]:
    """The whole rows of a block, and the rest of it if it ends inside quotes."""
    data = np.frombuffer(block.data, np.uint8)
    is_end = (data == ord(delimiter)) | (data == _LINE_FEED)
    if b'"' in block.data:
        marks = np.flatnonzero(is_end | (data == _QUOTE))
        is_quote = toggles = data.take(marks) == _QUOTE
        if not _all_delimit_cells(marks.compress(is_quote), data, delimiter):
            toggles = np.isin(marks, _delimiting_quotes(block, delimiter))
        ends = marks.compress(~(np.logical_xor.accumulate(toggles) | is_quote))
    else:
        ends = np.flatnonzero(is_end)
    row_borders = np.concatenate(([0], np.flatnonzero(data.take(ends) == _LINE_FEED) + 1))
    borders = np.concatenate(([-1], ends))
    used = borders[row_borders[-1]] + 1
    rest = Block(block.data[used:], block.line_at(used) if used < len(data) else 0)
    return Grid(block, borders, row_borders[:-1], np.diff(row_borders)), rest


def _all_delimit_cells(quotes: Positions, data: NDArray[np.uint8], delimiter: bytes) -> bool:
    """Whether the quotes are as RFC 4180 has them, so that they simply open and close in turn."""
    # A block ends in a line feed, which also stands in for the byte before its first.
    outside = np.concatenate((data.take(quotes[0::2] - 1), data.take(quotes[1::2] + 1)))
    return bool(((outside == ord(delimiter)) | (outside == _LINE_FEED) | (outside == _QUOTE)).all())


def _delimiting_quotes(block: Block, delimiter: bytes) -> Positions:
    """The quotes that open and close cells, where others are plain text, as in: 5" pipe."""
    end = re.escape(delimiter) + rb"\n"
    quoted_cell = rb'(?<![^%b]) *+(")(?:[^"]++|"")*+(?:(")( *[%b])?|\Z)' % (end, end)
    quotes = []
    for cell in re.finditer(quoted_cell, block.data):
        if cell[2] is None:
            quotes.append(cell.start(1))
        elif cell[3] is not None or b"\n" not in cell[0]:
            quotes += cell.start(1), cell.start(2)
        else:
            raise _unclosed_quote(block.line_at(cell.start()))
    return np.array(quotes, np.intp)


def _unclosed_quote(line: int) -> LadleError:
    return LadleError(
        f"line {line} opens a quote that is never closed; a quote within a quoted cell is "
        'written twice (""), and text that is not a table is read with --format lines'
    )
