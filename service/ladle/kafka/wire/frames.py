"""Cuts a connection's bytes into responses, with one copy where asyncio's reader makes three."""

from collections.abc import Callable

_LENGTH_BYTES = 4


class FrameCutter:
    r"""Each frame comes after its length.

    >>> cutter = FrameCutter(print)
    >>> for data in (b"\0\0", b"\0\2a", b"b\0\0\0\1c\0"):
    ...     cutter.feed(data)
    b'ab'
    b'c'
    """

    def __init__(self, on_frame: Callable[[bytes], None]) -> None:
        self._on_frame = on_frame
        self._chunks: list[bytes] = []
        self._missing = _LENGTH_BYTES
        self._is_length = True

    def feed(self, data: bytes) -> None:
        while len(data) >= self._missing:
            whole, data = b"".join([*self._chunks, data[: self._missing]]), data[self._missing :]
            self._chunks.clear()
            self._missing = int.from_bytes(whole) if self._is_length else _LENGTH_BYTES
            self._is_length = not self._is_length
            if self._is_length:
                self._on_frame(whole)
        self._chunks.append(data)
        self._missing -= len(data)
