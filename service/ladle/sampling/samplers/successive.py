"""Draws one after another, each by weight among the events that have copies left (A-ES).

An event rings at the times of a Poisson process whose rate is its weight, up to its cap, and the
earliest rings are the draws. With no cap that makes them independent. A ring's rank is one over
its time. One more ring than the size is kept: the threshold that a newcomer has to beat.

Weights here are forward-decayed ones, and a rate is such a weight in the sampler's scale.
"""

from collections import Counter
from collections.abc import Iterable
from copy import copy
from heapq import heappush, heappushpop
from math import ldexp
from operator import attrgetter
from typing import Generic

import numpy as np
from msgspec import Struct

from ladle.sampling.samplers.arithmetic import (
    Wide,
    chance_of_any,
    narrow,
    narrow_all,
    scale_near,
    wide_sum,
)
from ladle.sampling.samplers.draws import Draws
from ladle.sampling.samplers.entry import Entry, EntryAt, T
from ladle.sampling.samplers.jumps import Rates, add_below


class Successive(Struct, Generic[T], array_like=True, tag=1):
    """The state of the sampler. The order of the fields is part of the stored format."""

    size: int
    with_copies: bool
    rings: list[Entry[T]]  # A heap. Only an event's first ring has its cap; the others have 0.
    scale: int = 0
    outside: float = 0.0  # The weight of the events without a ring here, less `passed`.
    passed: float = 0.0  # The weight passed over since the last draw.
    gap: float = 0.0  # The last draw. The event that takes `passed` up to it enters.

    def is_exact(self) -> bool:
        """Whether every event of positive weight so far is here, with all its copies."""
        return len(self.rings) <= self.size

    def fill(self, entry: Entry[T], draws: Draws) -> None:
        """Take an event while the sample is exact."""
        self._take(entry, draws.exponential(), draws)

    def walk(self, rates: Rates, first: int, entry_at: EntryAt[T], draws: Draws) -> int:
        """See the events from the index `first` on, and return the index after the last one seen.

        It stops early if the scale changes, since the rates left are then out of date.
        """
        scale, seen = self.scale, 0
        while self.scale == scale:
            seen, self.passed = add_below(rates, seen, self.passed, self.gap)
            if seen == len(rates):
                break
            # What is left of the gap is exponential, given that it ends within this event.
            self._take(entry_at(first + seen), (self.gap - self.passed) / self._threshold(), draws)
            seen += 1
        return first + seen

    def absorb(self, other: "Successive[T]", draws: Draws) -> None:
        """Become the sample of both streams, using up `other`."""
        rings = _by_rank(self.rings + other.rings)
        surplus = max(len(rings) - self.size - 1, 0)
        self.rings = rings[surplus:]  # Sorted, and so a heap.
        if not self.is_exact():
            self._draw_gap(rings[:surplus], draws)
            self.outside += ldexp(other.outside + other.passed, other.scale - self.scale)

    def moved(self, places: int, growth: Wide) -> "Successive[T]":
        """A copy for `absorb`, with every entry moved."""
        return Successive(
            self.size,
            self.with_copies,
            [ring.moved(places, growth) for ring in self.rings],
            self.scale + growth[1],
            (self.outside + self.passed) * growth[0],
        )

    def entry_lists(self) -> dict[str, list[Entry[T]]]:
        """The fields that hold entries, by name."""
        return {"rings": self.rings}

    def total(self) -> Wide:
        """The weight of all events so far."""
        inside = [(ring.mantissa, ring.exponent) for ring in self.rings if ring.cap]
        return wide_sum([*inside, (self.outside + self.passed, self.scale)])

    def sample(self) -> tuple[list[Entry[T]], list[int], list[float]]:
        """The distinct events in order of first draw, with their copies and what they represent."""
        drawn = _by_rank(self.rings)[::-1][: self.size]
        if not self.with_copies:
            return drawn, [1] * len(drawn), self._inverse_chances(drawn)
        counts = Counter(ring.number for ring in drawn)
        events = [ring for ring in drawn if ring.cap]
        represents = [1.0] * len(events) if self.is_exact() else self._des_raj(drawn, counts)
        return events, [counts[event.number] for event in events], represents

    def _take(self, entry: Entry[T], clock: float, draws: Draws) -> None:
        """Let an event ring, first at the time `clock` over its weight, until it is too late."""
        rings, dropped = self.rings, []
        ring, left = entry, entry.cap
        while True:
            ring.rank_at(entry.mantissa / clock, entry.exponent)
            if len(rings) <= self.size:
                heappush(rings, ring)
            else:
                dropped.append(heappushpop(rings, ring))
                if dropped[-1] is ring:
                    break
            left -= 1
            if not left:
                break
            clock += draws.exponential()
            ring = copy(entry)
            ring.cap = 0
        if len(rings) > self.size:
            self._draw_gap(dropped, draws)

    def _threshold(self) -> float:
        last = self.rings[0]
        return ldexp(last.rank_mantissa, last.rank_exponent - self.scale)

    def _draw_gap(self, dropped: list[Entry[T]], draws: Draws) -> None:
        scale = scale_near(self.rings[0].rank_exponent)
        outside = ldexp(self.outside + self.passed, self.scale - scale)
        for ring in dropped:
            if ring.cap:  # An event's first ring is the last to go.
                outside += ldexp(ring.mantissa, ring.exponent - scale)
        self.scale, self.outside, self.passed = scale, outside, 0.0
        self.gap = draws.exponential() * self._threshold()

    def _inverse_chances(self, drawn: list[Entry[T]]) -> list[float]:
        """One over each event's chance of ringing before the threshold."""
        if self.is_exact():
            return [1.0] * len(drawn)
        mantissa, exponent = self.rings[0].rank_mantissa, self.rings[0].rank_exponent
        mantissas = np.array([ring.mantissa for ring in drawn])
        exponents = np.array([ring.exponent for ring in drawn], np.int64)
        expected = narrow_all(mantissas / mantissa, exponents - exponent)
        inverses: list[float] = (1.0 / chance_of_any(expected)).tolist()
        return inverses

    def _des_raj(self, drawn: list[Entry[T]], counts: Counter[int]) -> list[float]:
        """Des Raj's estimator: the mean of one unbiased estimate for each draw.

        In a draw's estimate, the events that were used up before it count once, and the event
        drawn counts one over its chance. The weight still in play is built up from the last draw
        backwards, since subtracting from the total could cancel every digit.
        """
        events = {ring.number: ring for ring in drawn if ring.cap}
        used_up = {number for number, event in events.items() if counts[number] == event.cap}
        left_over = [
            (ring.mantissa, ring.exponent)
            for ring in self.rings
            if ring.cap and ring.number not in used_up
        ]
        in_play = wide_sum([*left_over, (self.outside + self.passed, self.scale)])
        sums = dict.fromkeys(events, 0.0)
        for later_draws, ring in enumerate(reversed(drawn)):
            if ring.number in used_up:
                used_up.remove(ring.number)
                in_play = wide_sum([in_play, (ring.mantissa, ring.exponent)])
                sums[ring.number] += later_draws / self.size
            share = in_play[0] / ring.mantissa / self.size
            sums[ring.number] += narrow(share, in_play[1] - ring.exponent)
        return list(sums.values())


def _by_rank(rings: Iterable[Entry[T]]) -> list[Entry[T]]:
    """Lowest rank first. Two sorts on plain numbers beat one that compares entries."""
    ordered = sorted(rings, key=attrgetter("rank_mantissa"))
    ordered.sort(key=attrgetter("rank_exponent"))
    return ordered
