# cython: boundscheck=False, wraparound=False
"""What a sampler holds of an event, and heaps of that."""

from __future__ import annotations

from typing import Any

import cython

if not cython.compiled:
    from ladle.compiled.native import Int, frexp, prefetch_items, prefetch_object, untrack

_RANK_BYTES, _ENTRY_BYTES, _VALUE_BYTES = 48, 128, 160


class Entry:
    """An event in a reservoir. Entries sort by their rank, which each sampler defines.

    Once a sampler has an entry it never changes it, so copies of a reservoir share them.
    """

    rank_exponent: Int
    rank_mantissa: float
    number: Int  # Its place among the reservoir's events. It breaks ties and tells copies apart.
    cap: Int
    mantissa: float  # With the exponent, the forward-decayed weight.
    exponent: Int
    weight: float
    time: Int
    value: Any
    # The rest is for the service, and means nothing to a sampler.
    partition: Int
    offset: Int
    start: Int  # Once `stop` is set, `value[start:stop]` is the event as it is published.
    stop: Int
    is_base64: bool
    schema_id: bytes | None  # As JSON.
    place: Int  # Where it was when its sample was unpacked, or -1.

    def rank_at(self, mantissa: float, exponent: Int) -> None:
        """Set the rank to mantissa * 2**exponent."""
        self.rank_mantissa, shift = frexp(mantissa)
        self.rank_exponent = exponent + shift

    def is_below(self, other: Entry) -> bool:
        if self.rank_exponent != other.rank_exponent:
            return self.rank_exponent < other.rank_exponent
        if self.rank_mantissa != other.rank_mantissa:
            return self.rank_mantissa < other.rank_mantissa
        return self.number < other.number

    def __lt__(self, other: Entry) -> bool:
        return self.is_below(other)

    def copy(self) -> Entry:
        twin = new_entry(self.value, self.weight, self.time, self.cap)
        twin.rank_exponent, twin.rank_mantissa = self.rank_exponent, self.rank_mantissa
        twin.number, twin.mantissa, twin.exponent = self.number, self.mantissa, self.exponent
        twin.partition, twin.offset = self.partition, self.offset
        twin.start, twin.stop, twin.is_base64 = self.start, self.stop, self.is_base64
        twin.schema_id = self.schema_id
        return twin

    def move(self, places: Int, factor: float, doublings: Int) -> None:
        """Come `places` later, with the rank and the forward weight multiplied."""
        self.number += places
        self.rank_at(self.rank_mantissa * factor, self.rank_exponent + doublings)
        self.mantissa, shift = frexp(self.mantissa * factor)
        self.exponent += doublings + shift


def new_entry(value: Any, weight: float, time: Int, cap: Int) -> Entry:
    """Several times quicker than a constructor, when compiled."""
    entry: Entry = Entry.__new__(Entry)
    entry.value, entry.weight, entry.time, entry.cap = value, weight, time, cap
    entry.rank_exponent = entry.number = entry.exponent = 0
    entry.rank_mantissa = entry.mantissa = 0.0
    entry.partition = entry.offset = entry.start = entry.stop = 0
    entry.is_base64, entry.schema_id, entry.place = False, None, -1
    if type(value) is bytes:
        untrack(entry)  # or freeing it would write to its neighbours on that list, far away
    return entry


def all_moved(
    entries: list[Entry], places: Int, factor: float, doublings: Int, are_shared: bool
) -> list[Entry]:
    """Entries that another slot or sampler may hold too are copied first."""
    moved: list[Entry] = [entry.copy() for entry in entries] if are_shared else entries
    for entry in moved:
        entry.move(places, factor, doublings)
    return moved


def prefetch_ranks(entries: list[Entry]) -> None:
    """Entries lie scattered in memory, and to wait for each in turn would be most of the work."""
    prefetch_items(entries, _RANK_BYTES)


def prefetch_whole(entries: list[Entry]) -> None:
    prefetch_items(entries, _ENTRY_BYTES)
    for entry in entries:
        prefetch_object(entry.value, _VALUE_BYTES)


def heap_push(heap: list[Entry], entry: Entry) -> None:
    """As in heapq, whose comparisons would each be a call through Python."""
    heap.append(entry)
    _sift_toward_root(heap, len(heap) - 1, entry)


def heap_pop(heap: list[Entry]) -> Entry:
    last: Entry = heap.pop()
    return heap_replace(heap, last) if heap else last


def heap_replace(heap: list[Entry], entry: Entry) -> Entry:
    """Take the lowest out, and put `entry` in."""
    lowest = heap[0]
    place: Int = 0
    child: Int = 1
    while child < len(heap):
        if child + 1 < len(heap) and not heap[child].is_below(heap[child + 1]):
            child += 1
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    _sift_toward_root(heap, place, entry)
    return lowest


def by_number(entries: list[Entry]) -> list[Entry]:
    """In the order in which the events came."""
    return sorted(entries, key=_number_of) if len(entries) > 1 else entries[:]


def _number_of(entry: Entry) -> Int:
    return entry.number


def _sift_toward_root(heap: list[Entry], place: Int, entry: Entry) -> None:
    while place and entry.is_below(heap[(place - 1) >> 1]):
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = entry
