"""Commits a partition's work. docs/guarantees.md tells what follows a failure at each step."""

import asyncio
import copy
import time
from collections import Counter
from typing import NamedTuple, NoReturn

import msgspec
from msgspec.structs import replace
from prometheus_client import Counter as Metric

from ladle.apps.versions import STATE_VERSION
from ladle.engine.changelog_reader import ChangelogReader
from ladle.engine.collector import RecordCollector, Records
from ladle.engine.pacing import Pacer
from ladle.engine.progress import PROGRESS_ROW, Progress, TopicOffset
from ladle.engine.transaction import Transaction
from ladle.formats import Fetched
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.monitoring.metrics import Metrics, PartitionStatus
from ladle.stores import Rows
from ladle.stores.table import TablePartition

_WATCH_SECONDS = 2


class Checkpoint(NamedTuple):
    """All that commits together."""

    records: Records
    rows: Rows
    progress: Progress
    counts: Counter[Metric]
    has_rows_ahead: bool
    """Other rows are in the transaction already, and in no memory."""


class Checkpointer:
    """One transaction at a time, while the job works toward the next. Any error is final."""

    def __init__(
        self,
        transaction: Transaction,
        table: TablePartition,
        collector: RecordCollector,
        changelog_reader: ChangelogReader,
        source: PartitionLog,
        pacer: Pacer,
        committed: Progress,
        metrics: Metrics,
        status: PartitionStatus,
    ) -> None:
        self.progress = copy.copy(committed)
        """How far the job has come."""
        self.committed = committed
        self.stored = committed
        """That of the last checkpoint which has also reached the store."""
        self._has_stored = asyncio.Event()
        self.writing: asyncio.Task[None] | None = None
        self.has_rows_ahead = False
        self._transaction = transaction
        self._table = table
        self._collector = collector
        self._changelog_reader = changelog_reader
        self._source = source
        self._pacer = pacer
        self._metrics = metrics
        self._status = status
        self._last_taken: Progress | None = committed
        self._show(committed)

    @property
    def has_changes(self) -> bool:
        has_output = self._table.has_changes or self._collector.nbytes or self.has_rows_ahead
        return bool(has_output) or self.progress != self._last_taken

    @property
    def is_full(self) -> bool:
        """Whether a checkpoint must come before any more input."""
        return self.has_rows_ahead or self._pacer.is_full

    def advance(self, offset: int, batch: Fetched) -> None:
        """The job has dealt with the input before this offset, which is within the batch."""
        before = self.progress.input
        part = (offset - before.offset) / max(1, batch.next_offset - batch.start)
        self.note_read(int(part * len(batch.data)))
        self.progress.input = TopicOffset(
            before.topic_id, offset, self._source.epoch_before(offset)
        )

    def note_read(self, nbytes: int) -> None:
        self._pacer.note_read(nbytes)

    def call_for_checkpoint(self) -> None:
        self._last_taken = None

    async def checkpoint(self, started: float) -> None:
        """Start to commit all that the job has put into the table and the collector."""
        await self.settle()
        records, rows = self._collector.take_records(), self._take_rows()
        self._last_taken = progress = copy.copy(self.progress)
        rows[PROGRESS_ROW] = msgspec.json.encode(replace(progress, version=STATE_VERSION))
        counts = self._collector.take_counts()
        checkpoint = Checkpoint(records, rows, progress, counts, self.has_rows_ahead)
        self.has_rows_ahead = False
        self._pacer.note_checkpoint()
        self.writing = asyncio.create_task(self._commit(checkpoint, started))
        if checkpoint.has_rows_ahead:
            await self.settle()  # until then, those rows cannot be read

    async def _commit(self, checkpoint: Checkpoint, started: float) -> None:
        transaction, table = self._transaction, self._table

        await transaction.wait_until_readable(table.position)
        with self._pacer.timing(commits=True):
            changelog_offset = await transaction.send(checkpoint.records, checkpoint.rows)
            await transaction.send_offset(checkpoint.progress.input.offset)
            await transaction.check_topics()
            await transaction.commit()

        self._report(checkpoint)
        if checkpoint.has_rows_ahead:
            await self._changelog_reader.restore()
        else:
            await table.write(checkpoint.rows, changelog_offset)
        table.forget_taken()
        self.stored = checkpoint.progress
        self._has_stored.set()
        self._metrics.checkpoint_duration.observe(time.monotonic() - started)

    async def next_stored(self) -> None:
        self._has_stored.clear()
        await self._has_stored.wait()

    async def settle(self) -> None:
        """Wait for the writing that is under way, and raise its error."""
        if self.writing:
            await self.writing
            self.writing = None

    async def write_records_ahead(self) -> None:
        """Free the collector, by starting to write its records into the open transaction."""
        await self.settle()
        self._last_taken = None
        self.writing = asyncio.create_task(self._send(self._collector.take_records(), {}))

    async def write_ahead(self) -> None:
        """Free the table's changes too. A checkpoint must follow before any of them is read."""
        await self.settle()
        self.has_rows_ahead = True
        await self._send(self._collector.take_records(), self._take_rows())
        self._table.forget_taken()

    async def keep_watch(self) -> NoReturn:
        """Raise the faults of store and topics that would else show only with the next event."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            await self._table.check()
            await self._transaction.check_topics(max_age=_WATCH_SECONDS / 2)
            await self._transaction.wait_until_readable(self._table.position)

    async def _send(self, records: Records, rows: Rows) -> None:
        await self._transaction.wait_until_readable(self._table.position)
        with self._pacer.timing(commits=False):
            await self._transaction.send(records, rows)

    def _take_rows(self) -> dict[bytes, bytes | None]:
        size, rows = self._table.changed_bytes, self._table.take_changes()
        self.progress.deletions += list(rows.values()).count(None)
        self._collector.count(self._metrics.written_bytes.labels("changelog"), size)
        return rows

    def _report(self, checkpoint: Checkpoint) -> None:
        for metric, amount in checkpoint.counts.items():
            metric.inc(amount)
        self._show(checkpoint.progress)
        self._status.last_checkpoint = time.time()

    def _show(self, committed: Progress) -> None:
        self.committed = committed
        self._status.committed_offset = committed.input.offset
        self._status.keys = committed.keys
        self._status.windows_from = committed.windows.kept_from if committed.windows else None
