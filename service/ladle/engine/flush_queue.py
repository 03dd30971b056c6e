"""The order of a worker's flushes. If all went on together, none would commit until all could."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager


class FlushQueue:
    def __init__(self) -> None:
        self._is_ready: dict[int, bool] = {}  # by partition, oldest first

    @contextmanager
    def joined_by(self, partition: int) -> Iterator[None]:
        self._is_ready[partition] = False
        try:
            yield
        finally:
            del self._is_ready[partition]

    def is_first(self, partition: int) -> bool:
        return next(iter(self._is_ready), None) == partition

    async def next_step(self, partition: int) -> None:
        """Let all else run, and older flushes too, unless they are waiting for Kafka."""
        self._is_ready[partition] = True
        await asyncio.sleep(0)
        while next(each for each, is_ready in self._is_ready.items() if is_ready) != partition:
            await asyncio.sleep(0)
        self._is_ready[partition] = False
