"""Rows in this process's memory, rebuilt from the changelog at each start."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ladle.stores.base import PAGE_ROWS, Rows, Store, check_position


class MemoryStore(Store):
    def __init__(self) -> None:
        self._rows: defaultdict[int, dict[bytes, bytes]] = defaultdict(dict)
        self._positions: dict[int, int] = {}

    def position(self, partition: int) -> int:
        return self._positions.get(partition, 0)

    def read(self, partition: int, keys: Sequence[bytes], *, at: int) -> list[bytes | None]:
        check_position(self.position(partition), at)
        return [self._rows[partition].get(key) for key in keys]

    def write(self, partition: int, rows: Rows, *, at: int, to: int) -> None:
        check_position(self.position(partition), at)
        stored = self._rows[partition]
        for key, row in rows.items():
            if row is None:
                stored.pop(key, None)
            else:
                stored[key] = row
        self._positions[partition] = to

    def scan(
        self, partition: int, prefix: bytes, rows: int = PAGE_ROWS
    ) -> Iterator[dict[bytes, bytes]]:
        stored = self._rows[partition]
        keys = [key for key in stored if key.startswith(prefix)]
        for start in range(0, len(keys), rows):
            yield {key: stored[key] for key in keys[start : start + rows] if key in stored}

    def clear(self, partition: int) -> None:
        self._rows.pop(partition, None)
        self._positions.pop(partition, None)

    def release(self, partition: int) -> None:
        self.clear(partition)

    def close(self) -> None:
        self._rows.clear()
        self._positions.clear()

    def destroy(self) -> None:
        self.close()
