"""Receives each response straight into a buffer of its own. asyncio's reader makes three copies."""

import asyncio
from collections.abc import Callable

import numpy as np

_LENGTH_BYTES = 4
_LONGEST_TEXT = 2**15


class FrameReceiver(asyncio.BufferedProtocol):
    """Takes over the reading from a protocol. Each frame comes after its length."""

    def __init__(self, protocol: asyncio.Protocol, on_frame: Callable[[memoryview], None]) -> None:
        self._protocol = protocol
        self._on_frame = on_frame
        self._buffer = self._length = memoryview(bytearray(_LENGTH_BYTES))
        self._filled = 0

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer[self._filled :]

    def buffer_updated(self, nbytes: int) -> None:
        self._filled += nbytes
        while self._filled == len(self._buffer):
            whole, self._filled = self._buffer, 0
            if whole is self._length:
                self._buffer = np.empty(int.from_bytes(whole), np.uint8).data  # not zeroed
            else:
                self._buffer = self._length
                self._on_frame(whole.toreadonly())

    def eof_received(self) -> bool | None:
        return self._protocol.eof_received()

    def connection_lost(self, exc: Exception | None) -> None:
        self._protocol.connection_lost(exc)

    def pause_writing(self) -> None:
        self._protocol.pause_writing()

    def resume_writing(self) -> None:
        self._protocol.resume_writing()


class FrameReader:
    """A file for aiokafka's decoders. What is too long to be a text is not copied out of it."""

    def __init__(self, frame: memoryview) -> None:
        self._frame = frame
        self._position = 0

    def read(self, size: int) -> bytes | memoryview:
        part = self._frame[self._position : self._position + size]
        self._position += size
        return part if size > _LONGEST_TEXT else part.tobytes()
