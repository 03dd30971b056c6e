"""Draws one after another, each by weight among the events that have copies left (A-ES).

An event rings at the times of a Poisson process whose rate is its weight, up to its cap, and the
earliest rings are the draws. With no cap that makes them independent. A ring's rank is one over
its time. One more ring than the size is kept: the threshold that a newcomer has to beat.
"""

from collections import Counter

import cython

from ladle.compiled.buffers import ByteReader, ByteWriter
from ladle.sampling.samplers.draws import Draws
from ladle.sampling.samplers.entry import Entry
from ladle.sampling.samplers.sampler import Law, Sampler, Selection
from ladle.sampling.samplers.types import LARGEST, CopiesByEvent, EventNumbers, Wide

if not cython.compiled:
    from ladle.compiled.native import Int, ldexp
    from ladle.sampling.samplers.arithmetic import chance_of_any, narrow, scale_near, wide_sum
    from ladle.sampling.samplers.entry import all_moved, heap_push, heap_replace, prefetch_ranks

_LARGEST = LARGEST


class Successive(Sampler):
    def __init__(self, law: Law, draws: Draws) -> None:
        self.start(law, draws)
        self.rings: list[Entry] = []  # A heap. Only an event's first ring has its cap, not 0.
        self.outside = 0.0  # The weight of the events without a ring here, less `passed`.
        self.passed = 0.0  # The weight passed over since the last draw.
        self.gap = 0.0  # The last draw. The event that takes `passed` up to it enters.

    def prefetch(self) -> None:
        prefetch_ranks(self.rings)

    def is_exact(self) -> bool:
        return len(self.rings) <= self.law.size

    def fill(self, entry: Entry) -> None:
        self._ring(entry, self.draws.exponential())

    def passes(self, rate: float) -> bool:
        if self.passed + rate >= self.gap:
            return False
        self.passed += rate
        return True

    def take(self, entry: Entry) -> None:
        # What is left of the gap is exponential, given that it ends within this event.
        self._ring(entry, (self.gap - self.passed) / self._threshold())

    def copy(self) -> Sampler:
        twin = Successive(self.law, Draws(self.draws.seed, self.draws.count))
        self.copy_counts_to(twin)
        twin.rings = self.rings[:]
        twin.outside, twin.passed, twin.gap = self.outside, self.passed, self.gap
        return twin

    def move(self, places: Int, factor: float, doublings: Int) -> None:
        self.rings = all_moved(self.rings, places, factor, doublings, self.shares_entries)
        self.scale += doublings
        self.outside, self.passed = (self.outside + self.passed) * factor, 0.0

    def absorb(self, other: Sampler) -> None:
        assert isinstance(other, Successive)
        theirs: Successive = other
        rings = sorted(self.rings + theirs.rings)
        surplus = max(len(rings) - self.law.size - 1, 0)
        self.rings = rings[surplus:]  # Sorted, and so a heap.
        if not self.is_exact():
            self._draw_gap(rings[:surplus])
            self.outside += ldexp(theirs.outside + theirs.passed, theirs.scale - self.scale)

    def forward_total(self) -> Wide:
        return self._weight_without(set())

    def select(self) -> Selection:
        """In order of first draw."""
        drawn: list[Entry] = sorted(self.rings, reverse=True)[: self.law.size]
        if not self.law.has_copies:
            return Selection(drawn, [1] * len(drawn), self._inverse_chances(drawn))
        counts = dict(Counter([ring.number for ring in drawn]))
        events: list[Entry] = [ring for ring in drawn if ring.cap]
        represents = [1.0] * len(events) if self.is_exact() else self._des_raj(drawn, counts)
        return Selection(events, [counts[event.number] for event in events], represents)

    def entry_count(self) -> Int:
        return len(self.rings)

    def entries(self) -> list[Entry]:
        return self.rings[:]

    def write_state(self, writer: ByteWriter) -> None:
        if not self.is_exact():
            for number in (self.outside, self.passed, self.gap):
                writer.put_double(number)

    def read_state(self, reader: ByteReader, entries: list[Entry]) -> None:
        self.rings = entries
        if not self.is_exact():
            self.outside = reader.read_double()
            self.passed = reader.read_double()
            self.gap = reader.read_double()

    def _ring(self, entry: Entry, clock: float) -> None:
        """Let an event ring, first at the time `clock` over its weight, until it is too late."""
        dropped: list[Entry] = []
        ring, left = entry, entry.cap
        while True:
            ring.rank_at(entry.mantissa / clock, entry.exponent)
            if self.is_exact():
                heap_push(self.rings, ring)
            elif self._last().is_below(ring):
                dropped.append(heap_replace(self.rings, ring))
            else:
                dropped.append(ring)
                break
            left -= 1
            if not left:
                break
            clock += self.draws.exponential()
            ring = entry.copy()
            ring.cap = 0
        if not self.is_exact():
            self._draw_gap(dropped)

    def _last(self) -> Entry:
        return self.rings[0]

    def _threshold(self) -> float:
        last = self._last()
        return ldexp(last.rank_mantissa, last.rank_exponent - self.scale)

    def _draw_gap(self, dropped: list[Entry]) -> None:
        scale = scale_near(self._last().rank_exponent)
        outside = ldexp(self.outside + self.passed, self.scale - scale)
        for ring in dropped:
            if ring.cap:  # An event's first ring is the last to go.
                outside += ldexp(ring.mantissa, ring.exponent - scale)
        self.scale, self.outside, self.passed = scale, outside, 0.0
        self.gap = self.draws.exponential() * self._threshold()

    def _weight_without(self, numbers: EventNumbers) -> tuple[float, Int]:
        rings: list[Entry] = self.rings
        inside = [(r.mantissa, r.exponent) for r in rings if r.cap and r.number not in numbers]
        return wide_sum([*inside, (self.outside + self.passed, self.scale)])

    def _inverse_chances(self, drawn: list[Entry]) -> list[float]:
        """One over each event's chance of ringing before the threshold."""
        if self.is_exact():
            return [1.0] * len(drawn)
        last, inverses = self._last(), []
        for ring in drawn:
            shift = ring.exponent - last.rank_exponent
            expected = narrow(ring.mantissa / last.rank_mantissa, shift, _LARGEST)
            inverses.append(1.0 / chance_of_any(expected))
        return inverses

    def _des_raj(self, drawn: list[Entry], counts: CopiesByEvent) -> list[float]:
        """Des Raj's estimator: the mean of one unbiased estimate for each draw.

        In a draw's estimate, the events that were used up before it count once, and the event
        drawn counts one over its chance. The weight still in play is built up from the last draw
        backwards, since subtracting from the total could cancel every digit.
        """
        size = self.law.size
        sums = {ring.number: 0.0 for ring in drawn if ring.cap}
        used_up = {ring.number for ring in drawn if counts[ring.number] == ring.cap}
        in_play, exponent = self._weight_without(used_up)
        for later_draws in range(len(drawn)):
            ring = drawn[len(drawn) - 1 - later_draws]
            if ring.number in used_up:
                used_up.remove(ring.number)
                in_play, exponent = wide_sum([(in_play, exponent), (ring.mantissa, ring.exponent)])
                sums[ring.number] += later_draws / size
            share = in_play / ring.mantissa / size
            sums[ring.number] += narrow(share, exponent - ring.exponent, _LARGEST)
        return list(sums.values())
