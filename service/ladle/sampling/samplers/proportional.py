"""Chao's law, kept as VarOpt keeps it: an event's expected copies are min(cap, weight / tau).

Heavy events have all their copies for certain. The other slots are light, and each stands for
the same weight, tau. When tau grows, every copy survives with the chance of the weight it stood
for over the new tau, so the law holds after each event and each merge.

A light event enters with the chance slots * weight / light total. To jump over those that do not,
each is first a candidate with the slightly higher chance that the total at the last draw gives it.
"""

from __future__ import annotations

from heapq import heapify

import cython

from ladle.compiled.buffers import ByteReader, ByteWriter
from ladle.sampling.samplers.draws import Draws
from ladle.sampling.samplers.entry import Entry
from ladle.sampling.samplers.sampler import Law, Sampler, Selection
from ladle.sampling.samplers.types import CEILING, Counts, Wide

if not cython.compiled:
    from ladle.compiled.native import Int, frexp, ldexp
    from ladle.sampling.samplers.arithmetic import narrow, scale_near, wide_sum
    from ladle.sampling.samplers.entry import (
        all_moved,
        by_number,
        heap_pop,
        heap_push,
        prefetch_ranks,
    )

_CEILING = CEILING
_RESCALE_ABOVE = 2.0**200


class _Group:
    """Slots that all stand for the same weight, and the mantissa and exponent of their total."""

    def __init__(self, members: list[Entry], mantissa: float, exponent: Int) -> None:
        self.members, self.mantissa, self.exponent = members, mantissa, exponent


class Proportional(Sampler):
    def __init__(self, law: Law, draws: Draws) -> None:
        self.start(law, draws)
        self.heavy: list[Entry] = []  # A heap, ranked by weight for each copy.
        self.light: list[Entry] = []  # One for each slot.
        self.heavy_slots = 0
        self.light_total = 0.0  # The weight of all events that are not heavy, sampled or not.
        self.limit = 0.0  # The light total beyond which a heavy event turns light.
        self.hazard = 0.0  # Times its rate, an event's chance to be a candidate.
        self.survival = 1.0  # The chance that none of the events since the last draw was one.
        self.target = 0.0  # The last draw. The event that takes survival down to it is the next.
        self._won_slot = -1

    def prefetch(self) -> None:
        prefetch_ranks(self.heavy)
        prefetch_ranks(self.light)

    def is_exact(self) -> bool:
        return not self.light

    def fill(self, entry: Entry) -> None:
        self._add_heavy(entry)
        if self.heavy_slots > self.law.size:
            self._shrink([])

    def passes(self, rate: float) -> bool:
        grown = self.light_total + rate
        self.survival *= 1.0 - self.hazard * rate
        if self.survival > self.target and grown <= self.limit:
            self.light_total = grown
            return True
        slots = len(self.light)
        if grown > self.limit or slots * rate >= grown:
            self._won_slot = -1
            return False
        # One draw says whether the candidate enters, and in whose place.
        slot = self.draws.uniform() * grown * (self.hazard if self.survival > 0.0 else 1.0 / rate)
        self.light_total, self.hazard = grown, slots / grown
        self.survival, self.target = 1.0, self.draws.uniform()
        if slot >= slots:
            return True
        self._won_slot = int(slot)
        return False

    def take(self, entry: Entry) -> None:
        if self._won_slot >= 0:
            self.light[self._won_slot] = entry
            return
        # It may be heavy itself, or it turns a heavy event light.
        rate = narrow(entry.mantissa, entry.exponent - self.scale, _CEILING)
        self._add_heavy(entry)
        if entry.cap == 1 and rate < _RESCALE_ABOVE:
            self._shrink_by_one()
        else:
            self._shrink(self._light_groups())

    def copy(self) -> Sampler:
        twin = Proportional(self.law, Draws(self.draws.seed, self.draws.count))
        self.copy_counts_to(twin)
        twin.heavy, twin.light, twin.heavy_slots = self.heavy[:], self.light[:], self.heavy_slots
        twin.light_total, twin.limit, twin.hazard = self.light_total, self.limit, self.hazard
        twin.survival, twin.target = self.survival, self.target
        return twin

    def move(self, places: Int, factor: float, doublings: Int) -> None:
        self.heavy = all_moved(self.heavy, places, factor, doublings, self.shares_entries)
        self.light = all_moved(self.light, places, factor, doublings, self.shares_entries)
        self.scale += doublings
        self.light_total *= factor

    def absorb(self, other: Sampler) -> None:
        assert isinstance(other, Proportional)
        theirs: Proportional = other
        if self.law.is_simple and self.events + theirs.events > self.law.size:
            self._absorb_simple(theirs)
            return
        self.heavy += theirs.heavy
        heapify(self.heavy)
        self.heavy_slots += theirs.heavy_slots
        groups = self._light_groups() + theirs._light_groups()
        if groups or self.heavy_slots > self.law.size:
            self._shrink(groups)

    def forward_total(self) -> Wide:
        heavy: list[Entry] = self.heavy
        terms = [(entry.mantissa, entry.exponent) for entry in heavy]
        return wide_sum([*terms, (self.light_total, self.scale)])

    def select(self) -> Selection:
        """The heavy events first."""
        entries: list[Entry] = by_number(self.heavy)
        copies = [entry.cap for entry in entries]
        represents = [1.0] * len(entries)
        light: list[Entry] = by_number(self.light)
        count: Int = 0
        for index in range(len(light)):
            entry, count = light[index], count + 1
            if index + 1 == len(light) or light[index + 1].number != entry.number:
                tau = self.light_total / len(light)
                entries.append(entry)
                copies.append(count)
                represents.append(ldexp(count * tau / entry.mantissa, self.scale - entry.exponent))
                count = 0
        return Selection(entries, copies, represents)

    def entry_count(self) -> Int:
        return len(self.heavy) + len(self.light)

    def entries(self) -> list[Entry]:
        return self.heavy + self.light

    def write_state(self, writer: ByteWriter) -> None:
        writer.put_varint(len(self.heavy))
        if self.light:
            for number in (self.light_total, self.limit, self.hazard, self.survival, self.target):
                writer.put_double(number)

    def read_state(self, reader: ByteReader, entries: list[Entry]) -> None:
        heavy_count = reader.read_varint()
        heavy: list[Entry] = entries[:heavy_count]
        self.heavy, self.light = heavy, entries[heavy_count:]
        for entry in heavy:
            entry.rank_at(entry.mantissa / entry.cap, entry.exponent)
            self.heavy_slots += entry.cap
        if self.light:
            self.light_total = reader.read_double()
            self.limit = reader.read_double()
            self.hazard = reader.read_double()
            self.survival = reader.read_double()
            self.target = reader.read_double()

    def _add_heavy(self, entry: Entry) -> None:
        entry.rank_at(entry.mantissa / entry.cap, entry.exponent)
        heap_push(self.heavy, entry)
        self.heavy_slots += entry.cap

    def _absorb_simple(self, other: Proportional) -> None:
        """Keep of each side as many as one sample of both would hold.

        `_shrink` only rounds each side's share. That gives every event its chance, but not every
        subset.
        """
        size = self.law.size
        ours: list[Entry] = self.light or self.heavy
        theirs: list[Entry] = other.light or other.heavy
        kept = self.draws.hypergeometric(size, self.events, other.events)
        self.draws.discard(ours, len(ours) - kept)
        self.draws.discard(theirs, len(theirs) - (size - kept))
        ours.extend(theirs)
        self.light, self.heavy, self.heavy_slots = ours, [], 0
        self._settle(float(self.events + other.events), 0)

    def _shrink_by_one(self) -> None:
        """`_shrink` for the usual case: one copy has to go, and plain floats hold the weights."""
        total, scale = self.light_total, self.scale
        slots = self.law.size - self.heavy_slots
        demoted: list[Entry] = []
        while self._lightest_heavy(scale) * slots < total:
            entry = heap_pop(self.heavy)
            demoted.append(entry)
            slots += entry.cap
            total += _rate_of_copy(entry, scale) * entry.cap
        self.heavy_slots = self.law.size - slots
        old_slots, dropped = len(self.light), False
        draw = self.draws.uniform() if demoted else 0.0
        for entry in demoted:
            chance_to_go = 1.0 - _rate_of_copy(entry, scale) * slots / total
            for _ in range(entry.cap):
                draw -= chance_to_go
                if draw < 0.0 and not dropped:
                    dropped = True
                else:
                    self.light.append(entry)
        if not dropped:
            del self.light[self.draws.below(old_slots)]
        self._settle(total, scale)

    def _light_groups(self) -> list[_Group]:
        return [_Group(self.light, self.light_total, self.scale)] if self.light else []

    def _shrink(self, groups: list[_Group]) -> None:
        """Raise tau until the expected copies fit the size, then drop copies to match."""
        total, scale = self._demote(groups)
        slots = self.law.size - self.heavy_slots
        shares: list[float] = []
        for group in groups:
            share = ldexp(group.mantissa, group.exponent - scale) * slots / total
            shares.append(min(share, float(len(group.members))))
        self.light = self._keep(groups, self.draws.round_together(shares, slots))
        self._settle(total, scale)

    def _keep(self, groups: list[_Group], counts: Counts) -> list[Entry]:
        """So many slots of each group, chosen at random. The groups are used up."""
        kept: list[Entry] = []
        for index in range(len(groups)):
            members = groups[index].members
            count: Int = counts[index]
            if 0 < count < len(members):
                self.draws.discard(members, len(members) - count)
            if count and kept:
                kept.extend(members)
            elif count:
                kept = members  # The first group is the long one, and is not worth copying.
        return kept

    def _settle(self, total: float, scale: Int) -> None:
        """Adopt a new light total, and draw the next jump."""
        self.scale = scale_near(scale + frexp(total)[1])
        self.light_total = ldexp(total, scale - self.scale)
        self.limit = min(self._lightest_heavy(self.scale) * len(self.light), _RESCALE_ABOVE)
        self.hazard = len(self.light) / self.light_total
        self.survival, self.target = 1.0, self.draws.uniform()

    def _demote(self, groups: list[_Group]) -> tuple[float, Int]:
        """Add the events that are no longer heavy to the groups, and return the groups' total."""
        total = 0.0
        scale: Int = 0
        for group in groups:
            total, scale = _add(total, scale, group.mantissa, group.exponent)
        while self.heavy:
            slots = self.law.size - self.heavy_slots
            if slots > 0 and self._lightest_heavy(scale) * slots >= total:
                break
            entry = heap_pop(self.heavy)
            self.heavy_slots -= entry.cap
            groups.append(_Group([entry] * entry.cap, entry.mantissa, entry.exponent))
            total, scale = _add(total, scale, entry.mantissa, entry.exponent)
        return total, scale

    def _lightest_heavy(self, scale: Int) -> float:
        return _rate_of_copy(self.heavy[0], scale) if self.heavy else _CEILING


def _rate_of_copy(heavy: Entry, scale: Int) -> float:
    return narrow(heavy.rank_mantissa, heavy.rank_exponent - scale, _CEILING)


def _add(total: float, scale: Int, mantissa: float, exponent: Int) -> tuple[float, Int]:
    """`wide_sum` for two terms, the second of them positive."""
    if total and exponent <= scale:
        return total + ldexp(mantissa, exponent - scale), scale
    return ldexp(total, scale - exponent) + mantissa, exponent
