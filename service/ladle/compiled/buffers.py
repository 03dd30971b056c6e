"""Writing bytes and reading them back, without an object for each piece."""

from typing import Any

import cython

if not cython.compiled:
    from ladle.compiled.native import (
        Int,
        Octets,
        bytes_of,
        copy_octets,
        ints,
        load_double,
        load_int,
        octets,
        prefetch,
        prefetch_int,
        store_double,
    )

_SPACES = 0x2020202020202020
_TOP_BITS = ~0x7F7F7F7F7F7F7F7F
_MOST_PREFETCHED = 256  # bytes, after which the processor sees the pattern


class ByteWriter:
    """A buffer that grows as needed, and is used again after each `take`."""

    def __init__(self) -> None:
        self.size = self._capacity = 0
        self._buffer = bytearray(1)
        self._octets = octets(self._buffer)

    def put(self, data: bytes) -> None:
        self.put_slice(octets(data), 0, len(data))

    def put_slice(self, source: Octets, start: Int, stop: Int) -> None:
        self._reserve(stop - start)
        copy_octets(self._octets, self.size, source, start, stop)
        self.size += stop - start

    def put_byte(self, byte: Int) -> None:
        self._reserve(1)
        self._octets[self.size] = byte
        self.size += 1

    def put_double(self, number: float) -> None:
        self._reserve(8)
        store_double(self._octets, self.size, number)
        self.size += 8

    def put_uint32(self, number: Int) -> None:
        """Big-endian."""
        for place in range(4):
            self.put_byte(number >> 24 - 8 * place & 0xFF)

    def put_varint(self, number: Int) -> None:
        """Zigzag, as in Kafka's records. The sign is split off so that no shift overflows."""
        self._reserve(10)
        rest: Int = ~number if number < 0 else number
        byte: Int = (rest & 0x3F) << 1 | (number < 0)
        rest >>= 6
        while rest:
            self._octets[self.size] = byte | 0x80
            self.size += 1
            byte, rest = rest & 0x7F, rest >> 7
        self._octets[self.size] = byte
        self.size += 1

    def put_digits(self, number: Int, least: Int) -> None:
        """In decimal, with zeros before it up to `least` digits."""
        if number < 0:
            self.put(b"%d" % number)
            return
        count: Int = 1
        rest: Int = number // 10
        while rest or count < least:
            count, rest = count + 1, rest // 10
        self._reserve(count)
        self.size += count
        for place in range(1, count + 1):
            self._octets[self.size - place] = 48 + number % 10
            number //= 10

    def spare(self, count: Int) -> memoryview:
        """Room after the end, for other code to write in. Then add to `size` what it wrote."""
        self._reserve(count)
        return memoryview(self._buffer)[self.size : self.size + count]

    def take(self) -> bytes:
        """All that was written, which leaves the writer empty."""
        size, self.size = self.size, 0
        return bytes_of(self._octets, 0, size)

    def _reserve(self, count: Int) -> None:
        if self.size + count > self._capacity:
            self._grow(2 * (self.size + count))

    def _grow(self, capacity: Int) -> None:
        larger = bytearray(capacity)
        copy_octets(octets(larger), 0, self._octets, 0, self.size)
        self._buffer, self._octets, self._capacity = larger, octets(larger), capacity


class ByteReader:
    """Reads what a `ByteWriter` wrote. Raises ValueError rather than read past the end."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0
        self._size = len(data)
        self._octets = octets(data)

    def skip(self, count: Int) -> Int:
        """Pass over bytes, and return where they start."""
        if not 0 <= count <= self._size - self.position:
            raise ValueError("it is cut short")
        self.position += count
        return self.position - count

    def read_byte(self) -> Int:
        return self._octets[self.skip(1)]

    def read_double(self) -> float:
        return load_double(self._octets, self.skip(8))

    def read_varint(self) -> Int:
        byte: Int = self._octets[self.skip(1)]
        is_negative = byte & 1
        number: Int = (byte & 0x7F) >> 1
        shift: Int = 6
        while byte & 0x80:
            byte = self._octets[self.skip(1)]
            if shift == 62 and byte > 1:
                raise ValueError("a number in it is too large")
            number |= (byte & 0x7F) << shift
            shift += 7
        return ~number if is_negative else number


class Slices:
    """Row n is `sources[indexes[n]][starts[n] : stops[n]]`. The columns hold 64-bit integers, and
    are trusted to stay within their sources.
    """

    def __init__(self, sources: tuple[Any, ...], indexes: Any, starts: Any, stops: Any) -> None:
        self._sources, self._columns, self._rows = sources, (indexes, starts, stops), len(indexes)
        self._indexes, self._starts, self._stops = ints(indexes), ints(starts), ints(stops)

    def at(self, row: Int) -> bytes:
        if not -self._rows <= row < self._rows:
            raise IndexError(row)
        if row < 0:
            row += self._rows
        source = self._sources[self._indexes[row]]
        return bytes_of(octets(source), self._starts[row], self._stops[row])

    def prefetch_place(self, row: Int) -> None:
        prefetch_int(self._indexes, row)
        prefetch_int(self._starts, row)
        prefetch_int(self._stops, row)

    def prefetch_bytes(self, row: Int) -> None:
        """Quickest some time after `prefetch_place`."""
        start = self._starts[row]
        stop: Int = min(self._stops[row], start + _MOST_PREFETCHED)
        prefetch(octets(self._sources[self._indexes[row]]), start, stop)


def is_printable_ascii(data: bytes) -> bool:
    source: Octets = octets(data)
    if len(data) < 8:
        return data.isascii() and data.decode().isprintable()
    seen: Int = 0
    for start in range(0, len(data), 8):
        word = load_int(source, min(start, len(data) - 8))
        seen |= word | (word - _SPACES)  # a byte below a space borrows, which sets its top bit
    return not seen & _TOP_BITS
