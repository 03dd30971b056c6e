"""A glance at one cell of every row, which spares nearly all rows a closer look."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ladle.files.tables.grid import Grid, Mask
from ladle.files.tables.quotes import Positions

Words = NDArray[np.int64]
"""Up to four bytes of a text as a number, in which letters have no case."""

_LOWER_CASE = 0x20202020
_FIRST_BYTES = np.array([0, 0xFF, 0xFFFF, 0xFFFFFF, 0xFFFFFFFF])


def words(texts: Iterable[bytes]) -> Words:
    return np.array([int.from_bytes(bytes(c | 0x20 for c in t[:4]), "little") for t in texts])


def outlines(texts: list[bytes]) -> Words:
    """The start and the length of each text."""
    return np.unique(words(texts) + (np.array(list(map(len, texts))) << 32))


class Glance:
    """The ends of one column's cells, within their quotes."""

    def __init__(self, grid: Grid, index: int) -> None:
        self._data = grid.block.data.ljust(4)
        starts, stops = grid.bounds(index)
        is_quoted = (grid.codes.take(starts) == ord(grid.dialect.quote or b'"')) & (
            stops - starts > 1
        )
        self._stops = stops - is_quoted
        self.lengths = self._stops - starts - is_quoted
        self._heads = self._at(starts + is_quoted) & _FIRST_BYTES.take(self.lengths, mode="clip")

    def starts_like(self, wanted: Words) -> Mask:
        return _among(self._heads, wanted)

    def ends_like(self, wanted: Words) -> Mask:
        return _among(self._at(self._stops - 4), wanted)

    def has_outline(self, wanted: Words) -> Mask:
        return _among(self._heads + (self.lengths << 32), wanted)

    def _at(self, positions: Positions) -> Words:
        last = len(self._data) - 4
        every = np.ndarray(last + 1, "<u4", self._data, strides=(1,))
        within = positions.clip(0, last)
        found: Words = every[within].astype(np.int64) >> 8 * (positions - within).clip(0)
        return found | _LOWER_CASE


def _among(found: Words, wanted: Words) -> Mask:
    """`np.isin`, but quicker where hardly any is."""
    sieve = np.zeros(65521, np.bool_)
    sieve[wanted % len(sieve)] = True
    hits: Mask = sieve.take(found % len(sieve))
    hits[hits] = np.isin(found[hits], wanted)
    return hits
