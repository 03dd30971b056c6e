"""What a sampler stores of an event."""

from collections.abc import Callable
from math import frexp, ldexp
from typing import Generic, TypeVar

from msgspec import Struct

from ladle.sampling.samplers.arithmetic import Wide

T = TypeVar("T")


class Entry(Struct, Generic[T], array_like=True, order=True, gc=False):
    """An event in a reservoir. Entries sort by their rank, which each sampler defines.

    Once a sampler has stored an entry it never changes it, so copies of a reservoir share them.
    The order of the fields is part of the stored format.
    """

    rank_exponent: int
    rank_mantissa: float
    number: int  # Its place among the reservoir's events. It breaks ties and tells copies apart.
    cap: int
    mantissa: float  # With the exponent, the forward-decayed weight.
    exponent: int
    weight: float
    time: int | None
    value: T

    def rank_at(self, mantissa: float, exponent: int) -> None:
        """Set the rank to mantissa * 2**exponent."""
        self.rank_mantissa, shift = frexp(mantissa)
        self.rank_exponent = exponent + shift

    def moved(self, places: int, growth: Wide) -> "Entry[T]":
        """A copy that comes `places` later, with its rank and forward weight multiplied."""
        factor, doublings = growth
        rank, rank_shift = frexp(self.rank_mantissa * factor)
        mantissa, shift = frexp(self.mantissa * factor)
        return Entry(
            self.rank_exponent + doublings + rank_shift,
            rank,
            self.number + places,
            self.cap,
            mantissa,
            self.exponent + doublings + shift,
            self.weight,
            self.time,
            self.value,
        )


EntryAt = Callable[[int], Entry[T]]
"""Makes the entry of the event at an index. Only the events that may enter are asked for."""


def decays_of(entries: list[Entry[T]], growth: Wide) -> list[float]:
    """The share of its weight that each has left, when a new event's is multiplied by `growth`."""
    factor, doublings = growth
    decays = []
    for entry in entries:
        mantissa, exponent = frexp(entry.weight)
        decay = ldexp(entry.mantissa / (mantissa * factor), entry.exponent - exponent - doublings)
        decays.append(decay if decay < 1.0 else 1.0)
    return decays
