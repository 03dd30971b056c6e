"""The job of `ladle run`: keep a sample of each key, and publish it from the key's home."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Sequence
from typing import Any

from ladle.engine.collector import RecordCollector
from ladle.engine.fetching import FetchResult, Prefetcher
from ladle.engine.job import Job, WriteAhead
from ladle.engine.memory import MemoryBudget
from ladle.formats import EventReader, Events, Fetched
from ladle.jobs.sampling.cache import KeyCache
from ladle.jobs.sampling.expiry import Expiry
from ladle.jobs.sampling.key_state import KeyState
from ladle.jobs.sampling.publisher import Publisher
from ladle.jobs.sampling.share_messages import (
    Ask,
    Release,
    ShareMessage,
    SharePiece,
)
from ladle.jobs.sampling.share_reader import ShareReader
from ladle.monitoring.hints import RejectHints
from ladle.monitoring.metrics import Metrics
from ladle.settings import RunSettings

log = logging.getLogger(__name__)

_MOST_SHARE_BATCHES_IN_A_ROW = 16  # so that a flood of shares slows the input, but cannot stop it


class SamplingJob(Job):
    _share_fetches: Prefetcher[FetchResult]
    _idle_keys: Prefetcher[list[str]]
    _unpublished_keys: Prefetcher[list[str]]

    def __init__(
        self,
        settings: RunSettings,
        *,
        cache: KeyCache,
        publisher: Publisher,
        shares: ShareReader,
        expiry: Expiry,
        unpublished_keys: AsyncIterator[list[str]],
        collector: RecordCollector,
        overflow: WriteAhead,
        memory: MemoryBudget,
        metrics: Metrics,
        hints: RejectHints,
    ) -> None:
        super().__init__(collector, memory)
        self._seed = settings.seed
        self._key_field = settings.key
        self._interval = settings.snapshot_interval
        self._reader = EventReader(settings.event_spec, settings.plan)
        self._cache = cache
        self._publisher = publisher
        self._shares = shares
        self._expiry = expiry
        self._republishing = unpublished_keys
        self._overflow = overflow
        self._metrics = metrics
        self._hints = hints
        self._has_received_shares = self._has_spilled = False
        self._share_batches_in_a_row = 0

    async def start(self) -> None:
        self._share_fetches = await self._shares.open(self._memory, self._interval)
        self._idle_keys = Prefetcher(self._expiry.candidates())
        self._unpublished_keys = Prefetcher(self._republishing)

    async def process(self, batch: Fetched) -> AsyncIterator[int]:
        self._share_batches_in_a_row = 0
        stretches = self._reader.read(batch, time.time())
        # The kernel does without Python's lock, so another partition can be sampled meanwhile.
        while events := await asyncio.to_thread(next, stretches, None):
            await self._sample(events)
            self._collector.reject(events.rejected)
            self._collector.count(self._metrics.events, events.accepted)
            self._collector.count(self._metrics.tombstones, events.tombstones)
            self._hints.note(events.accepted, events.rejected)
            if self._key_field and events.keys == [""]:
                self._hints.note_absent("--key", self._key_field, 'they share the key ""')
            yield events.next_offset
            if events.next_offset == batch.next_offset:
                break

    @property
    def pending(self) -> list[asyncio.Future[Any]]:
        return [
            self._share_fetches.pending,
            self._idle_keys.pending,
            self._unpublished_keys.pending,
        ]

    async def punctuate(self) -> None:
        # One visit only: keys that it had no room for cannot be read before the next checkpoint.
        if unpublished_keys := self._unpublished_keys.take():
            await self._republish(unpublished_keys)
        elif idle_keys := self._idle_keys.take():
            async for _, states in self._visit(idle_keys):
                for state in filter(self._expiry.consider, states):
                    self._cache.mark_changed(state)
        elif fetched := self._share_fetches.take():
            await self._read_shares(fetched)
        await self._shares.purge()

    async def finish(self) -> AsyncIterator[None]:
        async for fetched in self._shares.drain(self._share_fetches):
            await self._read_shares(fetched)
            yield

    @property
    def has_changes(self) -> bool:
        return bool(self._cache.changed)

    @property
    def is_full(self) -> bool:
        return super().is_full or self._cache.is_filling_up

    @property
    def is_behind(self) -> bool:
        return 0 < self._share_batches_in_a_row < _MOST_SHARE_BATCHES_IN_A_ROW

    @property
    def is_urgent(self) -> bool:
        return self._has_received_shares or self._publisher.has_sent_shares

    async def flush(self) -> float:
        self._publisher.busy_seconds = 0.0
        for state in self._cache.changed.values():
            await self._publisher.put(state)
            if self._has_much_output:
                await self._overflow.write_records_ahead()
        self._cache.mark_flushed()
        return self._publisher.busy_seconds

    @property
    def _has_much_output(self) -> bool:
        return self._collector.nbytes > self._memory.per_partition // 8

    async def _sample(self, events: Events) -> None:
        now = time.time()
        async for indexes, states in self._visit(events.keys):
            samples = {state.key: state.own for state in states if state.own}
            events.feed(samples, self._seed, indexes)
            for state in states:
                state.own, state.last_event, state.has_news = samples[state.key], now, True
                self._cache.mark_changed(state)

    async def _republish(self, keys: list[str]) -> None:
        async for _, states in self._visit(keys):
            for state in states:
                state.has_news = bool(state.own or state.shares)
                self._cache.mark_changed(state)

    async def _read_shares(self, fetched: FetchResult) -> None:
        messages = self._shares.messages_in(fetched.batch)
        async for _, states in self._visit(list(messages)):
            for state in states:
                for message in messages[state.key]:
                    self._read_message(message, state)
                self._cache.mark_changed(state)
        self._shares.advance(fetched.batch.next_offset)
        self._share_batches_in_a_row = 0 if fetched.is_last else self._share_batches_in_a_row + 1
        self._expiry.note_shares_read(fetched.complete_until)

    def _read_message(self, message: ShareMessage, state: KeyState) -> None:
        match message:
            case SharePiece():
                state.receive(message, time.time())
                self._has_received_shares = True
            case Ask():
                if release := state.answer(message, self._expiry.idle_since):
                    self._publisher.write_home(state, release)
            case Release():
                state.note(message)
                self._expiry.drop_if_released(state)

    async def _visit(self, keys: Sequence[str]) -> AsyncIterator[tuple[range, list[KeyState]]]:
        """The states of distinct keys, in groups that fit in memory, each with its indexes."""
        start = 0
        while start < len(keys):
            self._cache.evict()
            if self._cache.is_overfull:
                await self._make_room(still_needed=set(keys[start:]))
            states = await self._cache.load(keys, start)
            yield range(start, start + len(states)), states
            start += len(states)
        self._cache.evict()

    async def _make_room(self, still_needed: set[str]) -> None:
        """No checkpoint can be taken halfway through a batch, but its writing can begin."""
        if not self._has_spilled:
            self._has_spilled = True
            log.info(
                "One batch has more keys than fit in memory. A larger --memory would be faster"
            )
        for state in self._cache.surrender(keep=still_needed):
            await self._publisher.put(state)
            if self._has_much_output:
                await self._overflow.write_ahead()
        await self._overflow.write_ahead()
