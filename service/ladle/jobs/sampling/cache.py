"""The states of a partition's warm keys, within a budget of bytes. Cold ones are in the table."""

from collections import OrderedDict
from collections.abc import Container, Iterator, Sequence

from ladle.engine.memory import MemoryBudget
from ladle.jobs.sampling.key_state import KeyState
from ladle.jobs.sampling.rows import count_chunks, from_rows, row_key
from ladle.monitoring.metrics import Metrics, PartitionStatus
from ladle.stores import StoreError
from ladle.stores.table import TablePartition

_FIRST_READ, _DOUBLINGS = 4, 10


class KeyCache:
    """A state is changed until it is flushed to the table. Only a clean one can be evicted."""

    def __init__(
        self, table: TablePartition, memory: MemoryBudget, metrics: Metrics, status: PartitionStatus
    ) -> None:
        self.changed: dict[str, KeyState] = {}
        self._changed_bytes = self._grown_bytes = 0
        self._clean: OrderedDict[str, KeyState] = OrderedDict()
        self._table = table
        self._memory = memory
        self._status = status
        self._status.cache_bytes = 0
        self._reads = 0
        self._largest_state = 1
        self._hits = metrics.cache_lookups.labels("hit")
        self._misses = metrics.cache_lookups.labels("miss")

    @property
    def is_overfull(self) -> bool:
        return self._status.cache_bytes > self._memory.per_partition

    @property
    def is_filling_up(self) -> bool:
        """Whether to commit now, so that there is room for new keys while the commit lasts.

        The same keys changing again and again need no room, and may take nearly all of it.
        """
        budget = self._memory.per_partition
        is_growing = min(self._changed_bytes, self._grown_bytes) > budget // 2
        return is_growing or self._changed_bytes > budget * 7 // 8

    async def load(self, keys: Sequence[str], start: int) -> list[KeyState]:
        """The states of the keys from `start` on, as far as one read of the table gets."""
        found: list[KeyState | None] = []
        missing: list[str] = []
        most = self._keys_per_read()
        for index in range(start, len(keys)):
            if (state := self._find(keys[index])) is None:
                if len(missing) == most:
                    break
                missing.append(keys[index])
            found.append(state)
        self._hits.inc(len(found) - len(missing))
        self._misses.inc(len(missing))
        read = iter(await self._read(missing) if missing else ())
        return [state or next(read) for state in found]

    def mark_changed(self, state: KeyState) -> None:
        """Call it after each change, which also keeps the count of bytes right."""
        if state.key not in self.changed:
            self._clean.pop(state.key, None)
            self.changed[state.key] = state
            self._changed_bytes += state.counted_bytes
        self._changed_bytes += self._recount(state)

    def mark_flushed(self) -> None:
        """The changed states have been put into the table."""
        for state in self.changed.values():
            self._recount(state)
        self._clean.update(self.changed)
        self.changed = {}
        self._changed_bytes = self._grown_bytes = 0

    def surrender(self, keep: Container[str]) -> Iterator[KeyState]:
        """Remove changed states, which the caller must get into the table before the next read."""
        for key in [key for key in self.changed if key not in keep]:
            state = self.changed.pop(key)
            self._changed_bytes -= state.counted_bytes
            self._status.cache_bytes -= state.counted_bytes
            yield state

    def evict(self) -> None:
        """Drop the clean states that were used least lately, until the budget holds."""
        budget = self._memory.per_partition
        while self._clean and self._status.cache_bytes > budget:
            self._status.cache_bytes -= self._clean.popitem(last=False)[1].counted_bytes

    def _keys_per_read(self) -> int:
        """A row's size is known only once it is read, so we start small and go by the largest."""
        affordable = self._memory.per_partition // (4 * self._largest_state)
        return max(1, min(affordable, _FIRST_READ << min(self._reads, _DOUBLINGS)))

    def _find(self, key: str) -> KeyState | None:
        if state := self._clean.get(key):
            self._clean.move_to_end(key)
        return state or self.changed.get(key)

    def _recount(self, state: KeyState) -> int:
        growth = state.nbytes - state.counted_bytes
        state.counted_bytes += growth
        self._status.cache_bytes += growth
        self._grown_bytes += growth
        self._largest_state = max(self._largest_state, state.counted_bytes)
        return growth

    async def _read(self, keys: Sequence[str]) -> list[KeyState]:
        heads = await self._table.read([row_key(key) for key in keys])
        states = [
            await self._decode(key, head) if head else KeyState(key)
            for key, head in zip(keys, heads, strict=True)
        ]
        for state in states:
            self._clean[state.key] = state
            self._recount(state)
        self._reads += 1
        return states

    async def _decode(self, key: str, head: bytes) -> KeyState:
        table = self._table
        try:
            rest = [row_key(key, number) for number in range(1, count_chunks(head))]
            return from_rows(key, head, await table.read(rest) if rest else ())
        except ValueError as error:
            await table.clear()
            raise StoreError(f"a stored key is damaged ({error}): rebuilding the store") from None
