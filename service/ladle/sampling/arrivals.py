"""A batch of events, prepared once for all the reservoirs that will take part of it."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Final, Generic

import numpy as np

from ladle.sampling.items import T
from ladle.sampling.samplers.arithmetic import narrow
from ladle.sampling.samplers.entry import Entry
from ladle.sampling.samplers.plan import Plan
from ladle.sampling.samplers.sampler import EventColumns, Law
from ladle.sampling.samplers.types import CEILING, NO_TIME, Floats, Ints, Wide

_FLAT: Final = ("ALIGNED", "CONTIGUOUS")


def flat_columns(
    plan: Plan, weights: Floats, times: Ints | None, caps: Ints | None
) -> tuple[Floats, Ints, Ints]:
    """Weights, times and caps as `EventColumns` takes them: all there, and all of one length."""
    count = len(weights)
    if plan.half_life is not None and not plan.half_life.by_count and times is None:
        raise ValueError(f"a half-life of {plan.half_life} needs the time of each event")
    if any(np.shape(each) != (count,) for each in (weights, times, caps) if each is not None):
        raise ValueError("the columns of a batch must be flat, and of one length")
    return (
        np.ones(count) if plan.method == "uniform" else np.require(weights, np.float64, _FLAT),
        np.full(count, NO_TIME) if times is None else np.require(times, np.int64, _FLAT),
        np.full(count, plan.cap) if caps is None else np.minimum(caps, plan.cap, dtype=np.int64),
    )


class Arrivals(Generic[T]):
    """Columns of valid events. `Reservoir.offer` takes a run of consecutive ones.

    Their values are not checked here. Weights are finite and not negative (`uniform` ignores them),
    times are microseconds since the epoch, and caps are at least 1. `value_at` is called only for
    the events that may enter a sample.
    """

    def __init__(
        self,
        plan: Plan,
        value_at: Callable[[int], T],
        weights: Floats,
        times: Ints | None = None,
        caps: Ints | None = None,
    ) -> None:
        self._plan = plan
        self._value_at = value_at
        self.weights, self._times, self._caps = flat_columns(plan, weights, times, caps)
        self._columns = EventColumns(self.weights, self._times, self._caps, value_at)
        self._first_number: int | None = None

    # The samplers read the columns themselves. The rest shows a caller what they see.

    @property
    def decays(self) -> bool:
        """Whether the weights are decayed."""
        life = self._plan.half_life
        return life is not None and not (life.by_count and self._first_number is None)

    def counted(self, start: int, stop: int, first_number: int) -> "Arrivals[T]":
        """One run by itself, decayed by count from the place of its first event in the stream."""
        columns = self.weights[start:stop], self._times[start:stop], self._caps[start:stop]
        run = Arrivals(self._plan, lambda index: self._value_at(start + index), *columns)
        run._first_number = first_number
        return run

    def rates(self, start: int, stop: int, scale: int) -> Sequence[float]:
        """The forward-decayed weights of a run, in units of 2**scale."""
        forward = map(self._forward, range(len(self.weights))[start:stop])
        return [narrow(mantissa, exponent - scale, CEILING) for mantissa, exponent in forward]

    def entries(self, numbering: int) -> Callable[[int], Entry]:
        """Makes events into entries, not yet ranked, and numbered `numbering` plus their index."""

        def entry_at(index: int) -> Entry:
            entry = self._columns.entry_at(range(len(self.weights))[index])
            entry.number = numbering + index
            entry.mantissa, entry.exponent = self._forward(index)
            return entry

        return entry_at

    def add_weights(self, start: int, stop: int, total: float) -> float:
        """Add a run's weights to a total one by one, so that where runs end changes no bit."""
        return max(accumulate(self.weights[start:stop].tolist(), initial=total))

    def newest(self, start: int, stop: int) -> int | None:
        """The latest time in a run that is not empty."""
        newest = int(self._times[start:stop].max())
        return None if newest == NO_TIME else newest

    def _forward(self, index: int) -> Wide:
        law, number = Law(self._plan if self.decays else Plan()), (self._first_number or 0) + index
        return law.forward(self.weights.item(index), self._times.item(index), number)
