"""One budget of memory for all of a worker's partitions: `--memory`."""

from dataclasses import dataclass, field
from typing import Protocol

from ladle.engine.flush_queue import FlushQueue

_LEAST_OUTPUT, _MOST_OUTPUT = 128 * 2**10, 8 * 2**20
_LEAST_FETCH, _MOST_FETCH = 256 * 2**10, 8 * 2**20
_LEAST_ROW = 350  # in memory, for a sample of one event


class Cache(Protocol):
    """A partition's cached state. All but what has changed can be evicted at any time."""

    nbytes: int
    changed_bytes: int
    unpacked_bytes: int

    def changed_keys(self) -> int: ...
    def oldest_use(self) -> int | None: ...
    def evict(self, nbytes: int) -> None: ...


@dataclass
class MemoryBudget:
    """Three quarters are for all the caches, and the rest for output that awaits its commit."""

    limit: int
    partitions: int = 1
    caches: list[Cache] = field(default_factory=list)
    favoured: int | None = None
    """The partition whose turn it is. It fetches and writes in larger steps."""
    flushes: FlushQueue = field(default_factory=FlushQueue)
    input_limits: dict[int, int] = field(default_factory=dict)
    """The most bytes between checkpoints, for partitions whose commits have been slow."""

    @property
    def for_caches(self) -> int:
        return self.limit * 3 // 4

    @property
    def for_output(self) -> int:
        """What a partition collects before it writes. As much again may be on its way."""
        return min(max(self.limit // 8 // self.partitions, _LEAST_OUTPUT), _MOST_OUTPUT)

    def for_flush(self, partition: int) -> int:
        is_favoured = partition == self.favoured or self.flushes.is_first(partition)
        return max(self.for_output, self._for_turn if is_favoured else 0)

    def for_fetch(self, partition: int) -> int:
        is_favoured = partition == self.favoured
        part = max(self.limit // 8 // self.partitions, self._for_turn if is_favoured else 0)
        return min(
            max(part, _LEAST_FETCH), _MOST_FETCH, self.input_limits.get(partition, _MOST_FETCH)
        )

    @property
    def cached_bytes(self) -> int:
        return sum(cache.nbytes for cache in self.caches)

    @property
    def room_to_unpack(self) -> int:
        """An unpacked sample is quicker to feed, but takes five times the memory."""
        return self.for_caches // 2 - sum(cache.unpacked_bytes for cache in self.caches)

    def calls_for_flush(self, cache: Cache) -> bool:
        """Whether this cache's rows would crowd memory, or its changes help to fill the caches."""
        if cache.changed_keys() * _LEAST_ROW > self.limit // 8:
            return True
        changed = sum(each.changed_bytes for each in self.caches)
        is_large = cache.changed_bytes * len(self.caches) >= changed
        return is_large and changed > self.for_caches * 7 // 8

    def make_room(self, cache: Cache) -> bool:
        """Evict what was used least lately, in any cache. False if this one must flush to go on."""
        while (excess := self.cached_bytes - self.for_caches) > 0:
            uses = [(use, n) for n, each in enumerate(self.caches) if (use := each.oldest_use())]
            if not uses:
                return 2 * cache.changed_bytes * len(self.caches) < self.for_caches
            self.caches[min(uses)[1]].evict(excess + self.for_caches // 64)
        return True

    @property
    def _for_turn(self) -> int:
        return min(self.limit // 16, 2 * _MOST_OUTPUT)
