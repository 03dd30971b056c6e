"""One key's sample, with an object for each event. The service keeps its own packed."""

import struct
from collections.abc import Sequence
from typing import Self
from zlib import crc32

import msgspec

from ladle.sampling import Plan, Reservoir, derive_seed
from ladle.sampling.samplers.entry import Entry

_VERSION = 1
_HEADER = struct.Struct(">Bq")
_CHECKSUM_BYTES = 4
# What CPython spends beyond the stored bytes, rounded up.
_BYTES_PER_SAMPLE = 1000
_BYTES_PER_ITEM = 400


class Event(msgspec.Struct, array_like=True, omit_defaults=True, gc=False):
    """What a reservoir keeps of an event. The order of the fields is part of the stored format."""

    value: bytes
    partition: int
    offset: int
    schema_id: bytes | None = None


class KeySample:
    """One key's reservoir on one partition, or the merge of several such."""

    __slots__ = ("first_offset", "held_bytes", "reservoir")

    def __init__(self, reservoir: Reservoir[Event], first_offset: int, held_bytes: int = 0) -> None:
        self.reservoir = reservoir
        self.first_offset = first_offset
        self.held_bytes = held_bytes  # the size when last stored, plus the values entered since

    @classmethod
    def new(cls, plan: Plan, seed: int, key: str, partition: int, first_offset: int) -> Self:
        """An empty sample for a key whose first accepted event is at `first_offset`."""
        own_seed = derive_seed(seed, key, partition, first_offset)
        return cls(Reservoir.for_plan(plan, own_seed), first_offset)

    @classmethod
    def merged(cls, samples: Sequence[Self]) -> Self:
        """The sample of all their events, leaving them as they are. Give them in partition order.

        A lone sample is returned itself.
        """
        first, *others = samples
        if not others:
            return first
        reservoir = first.reservoir.copy()
        for other in others:
            reservoir.merge(other.reservoir)
        return cls(reservoir, first.first_offset, sum(sample.held_bytes for sample in samples))

    @property
    def events(self) -> int:
        """How many events were accepted."""
        return self.reservoir.events

    @property
    def nbytes(self) -> int:
        """An estimate, made in constant time, of the memory in use. `to_bytes` tightens it."""
        items = min(self.reservoir.events, self.reservoir.plan.size)
        return _BYTES_PER_SAMPLE + _BYTES_PER_ITEM * items + self.held_bytes

    def to_bytes(self) -> bytes:
        """A version byte, the first offset, a CRC-32 of both, and the reservoir's own bytes."""
        header = _HEADER.pack(_VERSION, self.first_offset)
        data = header + _checksum(header) + self.reservoir.to_bytes()
        self.held_bytes = len(data)
        return data

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The sample that `to_bytes` saved. Damaged or newer bytes raise ValueError."""
        header, start = data[: _HEADER.size], _HEADER.size + _CHECKSUM_BYTES
        if data[_HEADER.size : start] != _checksum(header):
            raise ValueError("the saved sample is damaged: its checksum does not match")
        version, first_offset = _HEADER.unpack(header)
        if version > _VERSION:
            raise ValueError(f"the sample was saved in the newer format {version}: upgrade ladle")
        return cls(Reservoir.from_bytes(data[start:], Event), first_offset, len(data))


def _checksum(header: bytes) -> bytes:
    return crc32(header).to_bytes(_CHECKSUM_BYTES)


def flat_entry(entry: Entry) -> Entry:
    """The entry of an `Event` as the service holds it, with the event's fields as its own."""
    flat, event = entry.copy(), entry.value
    flat.value, flat.partition, flat.offset = event.value, event.partition, event.offset
    flat.schema_id = event.schema_id
    return flat
