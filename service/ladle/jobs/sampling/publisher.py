"""Turns changed keys into rows of the table, snapshots and shares."""

import asyncio
import time

from ladle.apps.manifest import Manifest
from ladle.apps.topology import Topology
from ladle.engine.collector import RecordCollector
from ladle.engine.progress import Progress
from ladle.formats import Publication, part_key
from ladle.formats.records.packing import ProducerRecord
from ladle.jobs.sampling.key_state import KeyState
from ladle.jobs.sampling.rows import idle_row, to_rows
from ladle.jobs.sampling.share_messages import ShareMessage, message_record, pieces_of
from ladle.monitoring.metrics import Metrics
from ladle.stores.table import TablePartition

_TURN_SECONDS = 0.02


class Publisher:
    def __init__(
        self,
        partition: int,
        topology: Topology,
        manifest: Manifest,
        table: TablePartition,
        collector: RecordCollector,
        progress: Progress,
        metrics: Metrics,
    ) -> None:
        assert topology.shares
        self.has_sent_shares = False
        self.busy_seconds = 0.0
        self._turn_ends = 0.0
        self._table = table
        self._collector = collector
        self._progress = progress
        self._shares = topology.shares
        self._partition = partition
        self._output = topology.output
        self._changelog_id = topology.changelog.topic.id
        self._metrics = metrics
        self._homes = len(manifest.start_offsets)
        self._outputs = manifest.output_partitions

    async def put(self, state: KeyState) -> None:
        """Store the state. If its sample has changed, publish it or send it to the key's home."""
        if time.monotonic() > self._turn_ends:
            await asyncio.sleep(0)  # for heartbeats, and other partitions' commits
            self._turn_ends = time.monotonic() + _TURN_SECONDS
        started = time.thread_time()
        self._put(state)
        self.busy_seconds += time.thread_time() - started

    def write_home(self, state: KeyState, message: ShareMessage) -> None:
        self.write_to(state.hash % self._homes, state, message)

    def write_to(self, partition: int, state: KeyState, message: ShareMessage) -> None:
        record = message_record(state.key, message, self._changelog_id)
        self._collector.send(self._shares, partition, [record])

    def withdraw(self, state: KeyState) -> None:
        """Put tombstones over an expired key's snapshot."""
        self._replace_parts(state, [])
        self._collector.count(self._metrics.expired)

    def _put(self, state: KeyState) -> None:
        is_home = state.hash % self._homes == self._partition
        if state.has_news and is_home:
            self._publish(state)
        elif state.has_news and state.own:
            self.has_sent_shares = True
            for piece in pieces_of(state.own, self._partition):
                self.write_home(state, piece)
        state.has_news = False
        was_stored = state.stored_chunks > 0
        self._table.put(to_rows(state))
        if is_home and was_stored == state.is_empty:
            self._table.put(idle_row(state))

    def _publish(self, state: KeyState) -> None:
        publication = Publication(state.key, state.whole_sample(self._partition))
        self._replace_parts(state, publication.parts())
        self._collector.count(self._metrics.snapshots)
        self._metrics.observe_sample(publication.health())

    def _replace_parts(self, state: KeyState, parts: list[bytes]) -> None:
        partition = state.hash % self._outputs
        tombstones = [None] * (state.published_parts - len(parts))
        for number, value in enumerate([*parts, *tombstones]):
            record = ProducerRecord(part_key(state.key, number), value)
            self._collector.send(self._output, partition, [record])
        self._progress.keys += bool(parts) - bool(state.published_parts)
        state.published_parts = len(parts)
