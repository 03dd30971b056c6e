# cython: cdivision=True
"""Writes a decoded event as strict JSON, and stops one that expands past the limits."""

import binascii
import struct

import cython
import msgspec
import numpy as np

from ladle.formats.events.jsontext import MAX_DEPTH
from ladle.formats.records.rejects import BadEventError, Reason
from ladle.formats.schemas.body import misfit

if not cython.compiled:
    from ladle.compiled.native import Int, Octets, bytes_of, copy_octets, ldexp, load_int, octets

_MAX_DEPTH = MAX_DEPTH
_ONES, _TOP_BITS = 0x0101010101010101, ~0x7F7F7F7F7F7F7F7F
_MOST_DIGITS = 300  # of a decimal. Many parsers refuse what a double cannot hold.
_NOT_FINITE = {"nan": b'"NaN"', "inf": b'"Infinity"', "-inf": b'"-Infinity"'}
_encode = msgspec.json.Encoder().encode


class JsonWriter:
    """The JSON is `text[:size]`. Whatever would make it longer than `limit` is a BadEventError."""

    text: Octets

    def __init__(self, limit: Int) -> None:
        self._buffer = np.empty(limit, np.uint8)  # which takes memory only where it is written to
        self.text, self.limit = octets(self._buffer), limit
        self.clear()

    def clear(self) -> None:
        self.size = self._depth = 0

    def to_bytes(self) -> bytes:
        return bytes_of(self.text, 0, self.size)

    def put(self, json: bytes) -> None:
        copy_octets(self.text, self._extend(len(json)), octets(json), 0, len(json))

    def put_byte(self, byte: Int) -> None:
        self.text[self._extend(1)] = byte

    def open(self, bracket: Int) -> None:
        """Begin an object or an array. Put a comma after each of its members."""
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise BadEventError(Reason.TOO_DEEP, f"it is nested more than {_MAX_DEPTH} deep")
        self.put_byte(bracket)

    def close(self, bracket: Int) -> None:
        self._depth -= 1
        if self.size and self.text[self.size - 1] == ord(","):
            self.size -= 1
        self.put_byte(bracket)

    def put_string(self, source: Octets, start: Int, stop: Int) -> None:
        if _needs_no_escape(source, start, stop):
            at = self._extend(stop - start + 2)
            self.text[at] = self.text[self.size - 1] = ord('"')
            copy_octets(self.text, at + 1, source, start, stop)
        else:
            self._put_escaped(source, start, stop)

    def put_base64(self, data: bytes) -> None:
        self.put_byte(ord('"'))
        self.put(binascii.b2a_base64(data, newline=False))
        self.put_byte(ord('"'))

    def put_integer(self, number: Int) -> None:
        if number >= 0:
            self.put_digits(number, 1)
        else:
            self.put(_encode(number))

    def put_digits(self, number: Int, least: Int) -> None:
        """Of a number that is not negative, with zeros before it up to `least` digits."""
        count: Int = 1
        rest: Int = number // 10
        while rest:
            count, rest = count + 1, rest // 10
        first = self._extend(max(count, least))
        text: Octets = self.text
        for place in range(self.size - 1, first - 1, -1):
            text[place] = ord("0") + number % 10
            number //= 10

    def put_double(self, number: float) -> None:
        """With the fewest digits that tell it from every other."""
        millionths: Int = int(number * 1e6 + 0.5) if 1e-4 <= number < 1e9 else 0
        if millionths and millionths / 1e6 == number:  # as prices are, and much quicker
            scale: Int = 6
            while scale > 1 and not millionths % 10:
                millionths, scale = millionths // 10, scale - 1
            self._put_scaled(millionths, scale)
        else:
            self.put(_encode(number) if number - number == 0 else _NOT_FINITE[str(number)])

    def put_float(self, bits: Int) -> None:
        """Of 32 bits. 0.1 stays 0.1, though as a double it would be 0.10000000149011612."""
        exponent: Int = (bits >> 23 & 0xFF) - 150
        fraction: Int = bits & 0x7FFFFF
        if fraction and -40 <= exponent < 0:
            size = _rounded(ldexp(fraction | 0x800000, exponent), ldexp(0.5, exponent))
            self.put_double(-size if bits >> 31 else size)
        else:
            self.put_double(_shortest_float(bits))

    def put_decimal(self, unscaled: bytes, scale: Int) -> None:
        """A big-endian two's complement integer, with `scale` of its digits after the point."""
        if 0 < len(unscaled) <= 8 and unscaled[0] < 0x80 and 0 <= scale <= 18:
            number: Int = 0
            for place in range(len(unscaled)):
                number = number << 8 | unscaled[place]
            self._put_scaled(number, scale)
        else:
            self.put(spell_decimal(int.from_bytes(unscaled, signed=True), scale))

    def _put_scaled(self, number: Int, scale: Int) -> None:
        self.put_digits(number, scale + 1)
        if scale:
            last = self._extend(1)
            for place in range(last, last - scale, -1):
                self.text[place] = self.text[place - 1]
            self.text[last - scale] = ord(".")

    def _put_escaped(self, source: Octets, start: Int, stop: Int) -> None:
        try:
            self.put(_encode(bytes_of(source, start, stop).decode()))
        except UnicodeDecodeError:
            raise misfit("a string is not UTF-8") from None

    def _extend(self, count: Int) -> Int:
        """Where so many more bytes go."""
        if count > self.limit - self.size:
            self._refuse_more()
        self.size += count
        return self.size - count

    def _refuse_more(self) -> None:
        raise BadEventError(Reason.TOO_LARGE, f"it expands to more than {self.limit:,} bytes")


def _needs_no_escape(source: Octets, start: Int, stop: Int) -> bool:
    """Whether it is printable ASCII without a quote or a backslash. Eight bytes at a time."""
    seen: Int = 0
    if stop - start < 8:
        for place in range(start, stop):
            seen |= _marks(source[place]) & 0x80
    else:
        for place in range(start, stop, 8):
            seen |= _marks(load_int(source, min(place, stop - 8))) & _TOP_BITS
    return not seen


def _marks(word: Int) -> Int:
    """A byte that is less than what is taken from it borrows, which sets its top bit."""
    quotes, backslashes = word ^ _ONES * ord('"'), word ^ _ONES * ord("\\")
    return word | word - _ONES * ord(" ") | quotes - _ONES | backslashes - _ONES


def spell_decimal(unscaled: object, scale: Int) -> bytes:
    """An integer of any size, as a JSON number that has `scale` of its digits after the point.

    >>> spell_decimal(1250, 2), spell_decimal(-5, 3), spell_decimal(7, -2)
    (b'12.50', b'-0.005', b'700')
    """
    assert isinstance(unscaled, int)
    if abs(scale) > _MOST_DIGITS or abs(unscaled) >= pow(_TEN, _MOST_DIGITS + min(scale, 0)):
        raise BadEventError(Reason.TOO_LARGE, f"a decimal has more than {_MOST_DIGITS} digits")
    if scale <= 0:
        return str(unscaled * pow(_TEN, -scale)).encode()
    digits = str(abs(unscaled)).zfill(scale + 1)
    return f"{'-' if unscaled < 0 else ''}{digits[:-scale]}.{digits[-scale:]}".encode()


_TEN = 10  # as an object, so that its powers are not C's


def _rounded(exact: float, half_gap: float) -> float:
    """To the fewest decimals that keep it nearer than `half_gap`."""
    scale: float = 1.0
    digits: Int = int(exact + 0.5)
    while abs(digits / scale - exact) >= half_gap:
        scale *= 10
        digits = int(exact * scale + 0.5)
    return digits / scale


def _shortest_float(bits: Int) -> float:
    (number,) = struct.unpack("<f", struct.pack("<I", bits))
    return float(str(np.float32(number)) if number else number)
