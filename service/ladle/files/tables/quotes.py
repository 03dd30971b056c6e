"""Tells the quotes that open and close cells from those that are only text.

Most files quote as RFC 4180 has it, and their quotes simply open and close in turn. In the others,
a quote means whatever leaves its row with as many cells as the header.
"""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ladle.errors import LadleError
from ladle.files.decoding import MAX_ROW_BYTES, Block
from ladle.files.tables.dialect import Dialect
from ladle.formats.events.numerals import number_readings

Positions = NDArray[np.intp]

_LINE_END = re.compile(rb"[\r\n]|\Z")
_REACH = 2**16  # how far back the start of a line is sought
_CLOSINGS_TRIED = 20


class Quotes:
    """The quotes of one block, whose escapes are masked. `width` is None until it is known."""

    def __init__(self, block: Block, dialect: Dialect, width: int | None, *, is_last: bool) -> None:
        self.strays: list[int] = []
        """Where a cell starts with a quote, and is not soundly quoted."""
        self.doubtful: list[int] = []
        """Where a quoted cell starts whose lines might each be a row."""
        self._block = block
        self._data = dialect.masked(block.data)
        self._dialect = dialect
        self._width = width
        self._is_last = is_last
        parts = {
            b"q": dialect.quote or b'"',
            b"end": re.escape(dialect.delimiter) + rb"\r\n",
            b"pad": b"" if dialect.delimiter == b" " else b" *+",
        }
        opening = rb"(?<![^%(end)b])%(pad)b(%(q)b)(?:[^%(q)b]++|%(q)b%(q)b)*+" % parts
        closing = rb"(%(q)b)(%(pad)b(?![^%(end)b]))" % parts
        self._cell = re.compile(opening + rb"(?:%b?|\Z)" % closing)
        self._sound_cell = re.compile(opening + closing)
        self._closing = re.compile(closing)

    def take_turns(self, quotes: Positions, line_ends: Positions) -> bool:
        """A quick test of whether all of these quotes open and close in turn."""
        codes = np.frombuffer(self._data, np.uint8)
        # A block ends in a line end, which also stands in for the byte before its first.
        outside = np.concatenate((codes.take(quotes[0::2] - 1), codes.take(quotes[1::2] + 1)))
        is_allowed = np.zeros(256, np.bool_)
        is_allowed[list(b"\r\n" + self._dialect.delimiter + self._dialect.quote)] = True
        if len(quotes) % 2 or not is_allowed.take(outside).all():
            return False
        following = quotes.searchsorted(line_ends)
        closings = np.unique(following[following % 2 == 1])
        spans = zip(quotes[closings - 1].tolist(), quotes[closings].tolist(), strict=True)
        return self._dialect.is_certain or not any(self._rows_within(*span) for span in spans)

    def delimiting(self) -> Positions:
        """The quotes that open and close cells. The last may open one that a later block closes."""
        quotes, position = [], 0
        while cell := self._cell.search(self._data, position):
            start = cell.start(1)
            if cell[2] is None and not self._is_last and len(self._data) - start <= MAX_ROW_BYTES:
                quotes.append(start)
                break
            if cell[3] is not None and not self._swallows_rows(start, cell.start(2)):
                close: int | None = cell.start(2)
            else:
                self.strays.append(start)
                close = None if cell[3] is not None else self._loose_close(start, cell.start(2))
            if close is not None:
                quotes += start, close
            position = (start if close is None else close) + 1
        return np.array(quotes, np.intp)

    def _swallows_rows(self, start: int, close: int) -> bool:
        """Whether two stray quotes happen to look like the ends of one cell."""
        if self._dialect.is_certain or not (rows := self._rows_within(start, close)):
            return False
        columns = zip(*rows, strict=True)
        if self._dialect.delimiter == b"\t" or (
            any(map(_are_numbers, columns)) and not _has_prose(rows)
        ):
            return True
        self.doubtful.append(start)
        return False

    def _rows_within(self, start: int, close: int) -> list[list[bytes]]:
        """The lines that a cell spans, if they are several and each is as wide as a row."""
        if self._line_end(start) > close:
            return []
        rows: list[list[bytes]] = []
        # Until the width is known, a row is at least as wide as the first line.
        least = self._width or len(self._cells(self._data[: self._line_end(0)]))
        for line in self._data[self._line_start(start) : self._line_end(close)].splitlines():
            if line:
                rows.append(self._cells(line))
                if not max(2, least) <= len(rows[-1]) == (self._width or len(rows[0])):
                    return []
        return rows

    def _loose_close(self, start: int, next_quote: int) -> int | None:
        """Where a cell ends whose quotes are not doubled, or None if its first is only text."""
        line_end = self._line_end(start)
        on_line = list(self._closings(start, line_end))
        if 0 <= next_quote < line_end:
            on_line.append(next_quote)
        before = len(self._cells(self._data[self._line_start(start) : start] + b"_"))
        further = self._closings(line_end, line_end + _REACH)
        for close in (*on_line, None, next(further, None)) if self._width else ():
            after = (start if close is None else close) + 1
            cells = self._cells(b"_" + self._data[after : self._line_end(after)])
            if before + len(cells) - 1 == self._width:
                return close
        if on_line or self._width is None:
            return next(iter(on_line), None)
        raise LadleError(
            f"line {self._block.line_at(start)} opens a quote that is never closed; if quotes are "
            "only text here, give --quoting none, and for text that is no table, --format lines"
        )

    def _closings(self, after: int, stop: int) -> Iterator[int]:
        found = self._closing.finditer(self._data, after + 1, stop)
        return (each.start() for each, _ in zip(found, range(_CLOSINGS_TRIED), strict=False))

    def _cells(self, line: bytes) -> list[bytes]:
        return self._sound_cell.sub(b"_", line).split(self._dialect.delimiter)

    def _line_start(self, position: int) -> int:
        reach = max(position - _REACH, 0)
        start = self._data.rfind(b"\n", reach, position) + 1 or reach
        return self._data.rfind(b"\r", start, position) + 1 or start

    def _line_end(self, position: int) -> int:
        end = _LINE_END.search(self._data, position)
        assert end is not None
        return end.start()


def _has_prose(rows: list[list[bytes]]) -> bool:
    """Whether a space follows the delimiter on only some lines, as in "12, High Street"."""
    return len({any(cell.startswith(b" ") for cell in row[1:]) for row in rows}) > 1


def _are_numbers(cells: tuple[bytes, ...]) -> bool:
    return all(number_readings(cell.decode().strip()) for cell in cells)
