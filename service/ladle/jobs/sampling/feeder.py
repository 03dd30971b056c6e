"""Offers a stretch of events to the samples of its keys, in one call for any number of keys."""

import cython
import numpy as np

from ladle.compiled import let_threads_run
from ladle.compiled.buffers import Slices
from ladle.formats import Events
from ladle.formats.events.columns import group_by_key
from ladle.jobs.sampling.publisher import Publisher
from ladle.jobs.sampling.state.cache import KeyCache
from ladle.jobs.sampling.state.key_state import KeyState
from ladle.jobs.sampling.state.packer import Packer
from ladle.sampling.arrivals import flat_columns
from ladle.sampling.samplers.entry import Entry
from ladle.sampling.samplers.sampler import EventColumns, Law, Sampler

if not cython.compiled:
    from ladle.compiled.buffers import is_printable_ascii
    from ladle.compiled.native import Int, ints
    from ladle.sampling.samplers.entry import new_entry

# What CPython spends beyond the events' own bytes, rounded up.
_BYTES_PER_SAMPLER, _BYTES_PER_ENTRY, _BYTES_PER_VALUE = 600, 140, 50
_MOST_WAITING = 64


class KeyedEvents(EventColumns):
    """Events sorted by key, each key's in the order of the log."""

    def __init__(self, events: Events) -> None:
        rows, bounds = group_by_key(events)
        times = None if events.times is None else events.times[rows]
        caps = None if events.caps is None else events.caps[rows]
        columns = flat_columns(events.plan, events.weights[rows], times, caps)
        EventColumns.__init__(self, *columns, events.value_at)
        self._places = rows, bounds, events.offsets[rows], np.empty(_MOST_WAITING, np.int64)
        self._rows, self.bounds, self.offsets = ints(rows), ints(bounds), ints(self._places[2])
        self._waiting: list[Entry] = []
        self._waiting_rows = ints(self._places[3])
        self._may_wait = not Law(events.plan).has_copies  # a copy would be left without its value
        self.partition, self._are_json = events.partition, events.are_json
        owner = getattr(events.value_at, "__self__", None)
        self._slices = owner if isinstance(owner, Slices) else None  # to call it without Python
        self._schema_ids = events.schema_ids
        self.key_count = len(events.keys)
        self.taken = self.taken_bytes = 0

    def entry_at(self, index: Int) -> Entry:
        """It may lack its value until `give_values`."""
        entry = new_entry(b"", self.weights[index], self.times[index], self.caps[index])
        entry.partition, entry.offset = self.partition, self.offsets[index]
        self._waiting_rows[len(self._waiting)] = self._rows[index]
        self._waiting.append(entry)
        if self._slices is not None:
            self._slices.prefetch_place(self._rows[index])
        if not self._may_wait or len(self._waiting) == _MOST_WAITING:
            self.give_values()
        return entry

    def give_values(self) -> None:
        """A key's values lie far apart in the batch, and are loaded much sooner together."""
        waiting = self._waiting
        if self._slices is not None:
            for index in range(len(waiting)):
                self._slices.prefetch_bytes(self._waiting_rows[index])
        for index in range(len(waiting)):
            entry, row = waiting[index], self._waiting_rows[index]
            value: bytes = self.value_at(row) if self._slices is None else self._slices.at(row)
            entry.value = value
            if self._schema_ids is not None:
                entry.schema_id = self._schema_ids[row]
            self.taken_bytes += len(value)
        if self._are_json:
            for entry in waiting:
                value = entry.value
                if is_printable_ascii(value):
                    entry.stop = len(value)  # it is published as it is, and needs no other check
        self.taken += len(waiting)
        del waiting[:]


class Feeder:
    def __init__(self, packer: Packer, cache: KeyCache, publisher: Publisher) -> None:
        self._packer = packer
        self._cache = cache
        self._publisher = publisher

    def feed(self, events: KeyedEvents, states: list[KeyState], now: float, room: Int) -> None:
        """Samples stay unpacked for the next events, while they fit in `room` more bytes."""
        cache = self._cache
        for state in states:
            bytes_before = state.sampler_bytes
            self._feed_key(events, state)
            state.last_event, state.has_news = now, True
            room -= state.sampler_bytes - bytes_before
            cache.mark_grown(state, state.sampler_bytes - bytes_before)
            if room < 0:
                room += state.sampler_bytes
                self._publisher.pack(state, False)
                cache.mark_changed(state)
            let_threads_run()

    def _feed_key(self, events: KeyedEvents, state: KeyState) -> None:
        index = state.index
        assert 0 <= index < events.key_count
        start, stop = events.bounds[index], events.bounds[index + 1]
        sampler = state.sampler or self._unpack(state, events.partition, events.offsets[start])
        assert state.own is not None
        if sampler.law.may_draw(sampler.events + stop - start):
            self._packer.seed(sampler, state.key, events.partition, state.own.first_offset)
        entries_before = sampler.entry_count()
        events.taken = events.taken_bytes = 0
        sampler.offer(events, start, stop)
        events.give_values()
        if events.taken:
            # An unpacked value is freed only with its whole part, but a new one when it leaves.
            value_bytes = events.taken_bytes // events.taken + _BYTES_PER_VALUE
            entries = sampler.entry_count()
            grown = (entries - entries_before) * _BYTES_PER_ENTRY + events.taken * value_bytes
            most = _BYTES_PER_SAMPLER + entries * (_BYTES_PER_ENTRY + 2 * value_bytes)
            state.sampler_bytes = max(state.sampler_bytes, min(state.sampler_bytes + grown, most))

    def _unpack(self, state: KeyState, partition: Int, offset: Int) -> Sampler:
        state.sampler_bytes = _BYTES_PER_SAMPLER
        if state.own is None:
            state.own = state.add_sample(partition, offset)
            sampler = self._packer.new_sampler()
        else:
            sampler = state.own.unpack(self._packer)
            state.sampler_bytes += (
                self._packer.body_bytes + sampler.entry_count() * _BYTES_PER_ENTRY
            )
        state.sampler = sampler
        return sampler
