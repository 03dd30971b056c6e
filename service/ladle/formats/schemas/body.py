"""Bytes that nobody has checked yet. All reading of them goes through here, within bounds."""

from typing import Any

import cython

from ladle.formats.records.rejects import BadEventError, Reason

if not cython.compiled:
    from ladle.compiled.native import (
        Int,
        IntPointer,
        Octets,
        bytes_of,
        ints,
        load_double,
        load_int,
        octets,
    )

_LARGEST = 2**63 - 1


def misfit(problem: str) -> BadEventError:
    return BadEventError(Reason.SCHEMA_MISMATCH, problem)


def _refuse_length(count: Int) -> None:
    """Apart, so that what calls it is small enough to be inlined."""
    raise misfit("a length is negative" if count < 0 else "it is cut short")


class Body:
    """Reads `source[position:stop]`, and raises BadEventError rather than read on."""

    source: Octets
    cells: IntPointer
    """A stack of numbers, for a format that must look ahead. `claim` may move it."""

    def __init__(self) -> None:
        self._room = bytearray(8 * 256)
        self.cells, self._capacity = ints(self._room), 256
        self.open(b"")

    def open(self, data: Any) -> None:
        self._data, self.source, self._size = data, octets(data), len(data)
        self.begin(0, self._size)

    def begin(self, start: Int, stop: Int) -> None:
        """Turn to another value in the same data."""
        self.focus(start, stop)
        self._top, self.depth = 1, 0  # no cell is number 0, which so can stand for none

    def focus(self, start: Int, stop: Int) -> None:
        """Turn to another part of the same value."""
        assert 0 <= start <= stop <= self._size
        self.position, self.stop = start, stop

    def skip(self, count: Int) -> Int:
        """Pass over bytes, and return where they start."""
        if not 0 <= count <= self.stop - self.position:
            _refuse_length(count)
        self.position += count
        return self.position - count

    def read_bytes(self, count: Int) -> bytes:
        start = self.skip(count)
        return bytes_of(self.source, start, start + count)

    def read_rest(self) -> bytes:
        return self.read_bytes(self.stop - self.position)

    def read_byte(self) -> Int:
        return self.source[self.skip(1)]

    def read_varint(self) -> Int:
        """64 bits, of which the highest is the sign. Any beyond them are dropped, as Java does."""
        byte = self.read_byte()
        return byte if byte < 0x80 else self._read_long_varint(byte & 0x7F)

    def _read_long_varint(self, number: Int) -> Int:
        shift: Int = 7
        while shift < 63:
            byte = self.read_byte()
            number |= (byte & 0x7F) << shift
            if byte < 0x80:
                return number
            shift += 7
        byte = self.read_byte()
        if byte >= 0x80:
            raise misfit("a number has more than ten bytes")
        return number | ~_LARGEST if byte & 1 else number

    def read_zigzag(self) -> Int:
        bits = self.read_varint()
        return (bits >> 1 & _LARGEST) ^ -(bits & 1)

    def read_uint32(self) -> Int:
        """Little-endian, like the next two."""
        start = self.skip(4)
        number: Int = 0
        for place in range(4):
            number = number << 8 | self.source[start + 3 - place]
        return number

    def read_int64(self) -> Int:
        return load_int(self.source, self.skip(8))

    def read_double(self) -> float:
        return load_double(self.source, self.skip(8))

    def claim(self, count: Int) -> Int:
        """The first of so many more cells, all zero."""
        first = self._top
        self._top += count
        if self._top > self._capacity:
            self._grow()
        for cell in range(first, self._top):
            self.cells[cell] = 0
        return first

    def _grow(self) -> None:
        self._room = self._room + bytes(8 * self._top)
        self.cells, self._capacity = ints(self._room), self._capacity + self._top

    def release(self, first: Int) -> None:
        """Give back these cells, and all that were claimed after them."""
        self._top = first
