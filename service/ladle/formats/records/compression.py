"""Kafka's codecs, with a bound on what they may produce. Each lets other threads run meanwhile."""

import secrets
from collections.abc import Callable
from functools import cache, cached_property
from itertools import accumulate, pairwise
from typing import TypeVar

import cramjam
import numpy as np
from isal import isal_zlib

_Data = TypeVar("_Data", bytes, memoryview)

MAX_BATCH_BYTES = 64 * 2**20
_GZIP, _SNAPPY, _LZ4, _ZSTD = 1, 2, 3, 4
CODECS = {"gzip": _GZIP, "snappy": _SNAPPY, "lz4": _LZ4, "zstd": _ZSTD}

END_MARK = secrets.token_bytes(8)
"""What `decompress_together` puts after each body. It is random, so that no body imitates it."""
_MOST_TOGETHER = 16 * 2**20

_GZIP_FRAMING = 31
_XERIAL_MAGIC = b"\x82SNAPPY\x00"
_XERIAL_HEADER = _XERIAL_MAGIC + b"\0\0\0\1\0\0\0\1"
# Independent blocks of up to 64 KiB or 1 MiB, and the checksum of that choice.
_LZ4_SMALL, _LZ4_LARGE = b"\x04\x22\x4d\x18\x60\x40\x82", b"\x04\x22\x4d\x18\x60\x60\x51"
_LZ4_STORED = 1 << 31


def compress(compression: str, data: bytes) -> bytes:
    """In the framing that Java, librdkafka and aiokafka all read."""
    return _COMPRESS[CODECS[compression]](data)


class Decompressor:
    """Decompresses batch after batch through one buffer, whose size is the bound."""

    @cached_property
    def _buffer(self) -> memoryview:
        return np.empty(MAX_BATCH_BYTES, np.uint8).data  # untouched pages take no memory

    def decompress(self, codec: int, data: bytes | memoryview) -> bytes:
        """Raises ValueError if `data` is malformed or expands past MAX_BATCH_BYTES."""
        return self._decompress(codec, data, MAX_BATCH_BYTES)

    def decompress_together(self, codec: int, bodies: list[bytes]) -> bytes:
        """Each body and then END_MARK. Raises ValueError if they must be tried one by one.

        A call costs more than a small body does, and ends in a wait for Python's lock.
        """
        if codec == _GZIP:  # A compressed mark would cost as much as a body.
            return _mark_gzip(bodies, self._decompress(codec, b"".join(bodies), _MOST_TOGETHER))
        mark = _compressed_mark(codec)
        joined = _join_snappy(bodies, mark) if codec == _SNAPPY else mark.join([*bodies, b""])
        return self._decompress(codec, joined, _MOST_TOGETHER)

    def _decompress(self, codec: int, data: bytes | memoryview, limit: int) -> bytes:
        _check_known(codec)
        try:
            size = _DECOMPRESS[codec](memoryview(data), self._buffer[:limit])
        except cramjam.DecompressionError as error:
            raise ValueError(str(error)) from None
        return bytes(self._buffer[:size])


def _check_known(codec: int) -> None:
    if codec not in _DECOMPRESS:
        raise ValueError(f"codec {codec} is unknown")


@cache
def _compressed_mark(codec: int) -> bytes:
    _check_known(codec)
    if codec == _SNAPPY:
        return bytes(cramjam.snappy.compress_raw(END_MARK))[1:]  # without its length
    return _COMPRESS[codec](END_MARK)


def _mark_gzip(bodies: list[bytes], plain: bytes) -> bytes:
    """A gzip member ends with the size of what it holds."""
    ends = [0, *accumulate(int.from_bytes(body[-4:], "little") for body in bodies)]
    if ends[-1] != len(plain):
        raise ValueError("a body is not one member")
    return END_MARK.join([*(plain[start:stop] for start, stop in pairwise(ends)), b""])


def _lz4(data: bytes) -> bytes:
    """cramjam's own frames have linked blocks, which Java refuses, or hold Python's lock."""
    pieces: list[bytes | memoryview] = [_LZ4_SMALL if len(data) <= 2**16 else _LZ4_LARGE]
    for start in range(0, len(data), 2**20):
        plain = memoryview(data)[start : start + 2**20]
        block = bytes(cramjam.lz4.compress_block(plain, store_size=False))
        if len(block) < len(plain):
            pieces += (len(block).to_bytes(4, "little"), block)
        else:
            pieces += ((len(plain) | _LZ4_STORED).to_bytes(4, "little"), plain)
    return b"".join([*pieces, bytes(4)])


def _snappy(data: bytes) -> bytes:
    block = bytes(cramjam.snappy.compress_raw(data))
    return _XERIAL_HEADER + len(block).to_bytes(4) + block


def _snappy_blocks(data: _Data) -> list[_Data]:
    """librdkafka writes one bare block, and Java a header and blocks with their lengths."""
    if data[:8] != _XERIAL_MAGIC:
        return [data]
    position, blocks = len(_XERIAL_HEADER), []
    while position < len(data):
        start = position + 4
        position = start + int.from_bytes(data[position:start])
        blocks.append(data[start:position])
    return blocks


def _snappy_into(data: memoryview, output: memoryview) -> int:
    size = 0
    for block in _snappy_blocks(data):
        size += cramjam.snappy.decompress_raw_into(block, output[size:])
    return size


def _join_snappy(bodies: list[bytes], mark: bytes) -> bytes:
    """One bare block. A block is its length in groups of 7 bits, and then steps that can go on."""
    pieces = []
    total = len(bodies) * len(END_MARK)
    for body in bodies:
        for block in _snappy_blocks(body):
            used = 0
            for byte in block[:4]:
                total += (byte & 0x7F) << 7 * used
                used += 1
                if byte < 0x80:
                    break
            else:
                raise ValueError("a block has no length that is small enough")
            pieces.append(block[used:])
        pieces.append(mark)
    if total > _MOST_TOGETHER:
        raise ValueError("the blocks are too large")
    length = [total >> shift & 0x7F | 0x80 for shift in (0, 7, 14)] + [total >> 21]
    return b"".join([bytes(length), *pieces])


_COMPRESS: dict[int, Callable[[bytes], bytes]] = {
    _GZIP: lambda data: isal_zlib.compress(data, 1, _GZIP_FRAMING),
    _SNAPPY: _snappy,
    _LZ4: _lz4,
    _ZSTD: lambda data: bytes(cramjam.zstd.compress(data, level=1)),
}
_DECOMPRESS: dict[int, Callable[[memoryview, memoryview], int]] = {
    _GZIP: cramjam.gzip.decompress_into,
    _SNAPPY: _snappy_into,
    _LZ4: cramjam.lz4.decompress_into,
    _ZSTD: cramjam.zstd.decompress_into,
}
