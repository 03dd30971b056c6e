"""A glance at one cell of every row, which spares nearly all rows a closer look."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ladle.files.tables.grid import Grid, Mask
from ladle.files.tables.scanning import cell_ends

Words = NDArray[np.int64]
"""Up to four bytes of a text as a number, in which letters have no case."""


def words(texts: Iterable[bytes]) -> Words:
    return np.array([int.from_bytes(bytes(c | 0x20 for c in t[:4]), "little") for t in texts])


def outlines(texts: list[bytes]) -> Words:
    """The start and the length of each text."""
    return np.unique(words(texts) + (np.array(list(map(len, texts))) << 32))


class Glance:
    """The ends of one column's cells, within their quotes."""

    def __init__(self, grid: Grid, index: int) -> None:
        quote = ord(grid.dialect.quote or b'"')
        self._heads, self._tails, self._lengths = cell_ends(
            grid.block.data, *grid.bounds(index), quote
        )

    @property
    def is_empty(self) -> Mask:
        is_empty: Mask = self._lengths <= 0
        return is_empty

    def starts_like(self, wanted: Words) -> Mask:
        return _among(self._heads, wanted)

    def ends_like(self, wanted: Words) -> Mask:
        return _among(self._tails, wanted)

    def has_outline(self, wanted: Words) -> Mask:
        return _among(self._heads + (self._lengths << 32), wanted)


def _among(found: Words, wanted: Words) -> Mask:
    """`np.isin`, but quicker where hardly any is."""
    sieve = np.zeros(2**16, np.bool_)
    sieve[(wanted ^ wanted >> 13) & 0xFFFF] = True
    hits: Mask = sieve.take((found ^ found >> 13) & 0xFFFF)
    if hits.any():
        hits[hits] = np.isin(found[hits], wanted)
    return hits
