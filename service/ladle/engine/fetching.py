"""Reads a partition in the background, one fetch ahead of its use."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable
from typing import Generic, NamedTuple, TypeVar

from ladle.engine.memory import MemoryBudget
from ladle.formats import Fetched
from ladle.kafka.wire.partition_log import PartitionLog

T = TypeVar("T")

_WAIT_SECONDS = 1.0


class Prefetcher(Generic[T]):
    """Keeps the next item of an endless source under way."""

    def __init__(self, source: AsyncIterator[T]) -> None:
        self._source = source
        self.pending: asyncio.Future[T] = asyncio.ensure_future(anext(source))
        self._following: asyncio.Future[T] | None = None

    def take(self) -> T | None:
        """The item, if it has come. Raises the source's error."""
        if not self.pending.done():
            return None
        item = self.pending.result()
        self.pending = self._following or asyncio.ensure_future(anext(self._source))
        self._following = None
        return item

    def put_back(self, item: Awaitable[T]) -> None:
        """Have this come before the next one. Call it only after `take` has given an item."""
        self._following, self.pending = self.pending, asyncio.ensure_future(item)

    @property
    def under_way(self) -> list[asyncio.Future[T]]:
        return [self.pending, *([self._following] if self._following else [])]


class FetchResult(NamedTuple):
    batch: Fetched
    complete_until: float
    """With this batch, all that was written before this time on the wall clock has been read."""
    is_last: bool
    """Nothing more was there."""
    log_end: int
    is_backlog: bool
    """More is there, and some of it has waited for longer than an interval."""


async def follow(
    log: PartitionLog, offset: int, memory: MemoryBudget, interval: float
) -> AsyncIterator[FetchResult]:
    """Batches from `offset` on. On a quiet partition, an empty one every second."""
    complete_until, goal = 0.0, None
    while True:
        asked_at = time.time()
        batch = await log.fetch(offset, memory.for_fetch(log.partition), _WAIT_SECONDS)
        offset = batch.next_offset
        # A busy partition's end runs away, so we aim for where it once was.
        goal = goal or (asked_at, log.last_seen_top)
        if offset >= goal[1]:
            complete_until, goal = goal[0], None
        is_last = offset >= log.last_seen_end
        # While we work toward a goal, the last one ages to twice what we are behind.
        is_backlog = not is_last and asked_at - complete_until > 2 * interval
        yield FetchResult(batch, complete_until, is_last, log.last_seen_end, is_backlog)
        if is_last and batch.data:
            # A hundred small batches cost far more than one that holds them all.
            await asyncio.sleep(min(interval / 8, 0.25))
