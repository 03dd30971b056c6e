"""A fixed-size random sample of a stream of weighted events."""

import operator
import secrets
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Any, Generic, Self

import numpy as np

from ladle.sampling import inputs, stored
from ladle.sampling.arrivals import Arrivals
from ladle.sampling.estimates.estimate import Estimate
from ladle.sampling.estimates.stratum import Stratum
from ladle.sampling.estimates.survey import Kind, Survey
from ladle.sampling.items import Columns, Item, T
from ladle.sampling.samplers.decay import HalfLife
from ladle.sampling.samplers.draws import SEED_RANGE
from ladle.sampling.samplers.methods import new_sampler
from ladle.sampling.samplers.plan import MaxCopies, Method, Plan, whole_number
from ladle.sampling.samplers.sampler import Law, Sampler
from ladle.sampling.samplers.types import LARGEST, NO_TIME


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
        half_life: str | timedelta | np.timedelta64 | float | HalfLife | None = None,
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
        self._absorbed: tuple[int, ...] = ()
        self._sampler = new_sampler(Law(plan), seed % SEED_RANGE)

    def __repr__(self) -> str:
        return f"<Reservoir: {self._plan.method}, size {self._plan.size}, {self.events} events>"

    @property
    def plan(self) -> Plan:
        """The method, size, cap and half-life."""
        return self._plan

    @property
    def events(self) -> int:
        """How many events were seen, those of weight zero included."""
        return self._sampler.events

    @property
    def total_weight(self) -> float:
        """The sum of all weights, saturating at the largest float."""
        return min(self._sampler.total_weight, LARGEST)

    @property
    def decayed_weight(self) -> float:
        """The sum of all weights, each decayed by its age."""
        return self._sampler.decayed_weight()

    @property
    def newest(self) -> int | None:
        """The latest event time, in microseconds since the epoch."""
        return None if self._sampler.newest == NO_TIME else self._sampler.newest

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
        plan = self._plan
        weight = 1.0 if plan.method == "uniform" else inputs.read_weight(weight)
        moment = NO_TIME if time is None else inputs.read_time(time)
        cap = plan.cap
        if max_copies is not None:
            cap = min(cap, whole_number("max_copies", max_copies))
        if time is None and plan.half_life is not None and not plan.half_life.by_count:
            raise ValueError(f"a half-life of {plan.half_life} needs the time of each event")
        self._sampler.add(value, weight, moment, cap)

    def extend(
        self,
        values: Iterable[T],
        weights: Iterable[float] | None = None,
        times: Iterable[datetime | float] | None = None,
        max_copies: Iterable[int] | None = None,
    ) -> None:
        """`add` for sequences or arrays, with the same result. A ValueError adds none of them.

        The values of a data frame are its rows, each a `Row`.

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
        self._sampler.offer(arrivals._columns, start, stop)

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
        their_seeds = (other._sampler.draws.seed, *other._absorbed)
        if shared := {self._sampler.draws.seed, *self._absorbed}.intersection(their_seeds):
            raise ValueError(
                f"cannot merge reservoirs that both used the seed {min(shared)}: equal seeds give "
                "equal draws and a biased merge. Give each its own seed, and merge each only once"
            )
        self._sampler.merge(other._sampler)
        self._absorbed += their_seeds

    def sample(self) -> list[Item[T]]:
        """The sampled events, each once. With `successive` they are in order of first draw."""
        return self.columns().items()

    def columns(self) -> Columns[T]:
        """`sample`, without an object for each item."""
        selection = self._sampler.sample()
        return Columns(
            [entry.value for entry in selection.entries],
            [entry.weight for entry in selection.entries],
            [None if entry.time == NO_TIME else entry.time for entry in selection.entries],
            selection.copies,
            selection.represents,
            selection.decays,
        )

    def estimate(
        self, function: Callable[[T], Any], *, decayed: bool = False, kind: Kind | None = None
    ) -> Estimate:
        """The sum of `function(value)` over all events of positive weight, with a 95% interval.

        With `kind="count"`, the events for which it is true are counted. Without a `kind`, that
        is so if it returns bools and one is true. With `decayed`, each event counts for as much
        as its age leaves of it.

        >>> reservoir = Reservoir(size=200, method="uniform", seed=1)
        >>> reservoir.extend(range(100_000))
        >>> even = reservoir.estimate(lambda number: number % 2 == 0)
        >>> 35_000 < even.low < 50_000 < even.high < 65_000
        True
        """
        decayed = decayed and self._plan.half_life is not None
        return Survey([self.stratum()], decayed=decayed).estimate(function, kind)

    def stratum(self) -> Stratum:
        """The sample as a `Survey` takes it, for means, quantiles and sums over many samples."""
        plan, items = self._plan, self.sample()
        return Stratum(
            plan.method, plan.size, plan.max_copies, self.events, self.decayed_weight, items
        )

    def copy(self) -> Self:
        """An independent reservoir in the same state. The values themselves are shared."""
        return self._restore(self._plan, self._sampler.copy(), self._absorbed, self._typed)

    __copy__ = copy

    def to_bytes(self) -> bytes:
        """The whole state, versioned and with a checksum. Nothing is pickled.

        >>> reservoir = Reservoir(size=2)
        >>> reservoir.add(("a", 1))
        >>> Reservoir.from_bytes(reservoir.to_bytes()).sample()[0].value
        ('a', 1)
        """
        return stored.encode(self._plan, self._sampler, self._absorbed, typed=self._typed)

    @classmethod
    def from_bytes(cls, data: bytes, value_type: Any = Any) -> Self:
        """The reservoir that `to_bytes` saved. Damaged or newer bytes raise ValueError."""
        state = stored.decode(data, value_type)
        plan, sampler = stored.load_plan(state.plan), stored.load_sampler(state)
        return cls._restore(plan, sampler, state.absorbed_seeds, typed=value_type is not Any)

    @classmethod
    def _restore(cls, plan: Plan, sampler: Sampler, absorbed: tuple[int, ...], typed: bool) -> Self:
        reservoir = cls.__new__(cls)
        reservoir._plan, reservoir._sampler = plan, sampler
        reservoir._absorbed, reservoir._typed = absorbed, typed
        return reservoir


def sampler_of(reservoir: Reservoir[Any]) -> Sampler:
    """For the package's own formats, which write the entries without an object for each item."""
    return reservoir._sampler
