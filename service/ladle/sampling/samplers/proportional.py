"""Chao's law, kept as VarOpt keeps it: an event's expected copies are min(cap, weight / tau).

Heavy events have all their copies for certain. The other slots are light, and each stands for
the same weight, tau. When tau grows, every copy survives with the chance of the weight it stood
for over the new tau, so the law holds after each event and each merge.

A light event enters with the chance slots * weight / light total. To jump over those that do not,
each is first a candidate with the slightly higher chance that the total at the last draw gives it.

Weights here are forward-decayed ones, and a rate is such a weight in the sampler's scale.
"""

from collections import Counter
from heapq import heapify, heappop, heappush
from math import frexp, ldexp
from operator import attrgetter
from typing import Final, Generic

from msgspec import Struct

from ladle.sampling.samplers.arithmetic import (
    CEILING,
    Wide,
    narrow,
    scale_near,
    wide_sum,
)
from ladle.sampling.samplers.draws import Draws
from ladle.sampling.samplers.entry import Entry, EntryAt, T
from ladle.sampling.samplers.jumps import Rates, survive

_RESCALE_ABOVE: Final = 2.0**200
_number = attrgetter("number")

_Group = tuple[list[Entry[T]], float, int]
"""Slots that all stand for the same weight, and the mantissa and exponent of their total."""


class Proportional(Struct, Generic[T], array_like=True, tag=0):
    """The state of the sampler. The order of the fields is part of the stored format."""

    size: int
    with_copies: bool
    heavy: list[Entry[T]]  # A heap, ranked by weight for each copy.
    light: list[Entry[T]]  # One for each slot.
    heavy_slots: int = 0
    scale: int = 0
    light_total: float = 0.0  # The weight of all events that are not heavy, sampled or not.
    limit: float = 0.0  # The light total beyond which a heavy event turns light.
    hazard: float = 0.0  # Times its rate, an event's chance to be a candidate.
    survival: float = 1.0  # The chance that none of the events since the last draw was one.
    target: float = 0.0  # The last draw. The event that takes survival down to it is the next.

    def is_exact(self) -> bool:
        """Whether every event of positive weight so far is here, with all its copies."""
        return not self.light

    def fill(self, entry: Entry[T], draws: Draws) -> None:
        """Take an event while the sample is exact."""
        self._add_heavy(entry)
        if self.heavy_slots > self.size:
            self._shrink([], draws)

    def walk(self, rates: Rates, first: int, entry_at: EntryAt[T], draws: Draws) -> int:
        """See the events from the index `first` on, and return the index after the last one seen.

        It stops early if the scale changes, since the rates left are then out of date.
        """
        scale, uniform, seen, count = self.scale, draws.uniform, 0, len(rates)
        total, limit, slots = self.light_total, self.limit, len(self.light)
        hazard, survival, target = self.hazard, self.survival, self.target
        while True:
            seen, total, survival = survive(rates, seen, total, limit, survival, hazard, target)
            if seen == count:
                break
            rate, index, seen = rates[seen], first + seen, seen + 1
            grown = total + rate
            if grown <= limit and slots * rate < grown:
                # One draw says whether the candidate enters, and in whose place.
                slot = int(uniform() * grown * (hazard if survival > 0.0 else 1.0 / rate))
                if slot < slots:
                    self.light[slot] = entry_at(index)
                total, hazard, survival, target = grown, slots / grown, 1.0, uniform()
            else:
                self.light_total = total
                self._take(entry_at(index), rate, draws)
                if self.scale != scale:
                    return index + 1
                total, limit, slots = self.light_total, self.limit, len(self.light)
                hazard, survival, target = self.hazard, self.survival, self.target
        self.light_total, self.hazard, self.survival, self.target = total, hazard, survival, target
        return first + count

    def absorb(self, other: "Proportional[T]", draws: Draws) -> None:
        """Become the sample of both streams, using up `other`."""
        self.heavy += other.heavy
        heapify(self.heavy)
        self.heavy_slots += other.heavy_slots
        groups = self._light_groups() + other._light_groups()
        if groups or self.heavy_slots > self.size:
            self._shrink(groups, draws)

    def moved(self, places: int, growth: Wide) -> "Proportional[T]":
        """A copy for `absorb`, with every entry moved."""
        return Proportional(
            self.size,
            self.with_copies,
            [entry.moved(places, growth) for entry in self.heavy],
            [entry.moved(places, growth) for entry in self.light],
            self.heavy_slots,
            self.scale + growth[1],
            self.light_total * growth[0],
        )

    def entry_lists(self) -> dict[str, list[Entry[T]]]:
        """The fields that hold entries, by name."""
        return {"heavy": self.heavy, "light": self.light}

    def total(self) -> Wide:
        """The weight of all events so far."""
        heavy = [(entry.mantissa, entry.exponent) for entry in self.heavy]
        return wide_sum([*heavy, (self.light_total, self.scale)])

    def sample(self) -> tuple[list[Entry[T]], list[int], list[float]]:
        """The distinct events, with their copies and what they represent: the heavy ones first."""
        heavy, light = sorted(self.heavy, key=_number), sorted(self.light, key=_number)
        tau, scale = self.light_total / max(len(light), 1), self.scale
        if self.with_copies:
            copies = list(Counter(map(_number, light)).values())
            light = list({entry.number: entry for entry in light}.values())
        else:
            copies = [1] * len(light)
        represents = [
            ldexp(count * tau / entry.mantissa, scale - entry.exponent)
            for entry, count in zip(light, copies, strict=True)
        ]
        return (
            heavy + light,
            [entry.cap for entry in heavy] + copies,
            [1.0] * len(heavy) + represents,
        )

    def _add_heavy(self, entry: Entry[T]) -> None:
        entry.rank_at(entry.mantissa / entry.cap, entry.exponent)
        heappush(self.heavy, entry)
        self.heavy_slots += entry.cap

    def _take(self, entry: Entry[T], rate: float, draws: Draws) -> None:
        """Take an event that may be heavy itself, or that turns a heavy one light."""
        self._add_heavy(entry)
        if entry.cap == 1 and rate < _RESCALE_ABOVE:
            self._shrink_by_one(draws)
        else:
            self._shrink(self._light_groups(), draws)

    def _shrink_by_one(self, draws: Draws) -> None:
        """`_shrink` for the usual case: one copy has to go, and plain floats hold the weights."""
        light, total, scale = self.light, self.light_total, self.scale
        slots, demoted = self.size - self.heavy_slots, []
        while (lightest := self._lightest_heavy(scale)) * slots < total:
            entry = heappop(self.heavy)
            demoted += [(entry, lightest)] * entry.cap
            slots += entry.cap
            total += lightest * entry.cap
        self.heavy_slots = self.size - slots
        old_slots, draw, dropped = len(light), draws.uniform() if demoted else 0.0, False
        for entry, rate in demoted:
            draw -= 1.0 - rate * slots / total  # this copy's chance to be the one
            if draw < 0.0 and not dropped:
                dropped = True
            else:
                light.append(entry)
        if not dropped:
            del light[int(draws.uniform() * old_slots)]
        self._settle(total, scale, draws)

    def _light_groups(self) -> list[_Group[T]]:
        return [(self.light, self.light_total, self.scale)] if self.light else []

    def _shrink(self, groups: list[_Group[T]], draws: Draws) -> None:
        """Raise tau until the expected copies fit the size, then drop copies to match."""
        total, scale = self._demote(groups)
        slots = self.size - self.heavy_slots
        shares = [
            min(ldexp(mantissa, exponent - scale) * slots / total, len(members))
            for members, mantissa, exponent in groups
        ]
        self.light = _keep(groups, draws.round_together(shares, slots), draws)
        self._settle(total, scale, draws)

    def _settle(self, total: float, scale: int, draws: Draws) -> None:
        """Adopt a new light total, and draw the next jump."""
        self.scale = scale_near(scale + frexp(total)[1])
        self.light_total = ldexp(total, scale - self.scale)
        self.limit = min(self._lightest_heavy(self.scale) * len(self.light), _RESCALE_ABOVE)
        self.hazard = len(self.light) / self.light_total
        self.survival, self.target = 1.0, draws.uniform()

    def _demote(self, groups: list[_Group[T]]) -> Wide:
        """Add the events that are no longer heavy to the groups, and return the groups' total."""
        total, scale = 0.0, 0
        for _, mantissa, exponent in groups:
            total, scale = _add(total, scale, mantissa, exponent)
        while self.heavy:
            slots = self.size - self.heavy_slots
            if slots > 0 and self._lightest_heavy(scale) * slots >= total:
                break
            entry = heappop(self.heavy)
            self.heavy_slots -= entry.cap
            groups.append(([entry] * entry.cap, entry.mantissa, entry.exponent))
            total, scale = _add(total, scale, entry.mantissa, entry.exponent)
        return total, scale

    def _lightest_heavy(self, scale: int) -> float:
        if not self.heavy:
            return CEILING
        entry = self.heavy[0]
        return narrow(entry.rank_mantissa, entry.rank_exponent - scale, CEILING)


def _keep(groups: list[_Group[T]], counts: list[int], draws: Draws) -> list[Entry[T]]:
    """So many slots of each group, chosen at random. The groups are used up."""
    kept: list[Entry[T]] = []
    for (members, _, _), count in zip(groups, counts, strict=True):
        if 0 < count < len(members):
            draws.discard(members, len(members) - count)
        if count and kept:
            kept += members
        elif count:
            kept = members  # The first group is the long one, and is not worth copying.
    return kept


def _add(total: float, scale: int, mantissa: float, exponent: int) -> Wide:
    """`wide_sum` for two terms, the second of them positive."""
    if total and exponent <= scale:
        return total + ldexp(mantissa, exponent - scale), scale
    return ldexp(total, scale - exponent) + mantissa, exponent
