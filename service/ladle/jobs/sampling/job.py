"""The job of `ladle run`: keep a sample of each key, and publish it from the key's home."""

import asyncio
import logging
import math
import time
from collections.abc import AsyncIterator, Sequence
from typing import Any

from ladle.engine.checkpoint import Checkpointer
from ladle.engine.fetching import FetchResult, Prefetcher
from ladle.engine.holding import Holding
from ladle.engine.job import Job
from ladle.formats import EventReader, Events, Fetched
from ladle.jobs.sampling.cache import KeyCache
from ladle.jobs.sampling.expiry import Expiry
from ladle.jobs.sampling.key_state import KeyState
from ladle.jobs.sampling.publisher import Publisher
from ladle.jobs.sampling.republishing import keys_to_republish
from ladle.jobs.sampling.share_messages import (
    Ask,
    Release,
    ShareMessage,
    SharePiece,
    messages_by_key,
)
from ladle.jobs.sampling.share_reader import ShareReader
from ladle.settings import RunSettings

log = logging.getLogger(__name__)

_MOST_LETTER_BATCHES_IN_A_ROW = 16  # so that a flood of shares slows the input, but cannot stop it


class SamplingJob(Job):
    _letters: Prefetcher[FetchResult]
    _idle_keys: Prefetcher[list[str]]
    _unpublished_keys: Prefetcher[list[str]]

    def __init__(self, settings: RunSettings, holding: Holding, ledger: Checkpointer) -> None:
        super().__init__(holding, ledger)
        assert holding.topology.shares
        self._seed = settings.seed
        self._key_field = settings.key
        self._reader = EventReader(settings.event_spec, settings.plan)
        self._cache = KeyCache(holding)
        self._inbox = ShareReader(holding, ledger, holding.topology.shares)
        self._outbox = Publisher(holding, ledger, holding.topology.shares)
        self._expiry = Expiry(settings.expire_after or math.inf, holding, ledger, self._outbox)
        self._has_received_shares = self._has_spilled = False
        self._letter_batches_in_a_row = 0

    async def start(self) -> None:
        self._letters = await self._inbox.open()
        self._idle_keys = Prefetcher(self._expiry.candidates())
        self._unpublished_keys = Prefetcher(keys_to_republish(self._holding, self._ledger.progress))

    async def consume(self, batch: Fetched) -> AsyncIterator[int]:
        self._letter_batches_in_a_row = 0
        stretches = self._reader.read(batch, time.time())
        # The kernel does without Python's lock, so another partition can be sampled meanwhile.
        while events := await asyncio.to_thread(next, stretches, None):
            await self._sample(events)
            draft, shared = self._ledger.draft, self._holding.shared
            draft.reject(events.rejected)
            draft.counts[shared.metrics.events] += events.accepted
            draft.counts[shared.metrics.tombstones] += events.tombstones
            shared.hints.note(events.accepted, events.rejected)
            if self._key_field and events.keys == [""]:
                shared.hints.note_absent("--key", self._key_field, 'they share the key ""')
            yield events.next_offset
            if events.next_offset == batch.next_offset:
                break

    @property
    def pending(self) -> list[asyncio.Future[Any]]:
        return [self._letters.pending, self._idle_keys.pending, self._unpublished_keys.pending]

    async def attend(self) -> None:
        # One visit only: keys that it had no room for cannot be read before the next checkpoint.
        if unpublished_keys := self._unpublished_keys.take():
            await self._republish(unpublished_keys)
        elif idle_keys := self._idle_keys.take():
            async for _, states in self._visit(idle_keys):
                for state in filter(self._expiry.consider, states):
                    self._cache.mark_changed(state)
        elif arrival := self._letters.take():
            await self._read_letters(arrival)
        await self._inbox.purge()

    async def finish(self) -> AsyncIterator[None]:
        async for arrival in self._inbox.drain(self._letters):
            await self._read_letters(arrival)
            yield

    @property
    def has_changes(self) -> bool:
        return bool(self._cache.changed)

    @property
    def is_full(self) -> bool:
        return self._cache.is_filling_up

    @property
    def is_behind(self) -> bool:
        return 0 < self._letter_batches_in_a_row < _MOST_LETTER_BATCHES_IN_A_ROW

    @property
    def is_urgent(self) -> bool:
        return self._has_received_shares or self._outbox.has_sent_shares

    async def seal(self) -> None:
        self._outbox.busy_seconds = 0.0
        for state in self._cache.changed.values():
            await self._outbox.put(state)
            if self._is_draft_large:
                await self._ledger.write_records_ahead()
        self._holding.status.encoding_seconds = self._outbox.busy_seconds
        self._cache.start_committing()

    def on_stored(self) -> None:
        self._cache.finish_committing()

    @property
    def _is_draft_large(self) -> bool:
        return self._ledger.draft.nbytes > self._holding.shared.budget // 8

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

    async def _read_letters(self, arrival: FetchResult) -> None:
        letters = messages_by_key(arrival.batch, self._holding.topology.changelog.topic.id)
        async for _, states in self._visit(list(letters)):
            for state in states:
                for letter in letters[state.key]:
                    self._read_letter(letter, state)
                self._cache.mark_changed(state)
        self._inbox.advance(arrival.batch.next_offset)
        self._letter_batches_in_a_row = 0 if arrival.is_last else self._letter_batches_in_a_row + 1
        self._expiry.note_letters_read(arrival.complete_until)

    def _read_letter(self, letter: ShareMessage, state: KeyState) -> None:
        match letter:
            case SharePiece():
                state.receive(letter, time.time())
                self._has_received_shares = True
            case Ask():
                if release := state.answer(letter, self._expiry.idle_since):
                    self._outbox.write_home(state, release)
            case Release():
                state.note(letter)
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
        await self._ledger.settle()
        self._cache.evict()
        if self._cache.is_overfull:
            if not self._has_spilled:
                self._has_spilled = True
                log.info(
                    "One batch of partition %d has more keys than fit in memory. "
                    "A larger --memory would be faster",
                    self._holding.partition,
                )
            for state in self._cache.surrender(keep=still_needed):
                await self._outbox.put(state)
                if self._is_draft_large:
                    await self._ledger.write_ahead()
            await self._ledger.write_ahead()
