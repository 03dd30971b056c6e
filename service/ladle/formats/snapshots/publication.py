"""From a key's sample to the records of its snapshot."""

from typing import Any, NamedTuple

import msgspec
import numpy as np
from msgspec import UNSET, Raw, UnsetType

from ladle.formats.events import kernel
from ladle.formats.events.jsontext import strict_json
from ladle.formats.events.key_sample import KeySample
from ladle.formats.events.times import NO_TIME, format_time, format_times
from ladle.formats.snapshots.model import VERSION

MAX_PART_BYTES = 1_000_000

_encode = msgspec.json.Encoder().encode


class _Item(msgspec.Struct, gc=False):
    """`SnapshotItem` for writing, which pydantic would take ten times as long over."""

    value: Raw | UnsetType
    value_base64: bytes | UnsetType
    weight: float
    time: str | None
    partition: int
    offset: int
    copies: int
    represents: float
    decay: float


class Health(NamedTuple):
    """The state of one sample, as sums that can be added up over many."""

    slots: int
    filled: int
    items: int
    certain: int
    """Items that stand for themselves alone."""
    timed: int
    """Items that have a time."""
    total_age: float
    """Their seconds before the key's newest event."""


class Publication:
    """A key's sample as it is now."""

    def __init__(self, key: str, sample: KeySample) -> None:
        self._key = key
        self._reservoir = sample.reservoir
        self._columns = sample.reservoir.columns()
        times = self._columns.times
        self._times = np.array([NO_TIME if time is None else time for time in times], np.int64)

    def parts(self) -> list[bytes]:
        """The snapshot's records: lines of strict JSON, within MAX_PART_BYTES if their items allow.

        `part_key` gives their keys.
        """
        fields = self._fields(format_time(self._reservoir.newest))
        whole = _encode(
            fields | {"part": 0, "parts": 1, "items": self._by_kernel() or self._items()}
        )
        if len(whole) <= MAX_PART_BYTES:
            return [whole]
        del whole
        items = self._items()
        frame = _encode(fields | {"part": len(items), "parts": len(items), "items": []})
        groups = _pack(items, room=MAX_PART_BYTES - len(frame))
        return [
            _encode(fields | {"part": part, "parts": len(groups), "items": group})
            for part, group in enumerate(groups)
        ]

    def health(self) -> Health:
        columns = self._columns
        ages = (self._reservoir.newest or 0) - self._times[self._times != NO_TIME]
        return Health(
            slots=self._reservoir.plan.size,
            filled=sum(columns.copies),
            items=len(columns.copies),
            certain=columns.represents.count(1.0),
            timed=len(ages),
            total_age=float(ages.sum(dtype=np.float64)) / 1e6,
        )

    def _by_kernel(self) -> Raw | None:
        values = [event.value for event in self._columns.values]
        items = kernel.write_items(values, self._times, self._numbers)
        return Raw(items) if items else None

    def _items(self) -> list[_Item]:
        values = [event.value for event in self._columns.values]
        texts = list(map(strict_json, values))
        weights, *others = self._numbers
        rows = map(
            _Item,
            [Raw(text) if text else UNSET for text in texts],
            [UNSET if text else value for text, value in zip(texts, values, strict=True)],
            weights,
            format_times(self._times),
            *others,
        )
        return list(rows)

    @property
    def _numbers(self) -> list[list[Any]]:
        columns, events = self._columns, self._columns.values
        places = [event.partition for event in events], [event.offset for event in events]
        return [columns.weights, *places, columns.copies, columns.represents, columns.decays]

    def _fields(self, as_of: str | None) -> dict[str, object]:
        reservoir, plan = self._reservoir, self._reservoir.plan
        return {
            "version": VERSION,
            "key": self._key,
            "method": plan.method,
            "size": plan.size,
            "max_copies": plan.max_copies,
            "half_life": None if plan.half_life is None else str(plan.half_life),
            "as_of": as_of,
            "events": reservoir.events,
            "total_weight": reservoir.total_weight,
            "decayed_weight": reservoir.decayed_weight,
        }


def encode_snapshot(key: str, sample: KeySample) -> list[bytes]:
    """The parts of a key's snapshot: see `Publication.parts`."""
    return Publication(key, sample).parts()


def _pack(items: list[_Item], room: int) -> list[list[_Item]]:
    """Consecutive groups that each fit in `room` bytes, or hold a single item."""
    groups: list[list[_Item]] = [[]]
    used = 0
    for item in items:
        size = len(_encode(item)) + len(",")
        if groups[-1] and used + size > room:
            groups.append([])
            used = 0
        groups[-1].append(item)
        used += size
    return groups
