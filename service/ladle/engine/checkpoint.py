"""Commits a partition's work. docs/guarantees.md tells what follows a failure at each step."""

import asyncio
import copy
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator

import msgspec

from ladle.apps.fencing import wait_for_marker
from ladle.engine.collector import RecordCollector
from ladle.engine.dead_letters import dead_letter
from ladle.engine.holding import Holding
from ladle.engine.progress import PROGRESS_ROW, Progress
from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.wire.producer import SinkPartition


class Checkpointer:
    """One transaction at a time, while the next draft is being made. Any error is final."""

    def __init__(self, holding: Holding, committed: Progress) -> None:
        self.draft = RecordCollector(holding.shared.metrics)
        self.progress = copy.copy(committed)
        """Where the draft ends."""
        self.committed = committed
        self.commit_task: asyncio.Task[None] | None = None
        self._holding = holding
        self._sealed: Progress | None = committed
        self._show(committed)

    @property
    def has_changes(self) -> bool:
        return bool(self.draft) or self.progress != self._sealed

    def call_for_checkpoint(self) -> None:
        self._sealed = None

    async def checkpoint(
        self, seal: Callable[[], Awaitable[None]], on_stored: Callable[[], None]
    ) -> None:
        """Have `seal` complete the draft, and start to commit it."""
        await self.settle()
        started = time.monotonic()
        await seal()
        self._count_deletions()
        draft, self.draft = self.draft, RecordCollector(self._holding.shared.metrics)
        self._sealed = copy.copy(self.progress)
        self.commit_task = asyncio.create_task(
            self._commit(draft, self._sealed, on_stored, started)
        )
        if draft.is_partly_written:
            await self.settle()  # until then, its rows are neither cached nor stored

    async def _commit(
        self,
        draft: RecordCollector,
        progress: Progress,
        on_stored: Callable[[], None],
        started: float,
    ) -> None:
        holding = self._holding
        producer, topology, partition = holding.producer, holding.topology, holding.partition
        group, metrics = holding.shared.settings.app_id, holding.shared.metrics

        draft.rows[PROGRESS_ROW] = msgspec.json.encode(progress)
        ends = await self._send(self._records_of(draft) | self._rows_of(draft))
        await producer.send_offset(group, topology.input.name, partition, progress.input.offset)
        await topology.check_unchanged(holding.client)
        await producer.commit()

        draft.add_to_metrics()
        self._show(progress)
        holding.status.last_checkpoint = time.time()
        if draft.is_partly_written:
            await holding.restorer.restore()
        else:
            await holding.table.write(draft.rows, ends[topology.changelog.target(partition)])
        on_stored()
        metrics.checkpoint_duration.observe(time.monotonic() - started)

    async def write_records_ahead(self) -> None:
        """Free all of the draft but its rows, by writing it into the transaction."""
        await self.settle()
        await self._send(self._records_of(self.draft))
        self.draft.forget_records()

    async def write_ahead(self) -> None:
        """Free the rows too. A checkpoint must follow before any of them is read."""
        await self.write_records_ahead()
        self._count_deletions()
        await self._send(self._rows_of(self.draft))
        self.draft.forget_rows()

    async def settle(self) -> None:
        """Wait for the commit that is under way, and raise its error. That shows we are alive."""
        if self.commit_task:
            await self.commit_task
            self.commit_task = None
        self._holding.beat()

    async def _send(
        self, records: dict[SinkPartition, Iterable[ProducerRecord]]
    ) -> dict[SinkPartition, int]:
        # If the last transaction still hangs, an abort of this one would take it along.
        await wait_for_marker(self._holding.changelog, self._holding.table.position)
        return await self._holding.producer.send(records)

    def _rows_of(self, draft: RecordCollector) -> dict[SinkPartition, Iterable[ProducerRecord]]:
        changelog = self._holding.topology.changelog
        rows = [ProducerRecord(key, row) for key, row in draft.rows.items()]
        draft.count_bytes(changelog, sum(row.payload_bytes for row in rows))
        return {changelog.target(self._holding.partition): rows} if rows else {}

    def _records_of(self, draft: RecordCollector) -> dict[SinkPartition, Iterable[ProducerRecord]]:
        topology, partition = self._holding.topology, self._holding.partition
        records: dict[SinkPartition, Iterable[ProducerRecord]] = {**draft.records}
        if draft.rejections:
            letters = topology.dead_letters
            records[letters.target(partition % letters.topic.partitions)] = self._letters_of(draft)
        return records

    def _letters_of(self, draft: RecordCollector) -> Iterator[ProducerRecord]:
        topology, partition = self._holding.topology, self._holding.partition
        for rejection in draft.rejections:
            letter = dead_letter(rejection, topology.input.name, partition, topology.dead_letters)
            draft.count_bytes(topology.dead_letters, letter.payload_bytes)
            yield letter

    def _count_deletions(self) -> None:
        self.progress.deletions += sum(row is None for row in self.draft.rows.values())

    def _show(self, committed: Progress) -> None:
        self.committed = committed
        self._holding.status.committed_offset = committed.input.offset
        self._holding.status.keys = committed.keys
