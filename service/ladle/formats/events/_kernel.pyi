from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

def fill_columns(
    columns: NDArray[np.int64],
    sources: tuple[bytes | memoryview, ...],
    layouts: bytearray | None,
    start: int,
    spec: tuple[object, ...],
    seed: int,
    spell_key: Callable[[bytes], str],
    /,
) -> tuple[int, int, int, list[str]] | None:
    """Write a row into `columns` for each record from offset `start` on that is not skipped.

    The sources are batches as `describe_batches` gives them, or without layouts bare values.
    `spell_key` is asked only about keys that are not their own spelling.

    Returns the numbers of rows, tombstones and filtered events, and the distinct keys. A row that
    it is not sure of has the key id -1, and in place of a time its record's position in its source.
    Returns None if it cannot tell where the records are, or has too many fields to seek. Other
    threads run meanwhile.
    """

def is_strict_line(value: bytes, /) -> bool:
    """True only if `strict_json` would return the value as it is. False means "not sure"."""

def passes_shortcut(shortcut: tuple[object, ...], text: bytes, /) -> bool | None:
    """Whether a field's text passes a condition. None means "not sure"."""

def copy_records(
    records: tuple[bytes | memoryview, int, int, int],
    batch: tuple[int, int, int, int],
    value_frames: list[tuple[bytes, bytes, int]],
    key_frames: list[tuple[bytes, bytes, int]] | None,
    limit: int,
    out: memoryview,
    origins: tuple[NDArray[np.int64], int],
) -> tuple[int, int, int]:
    """Decode records into `out`, until one is unusual. See `Transcoder`.

    `records` are data, their start and stop in it, and their count. `batch` is its index, base
    offset and last offset delta, and the first offset that is wanted. `origins` are a table and its
    first free row. Returns how many were copied, where the next one starts, and the bytes written.
    """
