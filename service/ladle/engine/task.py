"""The loop of one partition: fetch, send the batch to the agent, and checkpoint when it is time."""

import asyncio
import time
from typing import Any

from aiokafka.errors import OffsetOutOfRangeError
from faust.types import ChannelT

from ladle.engine.checkpoint import Checkpointer
from ladle.engine.delivery import Delivery
from ladle.engine.fetching import FetchResult, Prefetcher
from ladle.engine.job import Job
from ladle.engine.schedule import CheckpointSchedule
from ladle.monitoring.metrics import PartitionStatus
from ladle.monitoring.probes import Probe


class PartitionTask:
    """Lasts until the first error. All that is not committed by then goes with it."""

    def __init__(
        self,
        partition: int,
        fetches: Prefetcher[FetchResult],
        job: Job,
        checkpointer: Checkpointer,
        schedule: CheckpointSchedule,
        status: PartitionStatus,
        probe: Probe,
    ) -> None:
        self.job = job
        self.checkpointer = checkpointer
        self._partition = partition
        self._fetches = fetches
        self._schedule = schedule
        self._status = status
        self._probe = probe
        self._watch = asyncio.ensure_future(checkpointer.keep_watch())
        self._is_caught_up = False
        self._last_checkpoint = time.monotonic() - schedule.head_start(partition)

    async def run(self, to_agent: ChannelT[Any], stopping: asyncio.Event) -> None:
        """Work until the worker is stopping, and commit."""
        stop = asyncio.ensure_future(stopping.wait())
        try:
            while not stop.done():
                await self._turn(to_agent, stop)
        except OffsetOutOfRangeError:
            await self._commit_all()  # what we have read cannot be read again
            raise
        finally:
            stop.cancel()
        await self._commit_all()

    async def finish(self) -> None:
        async for _ in self.job.finish():
            await self.checkpoint_if_due()
        await self._commit_all()

    async def checkpoint_if_due(self) -> None:
        if self.job.is_overfull:
            await self._commit_all()
        elif self.job.is_full or self.checkpointer.has_rows_ahead or self._until_due() == 0:
            await self._checkpoint()
        await asyncio.sleep(0)  # a compressed batch can hold seconds of work

    def close(self) -> None:
        self._schedule.flush_seconds.pop(self._partition, None)
        for task in (self._fetches.pending, *self._others()):
            if not task.cancel() and not task.cancelled():
                task.exception()  # one error ended the task, and the others are of no interest

    async def _turn(self, to_agent: ChannelT[Any], stop: asyncio.Future[Any]) -> None:
        wants_input = not self.job.is_behind
        awaited = [stop, *self._others(), *([self._fetches.pending] if wants_input else [])]
        await asyncio.wait(awaited, timeout=self._until_due(), return_when=asyncio.FIRST_COMPLETED)
        if self._watch.done():
            self._watch.result()
        if not self.checkpointer.commit_task or self.checkpointer.commit_task.done():
            await self._settle()
        if wants_input and (fetched := self._fetches.take()):
            self._status.input_end = fetched.log_end
            if fetched.batch.data:
                await Delivery(self, fetched.batch).send(to_agent)
            self._is_caught_up = fetched.is_last
        await self.job.punctuate()
        await self.checkpoint_if_due()

    def _others(self) -> list[asyncio.Future[Any]]:
        """All that is under way besides the next fetch."""
        commit = self.checkpointer.commit_task
        return [self._watch, *self.job.pending, *([commit] if commit else [])]

    def _until_due(self) -> float | None:
        """Seconds until the next checkpoint, or None while there is nothing to commit."""
        if not (self.checkpointer.has_changes or self.job.has_changes):
            return None
        interval = self._schedule.interval_for(
            is_caught_up=self._is_caught_up, is_urgent=self.job.is_urgent
        )
        return max(0.0, self._last_checkpoint + interval - time.monotonic())

    async def _checkpoint(self) -> None:
        await self._settle()
        self._last_checkpoint = time.monotonic()
        self._schedule.flush_seconds[self._partition] = await self.job.flush()
        await self.checkpointer.checkpoint(started=self._last_checkpoint)

    async def _commit_all(self) -> None:
        if self._until_due() is not None:
            await self._checkpoint()
        await self._settle()

    async def _settle(self) -> None:
        await self.checkpointer.settle()
        self._probe.beat()  # no commit hangs
