"""The job of `ladle run`: keep a sample of each key, and publish it from the key's home."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Any

from ladle.engine.collector import RecordCollector
from ladle.engine.fetching import FetchResult, Prefetcher
from ladle.engine.job import Job
from ladle.engine.memory import MemoryBudget
from ladle.formats import Events, Fetched
from ladle.formats.events.cuts.redaction import redacted
from ladle.formats.schemas.decoder import Decoder
from ladle.jobs.sampling import sharing
from ladle.jobs.sampling.expiry import Expiry
from ladle.jobs.sampling.feeder import Feeder
from ladle.jobs.sampling.retention import WindowRetention
from ladle.jobs.sampling.share_messages import Ask, Release, Resend, ShareMessage, SharePiece
from ladle.jobs.sampling.share_reader import ShareReader
from ladle.jobs.sampling.state.key_state import KeyState
from ladle.jobs.sampling.state.packer import Packer
from ladle.jobs.sampling.stretches import StretchReader
from ladle.jobs.sampling.working_set import WorkingSet
from ladle.monitoring.hints import RejectHints
from ladle.monitoring.metrics import Metrics
from ladle.settings import RunSettings

_MOST_SHARE_BATCHES_IN_A_ROW = 16  # so that a flood of shares slows the input, but cannot stop it


class SamplingJob(Job):
    _share_fetches: Prefetcher[FetchResult]
    _old_keys: Prefetcher[list[str]]
    _unpublished_keys: Prefetcher[list[str]]

    def __init__(
        self,
        settings: RunSettings,
        *,
        decoder: Decoder | None,
        keys: WorkingSet,
        packer: Packer,
        shares: ShareReader,
        expiry: Expiry,
        retention: WindowRetention | None,
        unpublished_keys: AsyncIterator[list[str]],
        collector: RecordCollector,
        memory: MemoryBudget,
        metrics: Metrics,
        hints: RejectHints,
    ) -> None:
        super().__init__(collector, memory)
        self._stretches = StretchReader(settings, decoder, retention, hints)
        self._is_private = settings.cut is not None
        self._keys = keys
        self._cache, self._publisher = keys.cache, keys.publisher
        self._feeder = Feeder(packer, keys.cache, keys.publisher)
        self._packer = packer
        self._shares = shares
        self._expiry = expiry
        self._retention = retention
        self._republishing = unpublished_keys
        self._metrics = metrics
        self._hints = hints
        self._share_batches_in_a_row = 0

    async def start(self) -> None:
        self._share_fetches = await self._shares.open(self._memory)
        self._old_keys = Prefetcher((self._retention or self._expiry).candidates())
        self._unpublished_keys = Prefetcher(self._republishing)
        self._memory.caches.append(self._cache)

    def close(self) -> None:
        self._stretches.close()
        self._memory.caches.remove(self._cache)

    def prepare(self, batch: Fetched) -> None:
        self._stretches.begin(batch)

    async def process(self, batch: Fetched) -> AsyncIterator[int]:
        self._share_batches_in_a_row = 0
        async for events, by_key, clock in self._stretches.read(batch):
            async for states in self._keys.visit(list(events.keys)):
                self._feeder.feed(by_key, states, time.time(), self._memory.room_to_unpack)
            self._count(events)
            if self._retention and clock:
                self._retention.note_events(events, clock)
            yield events.next_offset

    async def flush(self) -> float:
        if self._retention:
            self._retention.flush()
        self._hints.tell_findings()
        return await self._keys.flush()

    @property
    def pending(self) -> list[asyncio.Future[Any]]:
        others = self._share_fetches, self._old_keys, self._unpublished_keys
        return [each.pending for each in others]

    async def punctuate(self) -> None:
        # One visit only: keys that it had no room for cannot be read before the next checkpoint.
        if fetched := self._share_fetches.take():
            await self._read_shares(fetched)
        elif unpublished_keys := self._unpublished_keys.take():
            await self._republish(unpublished_keys)
        elif old_keys := self._old_keys.take():
            async for states in self._keys.visit(old_keys):
                for state in states if self._retention else filter(self._expiry.consider, states):
                    self._cache.mark_changed(state)
        await self._shares.purge()

    async def finish(self) -> AsyncIterator[None]:
        async for fetched in self._shares.drain(self._share_fetches):
            await self._read_shares(fetched)
            yield

    @property
    def has_changes(self) -> bool:
        return self._cache.changed_bytes > 0

    @property
    def is_full(self) -> bool:
        return (
            super().is_full or self._keys.has_spilled or self._memory.calls_for_flush(self._cache)
        )

    @property
    def crowds_others(self) -> bool:
        return self._cache.unpacked_bytes > self._memory.room_to_unpack // 2

    @property
    def holds_input_back(self) -> bool:
        if self._retention and self._retention.is_behind:
            return True
        return 0 < self._share_batches_in_a_row < _MOST_SHARE_BATCHES_IN_A_ROW

    def _count(self, events: Events) -> None:
        rejected = list(map(redacted, events.rejected)) if self._is_private else events.rejected
        self._collector.reject(rejected)
        self._collector.count(self._metrics.filtered, events.filtered)
        self._collector.count(self._metrics.events, events.accepted)
        self._collector.count(self._metrics.tombstones, events.tombstones)
        self._hints.note(events.accepted + events.filtered, rejected)

    async def _republish(self, keys: list[str]) -> None:
        if self._retention:
            self._retention.inform_all()
        async for states in self._keys.visit(keys):
            for state in states:
                self._publisher.send_again(state)
                self._cache.mark_changed(state)

    async def _read_shares(self, fetched: FetchResult) -> None:
        messages = self._shares.messages_in(fetched.batch)
        if self._retention:
            self._retention.note_messages(messages)
        async for states in self._keys.visit(list(messages)):
            for state in states:
                for message in messages[state.key]:
                    self._read_message(message, state)
                self._cache.mark_changed(state)
        self._shares.advance(fetched.batch.next_offset)
        self._share_batches_in_a_row = 0 if fetched.is_last else self._share_batches_in_a_row + 1
        self._expiry.note_shares_read(fetched.complete_until)

    def _read_message(self, message: ShareMessage, state: KeyState) -> None:
        publisher, rows = self._publisher, self._publisher.output.rows
        match message:
            case SharePiece():
                state.last_event = time.time()
                if resend := sharing.receive(state, message, self._packer, rows):
                    publisher.send_to(message.share[0], state, resend)
            case Resend():
                publisher.send_again(state)
            case Ask():
                if release := sharing.answer(state, message, self._expiry.idle_since, rows):
                    publisher.send_home(state, release)
                elif sharing.is_outdated(state, message, self._expiry.idle_since):
                    publisher.send_again(state)
            case Release():
                sharing.note_release(state, message)
                self._expiry.drop_if_released(state)
