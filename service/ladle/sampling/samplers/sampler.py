"""What every method has in common: counting, decay, and passing over events at little cost."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cython

from ladle.compiled.buffers import ByteReader, ByteWriter
from ladle.sampling.samplers.draws import Draws
from ladle.sampling.samplers.entry import Entry
from ladle.sampling.samplers.plan import Plan
from ladle.sampling.samplers.types import CEILING, LARGEST, NO_TIME, Wide

if not cython.compiled:
    from ladle.compiled.native import Int, doubles, frexp, ints, ldexp
    from ladle.sampling.samplers.arithmetic import growth, narrow
    from ladle.sampling.samplers.entry import new_entry

_CEILING, _LARGEST, _NO_TIME = CEILING, LARGEST, NO_TIME


class Law:
    """A plan, as plain numbers."""

    def __init__(self, plan: Plan) -> None:
        self.size = plan.size
        self.cap = plan.cap
        self.has_copies = plan.max_copies != 1
        self.is_successive = plan.method == "successive" or plan.max_copies == "unlimited"
        self.is_simple = plan.method == "uniform" and plan.max_copies == 1 and not plan.half_life
        """A simple random sample: every subset is equally likely."""
        self.half_life = 0 if plan.half_life is None else plan.half_life.ticks
        self.decays_by_count = plan.half_life is not None and plan.half_life.by_count

    def may_draw(self, events: Int) -> bool:
        """Whether a sampler may need a random number for so many events."""
        return self.is_successive or events > self.size // self.cap

    def forward(self, weight: float, time: Int, number: Int) -> tuple[float, Int]:
        """An event's forward-decayed weight."""
        mantissa, exponent = frexp(weight)
        if not self.half_life:
            return mantissa, exponent
        factor, doublings = growth(number if self.decays_by_count else time, self.half_life)
        return mantissa * factor, exponent + doublings


class EventColumns:
    """Events in flat arrays of 8 bytes a cell. `value_at` is asked only for those that enter."""

    def __init__(self, weights: Any, times: Any, caps: Any, value_at: Callable[[int], Any]) -> None:
        self._arrays, self.count = (weights, times, caps), len(weights)
        self.weights, self.times, self.caps = doubles(weights), ints(times), ints(caps)
        self.value_at = value_at

    def entry_at(self, index: Int) -> Entry:
        return new_entry(
            self.value_at(index), self.weights[index], self.times[index], self.caps[index]
        )


class Selection:
    """A sample's distinct events, with a list for each thing that is said of them."""

    def __init__(self, entries: list[Entry], copies: list[int], represents: list[float]) -> None:
        self.entries = entries
        self.copies = copies
        self.represents = represents
        self.decays: list[float] = []


class Sampler:
    """One stream's sample. A method fills in all that raises NotImplementedError here.

    Weights that a method sees are forward-decayed, and a rate is such a weight in units of
    2**scale. Nothing may depend on where a run of events ends.
    """

    def start(self, law: Law, draws: Draws) -> None:
        """For a method's constructor. A call of the base's own would go through Python."""
        self.law = law
        self.draws = draws
        self.events = 0
        self.total_weight = 0.0
        self.newest = _NO_TIME
        self.scale = 0
        self.shares_entries = True
        """False if nothing else holds its entries, which a merge may then change."""

    def offer(self, columns: EventColumns, start: Int, stop: Int) -> None:
        """See a run of events."""
        if start < 0 or stop > columns.count:
            raise IndexError(f"the batch has no events from {start} up to {stop}")
        if 16 * (stop - start) > self.events:  # so about a sixteenth of the entries will leave
            self.prefetch()
        for index in range(start, stop):
            weight, time = columns.weights[index], columns.times[index]
            if self._wants(weight, time):
                self._admit(columns.entry_at(index))
            self._count(1, weight, time)

    def add(self, value: Any, weight: float, time: Int, cap: Int) -> None:
        if self._wants(weight, time):
            self._admit(new_entry(value, weight, time, cap))
        self._count(1, weight, time)

    def merge(self, other: Sampler) -> None:
        """Become the sample of both streams. `other` is used up, unless it shares its entries."""
        factor = 1.0
        doublings: Int = 0
        if self.law.decays_by_count:
            # Each side ages by the other's events, which puts both newest events at age 0.
            factor, doublings = growth(other.events, self.law.half_life)
            self.move(0, factor, doublings)
            factor, doublings = growth(self.events, self.law.half_life)
        theirs = other.copy() if other.shares_entries else other
        theirs.move(self.events, factor, doublings)
        self.absorb(theirs)
        self._count(other.events, other.total_weight, other.newest)

    def decayed_weight(self) -> float:
        total = min(self.total_weight, _LARGEST)
        if not self.law.half_life:
            return total
        mantissa, exponent = self.forward_total()
        factor, doublings = self._growth_now()
        return narrow(mantissa / factor, exponent - doublings, total)

    def sample(self) -> Selection:
        selection = self.select()
        if not self.law.half_life:
            selection.decays = [1.0] * len(selection.entries)
            return selection
        factor, doublings = self._growth_now()
        entries: list[Entry] = selection.entries
        for entry in entries:
            mantissa, exponent = frexp(entry.weight)
            shift = entry.exponent - exponent - doublings
            selection.decays.append(min(ldexp(entry.mantissa / (mantissa * factor), shift), 1.0))
        return selection

    def copy_counts_to(self, twin: Sampler) -> None:
        twin.events, twin.total_weight, twin.newest = self.events, self.total_weight, self.newest
        twin.scale = self.scale

    def _wants(self, weight: float, time: Int) -> bool:
        if self.is_exact():
            return weight > 0.0
        if self.law.half_life:
            mantissa, exponent = self.law.forward(weight, time, self.events)
            return not self.passes(narrow(mantissa, exponent - self.scale, _CEILING))
        if self.scale or weight > _CEILING:
            return not self.passes(narrow(weight, -self.scale, _CEILING))
        return not self.passes(weight)

    def _admit(self, entry: Entry) -> None:
        entry.number = self.events
        entry.mantissa, entry.exponent = self.law.forward(entry.weight, entry.time, self.events)
        if self.is_exact():
            self.fill(entry)
        else:
            self.take(entry)

    def _count(self, events: Int, weight: float, newest: Int) -> None:
        self.events += events
        self.total_weight += weight
        self.newest = max(self.newest, newest)

    def _growth_now(self) -> tuple[float, Int]:
        """What forward decay multiplies an event of age 0 by."""
        newest = 0 if self.newest == _NO_TIME else self.newest
        return growth(self.events - 1 if self.law.decays_by_count else newest, self.law.half_life)

    def prefetch(self) -> None:
        """Have the processor begin to load the entries."""
        raise NotImplementedError

    def is_exact(self) -> bool:
        """Whether every event of positive weight so far is here, with all its copies."""
        raise NotImplementedError

    def fill(self, entry: Entry) -> None:
        """Take an event while the sample is exact."""
        raise NotImplementedError

    def passes(self, rate: float) -> bool:
        """See an event once the sample is not exact. If it does not pass by, `take` follows."""
        raise NotImplementedError

    def take(self, entry: Entry) -> None:
        raise NotImplementedError

    def copy(self) -> Sampler:
        """An independent sampler in the same state."""
        raise NotImplementedError

    def move(self, places: Int, factor: float, doublings: Int) -> None:
        """Move every entry, as `absorb` needs."""
        raise NotImplementedError

    def absorb(self, other: Sampler) -> None:
        """Take in the slots of a sampler of the same method, and use it up."""
        raise NotImplementedError

    def forward_total(self) -> Wide:
        """The forward-decayed weight of all events so far."""
        raise NotImplementedError

    def select(self) -> Selection:
        raise NotImplementedError

    def entry_count(self) -> Int:
        raise NotImplementedError

    def entries(self) -> list[Entry]:
        """All that it holds, in the order that `read_state` wants them in."""
        raise NotImplementedError

    def write_state(self, writer: ByteWriter) -> None:
        """The method's own numbers. They are part of a stored format."""
        raise NotImplementedError

    def read_state(self, reader: ByteReader, entries: list[Entry]) -> None:
        raise NotImplementedError
