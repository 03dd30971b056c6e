"""Brings keys into memory a group at a time, and out of it again into the checkpoint."""

import logging
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from itertools import islice

from ladle.apps.topology import SinkTopic
from ladle.engine.collector import RecordCollector
from ladle.engine.job import WriteAhead
from ladle.engine.memory import MemoryBudget
from ladle.engine.progress import Progress
from ladle.jobs.sampling.publisher import Publisher
from ladle.jobs.sampling.state.cache import KeyCache
from ladle.jobs.sampling.state.key_state import KeyState
from ladle.jobs.sampling.state.loading import StateLoader
from ladle.monitoring.metrics import Metrics
from ladle.stores.table import TablePartition

log = logging.getLogger(__name__)

_FIRST_READ, _LARGEST_READ = 4, 4096
_BYTES_PER_STEP = 2 * 2**20  # then heartbeats and other partitions' commits go on


@dataclass
class WorkingSet:
    partition: int
    cache: KeyCache
    loader: StateLoader
    publisher: Publisher
    table: TablePartition
    collector: RecordCollector
    transaction: WriteAhead
    progress: Progress
    output_topic: SinkTopic
    shares_topic: SinkTopic
    memory: MemoryBudget
    metrics: Metrics
    has_spilled: bool = False
    """A checkpoint must come before the next visit, whose spill could hide the rows of this one."""
    _keys_per_read: int = _FIRST_READ
    _largest: int = 0
    _has_advised: bool = False

    async def visit(self, keys: list[str]) -> AsyncIterator[list[KeyState]]:
        """The states of distinct keys, in groups that fit in memory. Mark those that you change."""
        start, missing = 0, dict[str, int]()
        while missing or start < len(keys):
            if not self.memory.make_room(self.cache):
                await self._spill(still_needed=set(keys[start:]))
            states: list[KeyState] = []
            if not missing:
                states, missing, start = self.cache.look_up(keys, start, self._keys_per_read)
                self.metrics.cache_lookups.labels("hit").inc(len(states))
            yield states + await self._load(missing) if missing else states
            self._hand_over()
        self.memory.make_room(self.cache)

    async def flush(self) -> float:
        """Hand every changed key to the checkpoint. Returns the seconds of work that took."""
        self.has_spilled = False
        return await self._flush(self.cache.changed_states(), may_write_rows=False)

    async def _load(self, missing: dict[str, int]) -> list[KeyState]:
        """Take as many of the missing keys as fit. A key's size is known only once it is read."""
        most_bytes, keys = self.memory.for_caches // 4, list(islice(missing, self._keys_per_read))
        states = await self.loader.load(keys, most_bytes)
        self.metrics.cache_lookups.labels("miss").inc(len(states))
        for state in states:
            state.index = missing.pop(state.key)
        self.cache.add_clean(states)
        self._largest = max(self._largest * 7 // 8, *(state.counted_bytes for state in states))
        affordable = most_bytes // self._largest
        self._keys_per_read = max(1, min(affordable, 4 * self._keys_per_read, _LARGEST_READ))
        return states

    async def _spill(self, still_needed: set[str]) -> None:
        """No checkpoint can be taken halfway through a group of keys, but its writing can begin."""
        if not self._has_advised:
            self._has_advised = True
            log.info(
                "A batch of partition %d has more keys than fit in memory. "
                "A larger --memory would be faster",
                self.partition,
            )
        self.has_spilled = True
        done = [state for state in self.cache.changed_states() if state.key not in still_needed]
        await self._flush(done, may_write_rows=True)
        self.memory.make_room(self.cache)

    async def _flush(self, states: list[KeyState], *, may_write_rows: bool) -> float:
        start, busy_seconds = 0, 0.0
        with self.memory.flushes.joined_by(self.partition):
            while start < len(states):
                if start:
                    await self.memory.flushes.next_step(self.partition)
                started, most = time.thread_time(), self.memory.for_flush(self.partition)
                start = self.publisher.flush(states, start, min(most, _BYTES_PER_STEP))
                self._hand_over()
                busy_seconds += time.thread_time() - started
                if may_write_rows and self.table.changed_bytes > 2 * most:
                    await self.transaction.write_ahead()
                elif self.collector.nbytes > most:
                    await self.transaction.write_records_ahead()
        return busy_seconds

    def _hand_over(self) -> None:
        output, collector, metrics = self.publisher.take_output(), self.collector, self.metrics
        self.table.put(output.rows)
        for partition, records in output.snapshots.items():
            collector.send(self.output_topic, partition, records)
        for partition, records in output.shares.items():
            collector.send(self.shares_topic, partition, records)
        self.progress.keys += output.added_keys
        collector.count(metrics.snapshots, output.published)
        collector.count(metrics.expired, output.expired_keys)
        collector.count(metrics.dropped_windows, output.dropped_windows)
        metrics.samples.observe(output.health.take())
