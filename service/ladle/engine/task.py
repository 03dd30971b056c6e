"""The loop of one partition: fetch, send the batch to the agent, and checkpoint when it is time."""

import asyncio
import time
from dataclasses import replace
from typing import Any

from aiokafka.errors import OffsetOutOfRangeError
from faust.types import ChannelT

from ladle.engine.checkpoint import Checkpointer
from ladle.engine.delivery import Delivery
from ladle.engine.fetching import FetchResult, Prefetcher
from ladle.engine.job import Job
from ladle.engine.schedule import Schedule
from ladle.formats.schemas.decoder import MissingSchemasError
from ladle.formats.schemas.schema import SchemaId
from ladle.futures import abandon
from ladle.monitoring.metrics import PartitionStatus
from ladle.monitoring.probes import Probe
from ladle.schemas.catalog import SchemaCatalog


class PartitionTask:
    """Lasts until the first error. All that is not committed by then goes with it."""

    def __init__(
        self,
        partition: int,
        fetches: Prefetcher[FetchResult],
        schemas: SchemaCatalog,
        job: Job,
        checkpointer: Checkpointer,
        schedule: Schedule,
        status: PartitionStatus,
        probe: Probe,
    ) -> None:
        self.job = job
        self.checkpointer = checkpointer
        self._partition = partition
        self._fetches = fetches
        self._schemas = schemas
        self._schedule = schedule
        self._status = status
        self._probe = probe
        self._watch = asyncio.ensure_future(checkpointer.keep_watch())
        self._last_checkpoint = time.monotonic() - schedule.head_start(partition)

    async def run(self, to_agent: ChannelT[Any], stopping: asyncio.Event) -> None:
        """Work until the worker is stopping, and commit."""
        stop = asyncio.ensure_future(stopping.wait())
        try:
            while not stop.done():
                await self._step(to_agent, stop)
        except OffsetOutOfRangeError:
            await self._commit_all()  # what we have read cannot be read again
            raise
        finally:
            stop.cancel()
        self._schedule.end_turn(self._partition)
        await self._commit_all()

    async def finish(self) -> None:
        async for _ in self.job.finish():
            await self.checkpoint_if_due()
        await self._commit_all()

    async def checkpoint_if_due(self) -> None:
        is_due = self._until_due() == 0 and not self.job.holds_input_back
        if self.job.is_overfull:
            await self._commit_all()
        elif self.job.is_full or self.checkpointer.is_full or is_due:
            await self._checkpoint()
        await asyncio.sleep(0)  # a compressed batch can hold seconds of work

    def close(self) -> None:
        self.job.close()
        self._schedule.end_turn(self._partition)
        for task in (*self._fetches.under_way, *self._others()):
            abandon(task)  # one error ended the task, and the others are of no interest

    async def _step(self, to_agent: ChannelT[Any], stop: asyncio.Future[Any]) -> None:
        wants_input = not self.job.holds_input_back
        awaited = [stop, *self._others(), *([self._next_input()] if wants_input else [])]
        timeout = self._until_due() if wants_input else None
        await asyncio.wait(awaited, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        if self._watch.done():
            self._watch.result()
        if not self.checkpointer.writing or self.checkpointer.writing.done():
            await self._settle()
        if wants_input and self._next_input().done() and (fetched := self._fetches.take()):
            self._status.input_end = fetched.log_end
            if fetched.batch.data:
                await self._deliver(fetched, to_agent)
            if self._schedule.has_turn(self._partition):
                await self._end_turn_if_over(is_caught_up=not fetched.is_backlog)
        await self.job.punctuate()
        await self.checkpoint_if_due()

    async def _deliver(self, fetched: FetchResult, to_agent: ChannelT[Any]) -> None:
        try:
            await Delivery(self, fetched.batch).send(to_agent)
        except MissingSchemasError as missing:
            # Only the input waits. Checkpoints and shares go on, and so does a stop.
            done = self.checkpointer.progress.input.offset
            rest = replace(fetched.batch, start=max(fetched.batch.start, done))
            self._fetches.put_back(self._after_fetching(missing.ids, fetched._replace(batch=rest)))
            self._schedule.end_turn(self._partition)

    async def _after_fetching(self, ids: set[SchemaId], rest: FetchResult) -> FetchResult:
        await self._schemas.fetch(ids, self._report_registry)
        return rest

    def _report_registry(self, problem: str | None) -> None:
        self._probe.beat()  # a restart would not help
        if problem:
            self._probe.trouble(problem)
        else:
            self._probe.well()

    def _next_input(self) -> asyncio.Future[Any]:
        """Done once there is a batch to work on. One that is part of a backlog awaits its turn."""
        fetch = self._fetches.pending
        is_backlog = fetch.done() and fetch.result().is_backlog
        return self._schedule.turn_of(self._partition, self._prepare) if is_backlog else fetch

    def _prepare(self) -> None:
        self.job.prepare(self._fetches.pending.result().batch)

    async def _end_turn_if_over(self, *, is_caught_up: bool) -> None:
        if is_caught_up or self._schedule.is_turn_over():
            is_due = time.monotonic() > self._last_checkpoint + self._schedule.interval * 3 / 4
            if self._has_changes and (is_caught_up or is_due or self.job.crowds_others):
                self._schedule.prepare_next_turn()
                self._schedule.flush_seconds = await self._checkpoint()
            self._schedule.end_turn(self._partition)

    def _others(self) -> list[asyncio.Future[Any]]:
        """All that is under way besides the next fetch."""
        writing = self.checkpointer.writing
        return [self._watch, *self.job.pending, *([writing] if writing else [])]

    @property
    def _has_changes(self) -> bool:
        return self.checkpointer.has_changes or self.job.has_changes

    def _until_due(self) -> float | None:
        """Seconds until the next checkpoint, or None while there is nothing to commit."""
        if not self._has_changes:
            return None
        due_at = self._schedule.checkpoint_due_at(self._partition, self._last_checkpoint)
        return max(0.0, due_at - time.monotonic())

    async def _checkpoint(self) -> float:
        """Returns the seconds of work that the job spent on it."""
        await self._settle()
        self._last_checkpoint = time.monotonic()
        flush_seconds = await self.job.flush()
        await self.checkpointer.checkpoint(started=self._last_checkpoint)
        return flush_seconds

    async def _commit_all(self) -> None:
        if self._has_changes:
            await self._checkpoint()
        await self._settle()

    async def _settle(self) -> None:
        await self.checkpointer.settle()
        self._probe.beat()  # no commit hangs
