"""Brings a partition of the table up to the end of its changelog."""

import logging

from aiokafka.errors import OffsetOutOfRangeError

from ladle.apps.fencing import HangingTransactionError
from ladle.apps.versions import decode_document
from ladle.engine.progress import PROGRESS_ROW, Progress
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.monitoring.metrics import Metrics
from ladle.monitoring.probes import Probe
from ladle.stores.table import TablePartition

log = logging.getLogger(__name__)

_MOST_EMPTY_FETCHES = 10  # of a second each


class _UnusableStoreError(Exception):
    """The store's rows are not a prefix of this changelog."""


class ChangelogReader:
    def __init__(
        self,
        changelog: PartitionLog,
        table: TablePartition,
        metrics: Metrics,
        probe: Probe,
    ) -> None:
        self._changelog = changelog
        self._table = table
        self._metrics = metrics
        self._probe = probe

    async def restore(self) -> Progress | None:
        """The last committed progress, if any. Call it only while no one else can commit."""
        await self._table.attach()
        end = await self._changelog.end()
        try:
            if self._table.position:
                return await self._catch_up(end)
        except _UnusableStoreError as error:
            log.warning(
                "Rebuilding the store of partition %d, as %s", self._changelog.partition, error
            )
            self._metrics.rebuilds.inc()
        await self._table.clear()
        progress_row, _ = await self._replay(await self._changelog.start(), end)
        if progress_row is None:
            return None
        progress = decode_document(progress_row, Progress)
        await self._table.write({PROGRESS_ROW: progress_row}, self._table.position)
        return progress

    async def _catch_up(self, end: int) -> Progress:
        (stored_row,) = await self._table.read([PROGRESS_ROW])
        try:
            stored = decode_document(stored_row or b"", Progress)
        except ValueError:
            raise _UnusableStoreError("its last restore was cut short") from None
        try:
            # From the store's own last record, so that a progress row comes even if nothing is new.
            progress_row, deletions = await self._replay(self._table.position - 1, end)
        except OffsetOutOfRangeError:
            progress_row, deletions = None, 0
        progress = decode_document(progress_row, Progress) if progress_row else None
        if progress is None or progress.lineage != stored.lineage:
            raise _UnusableStoreError("it belongs to another cluster or to a deleted changelog")
        if progress.deletions != stored.deletions + deletions:
            raise _UnusableStoreError("it is older than the changelog's tombstones")
        await self._table.write({PROGRESS_ROW: progress_row}, self._table.position)
        return progress

    async def _replay(self, offset: int, end: int) -> tuple[bytes | None, int]:
        """Store the rows, but for the last progress row. Returns it, and counts tombstones.

        A store keeps its old progress row until it is verified, also if we die halfway.
        """
        progress_row, deletions, empty_fetches = None, 0, 0
        async for batch in self._changelog.batches(offset, end):
            empty_fetches += not batch.data
            if empty_fetches > _MOST_EMPTY_FETCHES:
                raise HangingTransactionError(self._changelog)
            if records := list(batch.records()):
                rows = {record.key or b"?": record.value for record in records}
                deletions += sum(record.value is None for record in records)
                progress_row = rows.pop(PROGRESS_ROW, progress_row)
                await self._table.write(rows, records[-1].offset + 1)
                self._metrics.restored_records.inc(len(records))
            self._probe.beat()
        return progress_row, deletions
