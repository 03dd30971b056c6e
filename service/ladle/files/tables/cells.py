"""One column of some rows, read at once: the counterpart for tables of looking up a field."""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import msgspec
import numpy as np

from ladle.files.tables.columns import Column
from ladle.files.tables.scanning import IS_QUICK, short_decimals
from ladle.files.tables.table import TableRows
from ladle.formats import BadEventError
from ladle.formats.events.columns import Floats, Ints
from ladle.formats.events.times import MIN_TIME
from ladle.formats.events.values import DoubtError

T = TypeVar("T")

# Without strictness it also takes a number in quotes.
_decode_numbers = msgspec.json.Decoder(list[float], strict=False).decode
# Each makes the items of a JSON array out of lines, and spoils them if it meets the other mark.
_FROM_DECIMALS = {
    "point": bytes.maketrans(b"\n,", b",?"),
    "comma": bytes.maketrans(b",\n.", b".,?"),
}
_TIMES_IN_UTC = re.compile(rb'(?:("?)\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?Z?\1\n)+')


class Cells:
    def __init__(self, rows: TableRows, column: Column) -> None:
        self._rows = rows
        self._column = column

    @cached_property
    def _cells(self) -> list[bytes]:
        return self._rows.grid.column(self._column.index)

    def texts(self) -> list[str]:
        """The cells as written."""
        return self.parsed(str, "", {})

    def parsed(self, parse: Callable[[str], T], filler: T, problems: dict[int, str]) -> list[T]:
        """Parse each distinct text once. A bad one gets the filler, and its rows a problem."""
        meanings, bad = dict.fromkeys(self._cells, filler), {}
        text_of = self._rows.grid.dialect.text
        for cell in meanings:
            try:
                meanings[cell] = parse(unicodedata.normalize("NFC", text_of(cell)))
            except BadEventError as error:
                bad[cell] = self._column.problem(error)
            except DoubtError as error:
                line = self._rows.line(self._cells.index(cell))
                raise self._column.in_doubt(error, line) from None
        if bad:
            for row, cell in enumerate(self._cells):
                if cell in bad:
                    problems.setdefault(row, bad[cell])
        return list(map(meanings.__getitem__, self._cells))

    def plain_weights(self) -> Floats | None:
        """A short cut for cells that are all sound weights without thousands separators."""
        spelling = self._column.spelling
        if spelling is None or spelling.unit or len(spelling.conventions) != 1:
            return None
        [convention] = spelling.conventions
        lines = self._rows.grid.joined_column(self._column.index)
        mark = ord("." if convention == "point" else ",")
        if IS_QUICK and (weights := short_decimals(lines, mark, len(self._rows))) is not None:
            return weights
        text = lines[:-1].translate(_FROM_DECIMALS[convention])
        try:
            numbers = _decode_numbers(b"[%b]" % text)
        except msgspec.DecodeError:
            return None
        weights = np.fromiter(numbers, np.float64, len(numbers))
        is_sound = np.isfinite(weights).all() and not np.signbit(weights).any()
        return weights if is_sound and len(weights) == len(self._rows) else None

    def plain_times(self, latest: int) -> Ints | None:
        """A short cut for cells that are all times in ISO 8601 and UTC, none after `latest`."""
        text = self._rows.grid.joined_column(self._column.index)
        if not _TIMES_IN_UTC.fullmatch(text):
            return None
        try:
            spellings = text.translate(None, b'"Z').decode().splitlines()
            times = np.array(spellings, "M8[us]").view(np.int64)
        except ValueError:
            return None
        return times if times.min() >= MIN_TIME and times.max() <= latest else None
