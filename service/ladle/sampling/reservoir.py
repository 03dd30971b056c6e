"""A fixed-size random sample of a stream of weighted events."""

import operator
import secrets
from array import array
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from math import frexp
from typing import Any, Final, Generic, Self

from msgspec.structs import replace

from ladle.sampling import inputs, stored
from ladle.sampling.estimates.estimate import Estimate
from ladle.sampling.estimates.stratum import Stratum
from ladle.sampling.estimates.survey import Survey
from ladle.sampling.items import Columns, Item
from ladle.sampling.samplers.arithmetic import CEILING, LARGEST, Wide, narrow
from ladle.sampling.samplers.arrivals import Arrivals
from ladle.sampling.samplers.decay import HalfLife
from ladle.sampling.samplers.draws import SEED_RANGE, Draws
from ladle.sampling.samplers.entry import Entry, T, decays_of
from ladle.sampling.samplers.plan import MaxCopies, Method, Plan, whole_number
from ladle.sampling.samplers.proportional import Proportional
from ladle.sampling.samplers.scan import Sampler, scan
from ladle.sampling.samplers.successive import Successive

_NO_GROWTH: Final[Wide] = (1.0, 0)


class Reservoir(Generic[T]):
    """A sample of `size` slots that follows its method's law after every event.

    `max_copies` is the most slots one event may fill. `half_life` is a duration ("10m", a
    timedelta or seconds) or a count ("5000events"). The same seed and the same events give the
    same sample, however they are cut into calls; without a seed, a random one is taken.

    >>> reservoir = Reservoir(size=2, seed=1)
    >>> reservoir.extend(["ant", "bee", "cat", "whale"], [1, 1, 1, 50])
    >>> [(item.weight, item.represents) for item in reservoir.sample()]
    [(50.0, 1.0), (1.0, 3.0)]
    >>> reservoir.events, reservoir.total_weight
    (4, 53.0)
    """

    def __init__(
        self,
        size: int = 100,
        method: Method = "proportional",
        max_copies: MaxCopies = 1,
        half_life: str | timedelta | float | HalfLife | None = None,
        seed: int | None = None,
    ) -> None:
        try:
            life = None if half_life is None else HalfLife.of(half_life)
        except ValueError as error:
            raise ValueError(f"half_life {error}, not {half_life!r}") from None
        if seed is None:
            seed = secrets.randbelow(SEED_RANGE)
        elif not hasattr(seed, "__index__"):
            raise ValueError(f"seed must be a whole number, not {seed!r}")
        self._start(Plan(method, size, max_copies, life), operator.index(seed), typed=False)

    @classmethod
    def for_plan(cls, plan: Plan, seed: int) -> Self:
        """An empty reservoir whose values are all of one type that msgspec can store.

        Saving such values is much quicker. Name their type to `from_bytes`.
        """
        reservoir = cls.__new__(cls)
        reservoir._start(plan, seed, typed=True)
        return reservoir

    def _start(self, plan: Plan, seed: int, *, typed: bool) -> None:
        self._plan = plan
        self._typed = typed
        self._draws = Draws(seed % SEED_RANGE)
        self._absorbed: tuple[int, ...] = ()
        self._events = 0
        self._total = 0.0
        self._newest: int | None = None
        self._sampler: Sampler[T]
        if plan.method == "successive" or plan.max_copies == "unlimited":
            self._sampler = Successive(plan.size, plan.max_copies != 1, [])
        else:
            self._sampler = Proportional(plan.size, plan.max_copies != 1, [], [])

    def __repr__(self) -> str:
        return f"<Reservoir: {self._plan.method}, size {self._plan.size}, {self._events} events>"

    @property
    def plan(self) -> Plan:
        """The method, size, cap and half-life."""
        return self._plan

    @property
    def events(self) -> int:
        """How many events were seen, those of weight zero included."""
        return self._events

    @property
    def total_weight(self) -> float:
        """The sum of all weights, saturating at the largest float."""
        return min(self._total, LARGEST)

    @property
    def decayed_weight(self) -> float:
        """The sum of all weights, each decayed by its age."""
        if self._plan.half_life is None:
            return self.total_weight
        mantissa, exponent = self._sampler.total()
        factor, doublings = self._growth_now()
        return min(narrow(mantissa / factor, exponent - doublings), self.total_weight)

    @property
    def newest(self) -> int | None:
        """The latest event time, in microseconds since the epoch."""
        return self._newest

    def add(
        self,
        value: T,
        weight: float = 1.0,
        time: datetime | float | None = None,
        max_copies: int | None = None,
    ) -> None:
        """See one event. A ValueError leaves the reservoir as it was.

        `time` is a datetime or seconds since the epoch, and a half-life that is a duration needs
        it. `max_copies` lowers the cap for this event. `uniform` ignores the weight.

        >>> reservoir = Reservoir(size=10, half_life="1m")
        >>> reservoir.add("old", weight=8, time=0)
        >>> reservoir.add("new", weight=1, time=120)
        >>> [item.decay for item in reservoir.sample()], reservoir.decayed_weight
        ([0.25, 1.0], 3.0)
        """
        plan, sampler, number = self._plan, self._sampler, self._events
        weight = 1.0 if plan.method == "uniform" else inputs.read_weight(weight)
        moment = None if time is None else inputs.read_time(time)
        cap = plan.cap
        if max_copies is not None:
            cap = min(cap, whole_number("max_copies", max_copies))
        mantissa, exponent = frexp(weight)
        if plan.half_life is not None:
            tick = number if plan.half_life.by_count else moment
            if tick is None:
                raise ValueError(f"a half-life of {plan.half_life} needs the time of each event")
            factor, doublings = plan.half_life.growth(tick)
            mantissa, exponent = mantissa * factor, exponent + doublings
        entry = Entry(0, 0.0, number, cap, mantissa, exponent, weight, moment, value)
        if not sampler.is_exact():
            rate = narrow(mantissa, exponent - sampler.scale, CEILING)
            sampler.walk(array("d", [rate]), 0, lambda _: entry, self._draws)
        elif weight:
            sampler.fill(entry, self._draws)
        self._count(1, self._total + weight, moment)

    def extend(
        self,
        values: Iterable[T],
        weights: Iterable[float] | None = None,
        times: Iterable[datetime | float] | None = None,
        max_copies: Iterable[int] | None = None,
    ) -> None:
        """`add` for sequences or arrays, with the same result. A ValueError adds none of them.

        >>> reservoir = Reservoir(size=5, method="successive", seed=1)
        >>> reservoir.extend(range(1_000_000), [1.0] * 1_000_000)
        >>> len(reservoir.sample())
        5
        """
        for arrivals in inputs.read_arrivals(self._plan, values, weights, times, max_copies):
            self.offer(arrivals, 0, len(arrivals.weights))

    def offer(self, arrivals: Arrivals[T], start: int, stop: int) -> None:
        """See the events from `start` up to `stop` of a batch that was prepared for this plan."""
        if start >= stop:
            return
        life = self._plan.half_life
        if life is not None and life.by_count:
            arrivals, start, stop = arrivals.counted(start, stop, self._events), 0, stop - start
        scan(self._sampler, arrivals, start, stop, self._events, self._draws)
        total = arrivals.add_weights(start, stop, self._total)
        self._count(stop - start, total, arrivals.newest(start, stop))

    def merge(self, other: "Reservoir[T]") -> None:
        """Become a sample of both reservoirs' events, and leave `other` as it is.

        The two must have seen different events, with the same settings and different seeds.

        >>> here, there = Reservoir(size=3, seed=1), Reservoir(size=3, seed=2)
        >>> here.extend("abcd")
        >>> there.extend("efghi")
        >>> here.merge(there)
        >>> [item.represents for item in here.sample()]
        [3.0, 3.0, 3.0]
        """
        if self._plan != other._plan:
            differences = ", ".join(self._plan.differences(other._plan))
            raise ValueError(f"cannot merge reservoirs that differ in {differences}")
        their_seeds = (other._draws.seed, *other._absorbed)
        if shared := {self._draws.seed, *self._absorbed}.intersection(their_seeds):
            raise ValueError(
                f"cannot merge reservoirs that both used the seed {min(shared)}: equal seeds give "
                "equal draws and a biased merge. Give each its own seed, and merge each only once"
            )
        life, their_growth = self._plan.half_life, _NO_GROWTH
        if life is not None and life.by_count:
            # Each side ages by the other's events, which puts both newest events at age 0.
            self._sampler = self._sampler.moved(0, life.growth(other._events))
            their_growth = life.growth(self._events)
        theirs: Any = other._sampler.moved(self._events, their_growth)
        self._sampler.absorb(theirs, self._draws)
        self._absorbed += their_seeds
        self._count(other._events, self._total + other._total, other._newest)

    def sample(self) -> list[Item[T]]:
        """The sampled events, each once. With `successive` they are in order of first draw."""
        return self.columns().items()

    def columns(self) -> Columns[T]:
        """`sample`, without an object for each item."""
        entries, copies, represents = self._sampler.sample()
        decays = self._plan.half_life is not None
        return Columns(
            [entry.value for entry in entries],
            [entry.weight for entry in entries],
            [entry.time for entry in entries],
            copies,
            represents,
            decays_of(entries, self._growth_now()) if decays else [1.0] * len(entries),
        )

    def estimate(self, function: Callable[[T], Any], *, decayed: bool = False) -> Estimate:
        """The sum of `function(value)` over all events of positive weight, with a 95% interval.

        A function that returns bools gives a count. With `decayed`, each event counts for as
        much as its age leaves of it.

        >>> reservoir = Reservoir(size=200, method="uniform", seed=1)
        >>> reservoir.extend(range(100_000))
        >>> even = reservoir.estimate(lambda number: number % 2 == 0)
        >>> 35_000 < even.low < 50_000 < even.high < 65_000
        True
        """
        decayed = decayed and self._plan.half_life is not None
        return Survey([self.stratum()], decayed=decayed).estimate(function)

    def stratum(self) -> Stratum:
        """The sample as a `Survey` takes it, for means, quantiles and sums over many samples."""
        plan, items = self._plan, self.sample()
        return Stratum(
            plan.method, plan.size, plan.max_copies, self._events, self.decayed_weight, items
        )

    def copy(self) -> Self:
        """An independent reservoir in the same state. The values themselves are shared."""
        lists = {name: list(entries) for name, entries in self._sampler.entry_lists().items()}
        state = replace(self._state(), sampler=replace(self._sampler, **lists))
        return self._restore(state, typed=self._typed)

    __copy__ = copy

    def to_bytes(self) -> bytes:
        """The whole state, versioned and with a checksum. Nothing is pickled.

        >>> reservoir = Reservoir(size=2)
        >>> reservoir.add(("a", 1))
        >>> Reservoir.from_bytes(reservoir.to_bytes()).sample()[0].value
        ('a', 1)
        """
        return stored.encode(self._state(), typed=self._typed)

    @classmethod
    def from_bytes(cls, data: bytes, value_type: Any = Any) -> Self:
        """The reservoir that `to_bytes` saved. Damaged or newer bytes raise ValueError."""
        return cls._restore(stored.decode(data, value_type), typed=value_type is not Any)

    def _state(self) -> stored.State[T]:
        return stored.State(
            stored.store_plan(self._plan),
            self._draws.seed,
            self._draws.count,
            self._absorbed,
            self._events,
            self._total,
            self._newest,
            self._sampler,
        )

    @classmethod
    def _restore(cls, state: stored.State[T], *, typed: bool) -> Self:
        reservoir = cls.__new__(cls)
        reservoir._plan = stored.load_plan(state.plan)
        reservoir._typed = typed
        reservoir._draws = Draws(state.seed, state.draws)
        reservoir._absorbed = state.absorbed_seeds
        reservoir._events = state.events
        reservoir._total = state.total_weight
        reservoir._newest = state.newest
        reservoir._sampler = state.sampler
        return reservoir

    def _count(self, events: int, total: float, newest: int | None) -> None:
        self._events += events
        self._total = total
        if newest is not None and (self._newest is None or newest > self._newest):
            self._newest = newest

    def _growth_now(self) -> Wide:
        """What forward decay multiplies an event of age 0 by."""
        life = self._plan.half_life
        if life is None:
            return _NO_GROWTH
        return life.growth(self._events - 1 if life.by_count else self._newest or 0)
