"""Reads batches into stretches of events, on another thread: reading does without Python's lock."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from typing import NamedTuple

from ladle.formats import EventReader, Events, Fetched
from ladle.formats.schemas.decoder import Decoder
from ladle.formats.windows.clock import Clock
from ladle.formats.windows.lateness import cut_into_windows
from ladle.futures import abandon
from ladle.jobs.sampling.feeder import KeyedEvents
from ladle.jobs.sampling.retention import WindowRetention
from ladle.monitoring.hints import RejectHints
from ladle.settings import RunSettings


class Stretch(NamedTuple):
    events: Events
    by_key: KeyedEvents
    clock: Clock | None
    """The partition's after these events, if there are windows."""


class StretchReader:
    _stretches: Iterator[Stretch]
    _next: asyncio.Future[Stretch | None]

    def __init__(
        self,
        settings: RunSettings,
        decoder: Decoder | None,
        retention: WindowRetention | None,
        hints: RejectHints,
    ) -> None:
        self._reader = EventReader(
            settings.event_spec, settings.plan, inspector=hints.inspector, decoder=decoder
        )
        self._key_field = settings.key
        self._hints = hints
        self._retention = retention
        self._batch: Fetched | None = None

    def begin(self, batch: Fetched) -> None:
        """Start on the batch that `read` will get next. All before it must have been sampled."""
        if batch is not self._batch:
            self.close()
            self._batch, self._stretches = batch, self._stretches_of(batch)
            self._start_next()

    async def read(self, batch: Fetched) -> AsyncIterator[Stretch]:
        """The next stretch is read while the caller samples this one."""
        self.begin(batch)
        try:
            while stretch := await self._next:
                is_last = stretch.events.next_offset == batch.next_offset
                if not is_last:
                    self._start_next()
                yield stretch
                if is_last:
                    break
        finally:
            self.close()

    def close(self) -> None:
        if self._batch is None:
            return
        abandon(self._next)  # whoever reads these records again will meet any error
        self._batch = None
        del self._stretches, self._next

    def _start_next(self) -> None:
        self._next = asyncio.get_running_loop().run_in_executor(None, next, self._stretches, None)

    def _stretches_of(self, batch: Fetched) -> Iterator[Stretch]:
        retention = self._retention
        clock = retention.clock if retention else None
        for events in self._reader.read(batch, time.time()):
            if self._key_field and events.keys == [""]:
                self._hints.note_absent("--key", self._key_field, 'they share the key ""')
            if retention and clock:
                events, clock = cut_into_windows(events, retention.windows, clock)
            yield Stretch(events, KeyedEvents(events), clock)
