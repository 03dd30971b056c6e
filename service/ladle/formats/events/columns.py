"""A stretch of one partition's log as columns, on its way into the samples."""

from collections.abc import Callable, MutableMapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ladle.formats.events.key_sample import Event, KeySample
from ladle.formats.records import Record, Rejection
from ladle.sampling import Arrivals, Plan

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


def number_keys(keys: Sequence[str]) -> tuple[list[str], Ints]:
    """The distinct keys in order of first appearance, and each event's index among them.

    >>> number_keys(["b", "a", "b"])
    (['b', 'a'], array([0, 1, 0]))
    """
    ids = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    return list(ids), np.fromiter(map(ids.__getitem__, keys), np.int64, len(keys))


def renumber_keys(keys: Sequence[str], key_ids: Ints) -> tuple[list[str], Ints]:
    """`number_keys` for events that already index `keys`, in any order."""
    first_rows = np.full(len(keys), len(key_ids))
    np.minimum.at(first_rows, key_ids, np.arange(len(key_ids)))
    order = first_rows.argsort()
    return [keys[key_id] for key_id in order.tolist()], order.argsort()[key_ids]


@dataclass(frozen=True, kw_only=True, eq=False)
class Events:
    """Accepted events, a row each and in the log's order, with the records that were not.

    Nothing is checked here: the columns hold what the `parse_` functions and `spell_key` return.
    """

    plan: Plan
    partition: int
    next_offset: int
    """Where the log goes on after this stretch."""
    keys: Sequence[str]
    """The distinct keys, in order of first appearance."""
    key_ids: Ints
    """Each event's index in `keys`."""
    offsets: Ints
    weights: Floats
    value_at: Callable[[int], bytes]
    """A row's value. It is asked for only if the event enters a sample."""
    times: Ints | None = None
    caps: Ints | None = None
    schema_ids: NDArray[np.object_] | None = None
    """Each as JSON, or None for an event that has none."""
    rejected: Sequence[Rejection] = ()
    tombstones: int = 0
    filtered: int = 0
    """How many failed --where, or were skipped by --map."""
    are_json: bool = False
    """The kernel has checked the grammar of every value."""
    records_at: Callable[[Sequence[int]], list[Record]] | None = None
    """The records at some offsets, as they came from Kafka, for a later step that rejects them."""

    @property
    def accepted(self) -> int:
        return len(self.offsets)

    def without(self, rows: Ints) -> "Events":
        """The other rows, as if these had never been accepted."""
        left = np.delete(np.arange(self.accepted), rows)
        used, key_ids = np.unique(self.key_ids[left], return_inverse=True)
        keys, key_ids = renumber_keys([self.keys[key_id] for key_id in used.tolist()], key_ids)
        columns: dict[str, Any] = {
            each.name: column[left]
            for each in fields(self)
            if isinstance(column := getattr(self, each.name), np.ndarray)
        }
        columns["key_ids"] = key_ids
        return replace(
            self,
            **columns,
            keys=keys,
            value_at=lambda row: self.value_at(left.item(row)),
        )

    def feed(
        self, samples: MutableMapping[str, KeySample], seed: int, keys: range | None = None
    ) -> None:
        """Offer each event to its key's sample. A key that `samples` lacks gets a new one.

        With `keys`, only the keys at those indexes are fed, so not all need be in memory at once.
        """
        if not self.accepted:
            return
        arrivals, source, bounds = self._by_key
        for index in range(len(self.keys)) if keys is None else keys:
            key, start = self.keys[index], bounds[index]
            if (sample := samples.get(key)) is None:
                first_offset = source.offsets[start]
                sample = KeySample.new(self.plan, seed, key, self.partition, first_offset)
                samples[key] = sample
            source.taken_bytes = 0
            sample.reservoir.offer(arrivals, start, bounds[index + 1])
            sample.held_bytes += source.taken_bytes

    @cached_property
    def _by_key(self) -> tuple[Arrivals[Event], "_Source", list[int]]:
        """The events, and the bounds, of `group_by_key`."""
        order, bounds = group_by_key(self)
        offsets = self.offsets[order].data
        source = _Source(self.value_at, self.partition, order.data, offsets, self.schema_ids)
        times = None if self.times is None else self.times[order]
        caps = None if self.caps is None else self.caps[order]
        arrivals = Arrivals(self.plan, source.take, self.weights[order], times, caps)
        return arrivals, source, bounds.tolist()


def group_by_key(events: Events) -> tuple[Ints, Ints]:
    """The rows sorted by key, and where each key's run starts and the last one ends."""
    # A stable sort of 16-bit integers is a radix sort.
    rows = events.key_ids.astype(np.min_scalar_type(len(events.keys))).argsort(kind="stable")
    return rows, np.concatenate([[0], np.bincount(events.key_ids).cumsum()])


@dataclass(slots=True)
class _Source:
    """Hands sorted events to the samplers, and counts the bytes that they take."""

    value_at: Callable[[int], bytes]
    partition: int
    rows: memoryview  # quicker than an array to take one number from
    offsets: memoryview
    schema_ids: NDArray[np.object_] | None
    taken_bytes: int = 0

    def take(self, index: int) -> Event:
        value = self.value_at(row := self.rows[index])
        self.taken_bytes += len(value)
        schema_id = None if self.schema_ids is None else self.schema_ids[row]
        return Event(value, self.partition, self.offsets[index], schema_id)
