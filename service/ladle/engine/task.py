"""The loop of one partition: read, work, and checkpoint when it is time."""

import asyncio
import logging
import time
from collections.abc import Callable
from typing import Any, Self

from aiokafka.errors import OffsetOutOfRangeError

from ladle.apps.manifest import MANIFEST_KEY
from ladle.engine.checkpoint import Checkpointer
from ladle.engine.fetching import Prefetcher, follow
from ladle.engine.holding import Holding
from ladle.engine.input_offsets import check_group_offset, locate_input
from ladle.engine.job import Job
from ladle.engine.progress import Progress, TopicOffset
from ladle.formats import Fetched

log = logging.getLogger(__name__)

JobKind = Callable[[Holding, Checkpointer], Job]

_GOLDEN_RATIO = 0.618  # its multiples spread evenly, however many there are


class PartitionTask:
    """Lasts until the first error. All that is not committed by then goes with it."""

    def __init__(self, holding: Holding, ledger: Checkpointer, job: Job) -> None:
        self._holding = holding
        self._ledger = ledger
        self._job = job
        self._source = holding.log_of(holding.topology.input.name)
        self._input = Prefetcher(follow(self._source, ledger.progress.input.offset, holding.shared))
        self._stopping = asyncio.ensure_future(holding.shared.stopping.wait())
        self._watch = asyncio.ensure_future(holding.keep_watch())
        self._is_caught_up = False
        # Partitions that commit in turn each finish sooner than if all start together.
        head_start = (
            holding.partition * _GOLDEN_RATIO % 1 * holding.shared.settings.snapshot_interval
        )
        self._last_checkpoint = time.monotonic() - head_start

    @classmethod
    async def begin(cls, holding: Holding, job_kind: JobKind) -> Self:
        """Restore the partition's state, and find the input that follows it."""
        manifest, started = holding.shared.manifest, time.monotonic()
        first = TopicOffset(manifest.input_id, manifest.start_offset(holding.partition))
        committed = await holding.restorer.restore() or Progress(input=first)
        took = time.monotonic() - started
        holding.shared.metrics.restore_duration.observe(took)
        log.info(
            "Took partition %d at offset %d, after a restore of %.1f s. Keys: %d",
            *(holding.partition, committed.input.offset, took, committed.keys),
        )
        ledger = Checkpointer(holding, committed)
        if await holding.table.read([MANIFEST_KEY]) == [None]:
            ledger.draft.rows[MANIFEST_KEY] = manifest.to_json()
        await check_group_offset(holding, ledger)
        await locate_input(holding, ledger)
        job = job_kind(holding, ledger)
        await job.start()
        return cls(holding, ledger, job)

    async def run(self) -> None:
        """Work until the worker is stopping, and commit."""
        try:
            while not self._stopping.done():
                await self._turn()
        except OffsetOutOfRangeError:
            await self._commit_all()  # what we have read cannot be read again
            raise
        await self._commit_all()

    async def finish(self) -> None:
        async for _ in self._job.finish():
            await self._checkpoint_if_due()
        await self._commit_all()

    def close(self) -> None:
        for task in (self._input.pending, *self._others()):
            if not task.cancel() and not task.cancelled():
                task.exception()  # one error ended the tenure, and the others are of no interest

    async def _turn(self) -> None:
        wants_input = not self._job.is_behind
        awaited = [self._input.pending, *self._others()] if wants_input else self._others()
        await asyncio.wait(awaited, timeout=self._until_due(), return_when=asyncio.FIRST_COMPLETED)
        if self._watch.done():
            self._watch.result()
        if not self._ledger.commit_task or self._ledger.commit_task.done():
            await self._ledger.settle()
        if wants_input and (arrival := self._input.take()):
            self._holding.status.input_end = self._source.last_seen_end
            if arrival.batch.data:
                await self._holding.shared.app.deliver(arrival.batch, self._consume)
            self._is_caught_up = arrival.is_last
        await self._job.attend()
        await self._checkpoint_if_due()

    async def _consume(self, batch: Fetched) -> None:
        async for offset in self._job.consume(batch):
            self._ledger.progress.input = TopicOffset(self._holding.topology.input.id, offset)
            await self._checkpoint_if_due()
            await asyncio.sleep(0)  # a compressed batch can hold seconds of work

    def _others(self) -> list[asyncio.Future[Any]]:
        """All that is under way besides the next fetch."""
        commit = [self._ledger.commit_task] if self._ledger.commit_task else []
        return [self._stopping, self._watch, *self._job.pending, *commit]

    def _until_due(self) -> float | None:
        """Seconds until the next checkpoint, or None while there is nothing to commit."""
        if not (self._ledger.has_changes or self._job.has_changes):
            return None
        shared = self._holding.shared
        interval = shared.settings.snapshot_interval
        if self._is_caught_up and self._job.is_urgent:
            interval /= 2
        elif not self._is_caught_up and shared.encoding_seconds > interval / 2:
            interval = 4 * shared.encoding_seconds  # or no time is left to work the backlog off
        return max(0.0, self._last_checkpoint + interval - time.monotonic())

    async def _checkpoint_if_due(self) -> None:
        draft, limit = self._ledger.draft, self._holding.shared.budget // 4
        is_full = draft.nbytes > limit or self._job.is_full
        if draft.nbytes > 2 * limit:
            await self._commit_all()  # there is no room for the next draft beside this one
        elif is_full or draft.is_partly_written or self._until_due() == 0:
            await self._checkpoint()

    async def _checkpoint(self) -> None:
        await self._ledger.settle()
        self._last_checkpoint = time.monotonic()
        await self._ledger.checkpoint(self._job.seal, self._job.on_stored)

    async def _commit_all(self) -> None:
        if self._until_due() is not None:
            await self._checkpoint()
        await self._ledger.settle()
