import numpy as np
from numpy.typing import NDArray

def fill_columns(
    columns: NDArray[np.int64],
    sources: tuple[tuple[bytes, int, int, int, int, int, int, bool] | bytes, ...],
    start: int,
    spec: tuple[object, ...],
    seed: int,
    /,
) -> tuple[int, int, list[bytes]] | None:
    """Write a row into `columns` for each record from offset `start` on that is no tombstone.

    The sources are bare values, or batches. A batch is given as its `data`, `start`, `stop`,
    count, base offset, last offset delta and base timestamp, and whether all its records have that
    timestamp.

    Returns the numbers of rows and of tombstones, and the distinct keys. A row that it is not sure
    of has the key id -1, and in place of a time its record's position in its source. Returns None
    if it cannot tell where the records are. Other threads run meanwhile.
    """

def encode_items(
    values: list[bytes], times: NDArray[np.int64], numbers: list[bytes], /
) -> bytes | None:
    """The JSON array of a snapshot's items, or None if a value or a time is unusual.

    `numbers` has a JSON array for each of the six other fields, in their order.
    """
