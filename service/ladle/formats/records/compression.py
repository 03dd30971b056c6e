"""Kafka's codecs, with a bound on what they may produce."""

from functools import cached_property

import cramjam
import numpy as np

MAX_BATCH_BYTES = 64 * 2**20

_GZIP, _SNAPPY, _LZ4, _ZSTD = 1, 2, 3, 4
_XERIAL_MAGIC = b"\x82SNAPPY\x00"
_XERIAL_HEADER_BYTES = 16


class Decompressor:
    """Decompresses batch after batch through one buffer, whose size is the bound."""

    @cached_property
    def _buffer(self) -> memoryview:
        return np.empty(MAX_BATCH_BYTES, np.uint8).data  # untouched pages take no memory

    def decompress(self, codec: int, data: bytes | memoryview) -> bytes:
        """Raises ValueError if `data` is malformed or expands past MAX_BATCH_BYTES."""
        if codec not in _CODECS:
            raise ValueError(f"codec {codec} is unknown")
        try:
            size = _CODECS[codec](memoryview(data), self._buffer)
        except cramjam.DecompressionError as error:
            raise ValueError(str(error)) from None
        return bytes(self._buffer[:size])


def _snappy_into(data: memoryview, output: memoryview) -> int:
    """librdkafka writes one bare block, and Java a header and blocks with their lengths."""
    if data[: len(_XERIAL_MAGIC)] != _XERIAL_MAGIC:
        return cramjam.snappy.decompress_raw_into(data, output)
    position, size = _XERIAL_HEADER_BYTES, 0
    while position < len(data):
        start = position + 4
        position = start + int.from_bytes(data[position:start])
        size += cramjam.snappy.decompress_raw_into(data[start:position], output[size:])
    return size


_CODECS = {
    _GZIP: cramjam.gzip.decompress_into,
    _SNAPPY: _snappy_into,
    _LZ4: cramjam.lz4.decompress_into,
    _ZSTD: cramjam.zstd.decompress_into,
}
