"""A batch of events, prepared once for all the reservoirs that will take part of it."""

from collections.abc import Callable
from functools import cached_property
from math import frexp, inf
from typing import Any, Generic, cast

import numpy as np

from ladle.sampling.samplers.arithmetic import (
    CEILING,
    SCALE_STEP,
    Floats,
    Ints,
    narrow_all,
    scale_near,
)
from ladle.sampling.samplers.entry import Entry, EntryAt, T
from ladle.sampling.samplers.jumps import Rates, add_below
from ladle.sampling.samplers.plan import Plan


class Arrivals(Generic[T]):
    """Columns of valid events. `Reservoir.offer` takes a run of consecutive ones.

    Nothing is checked here. Weights are finite and not negative (`uniform` ignores them), times
    are microseconds since the epoch, and caps are at least 1. `value_at` is called only for the
    events that may enter a sample.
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
        self.weights = np.ones(len(weights)) if plan.method == "uniform" else weights
        self._is_moderate = bool(self.weights.max(initial=0.0) <= CEILING)
        self._times = times
        self._cap = plan.cap
        self._caps = None if caps is None else np.minimum(caps, plan.cap)
        self._forward: tuple[Floats, Ints] | None = None
        self._usual_scale = 0
        self._rates_by_scale: dict[int, Rates] = {}
        if plan.half_life is not None and not plan.half_life.by_count:
            if times is None:
                raise ValueError(f"a half-life of {plan.half_life} needs the time of each event")
            self._grow(*plan.half_life.growths(times))

    @property
    def decays(self) -> bool:
        """Whether the weights are decayed."""
        return self._forward is not None

    def counted(self, start: int, stop: int, first_number: int) -> "Arrivals[T]":
        """One run by itself, decayed by count from the place of its first event in the stream."""
        assert self._plan.half_life is not None
        run = Arrivals(
            self._plan,
            lambda index: self._value_at(start + index),
            self.weights[start:stop],
            None if self._times is None else self._times[start:stop],
            None if self._caps is None else self._caps[start:stop],
        )
        numbers = np.arange(first_number, first_number + stop - start, dtype=np.int64)
        run._grow(*self._plan.half_life.growths(numbers))
        return run

    def rates(self, start: int, stop: int, scale: int) -> Rates:
        """The forward-decayed weights of a run, in units of 2**scale."""
        rates = self._rates_by_scale.get(scale)
        if rates is None:
            if abs(scale - self._usual_scale) > SCALE_STEP:
                return self._scaled(slice(start, stop), scale)
            rates = self._rates_by_scale[scale] = self._scaled(slice(None), scale)
        return rates[start:stop]

    def entries(self, numbering: int) -> EntryAt[T]:
        """Makes events into entries, not yet ranked, and numbered `numbering` plus their index."""
        weights, times, caps, mantissas, exponents = self._views
        cap, value_at = self._cap, self._value_at

        def entry_at(index: int) -> Entry[T]:
            weight = weights[index]
            if mantissas is None:
                mantissa, exponent = frexp(weight)
            else:
                mantissa, exponent = mantissas[index], exponents[index]
            return Entry(
                0,
                0.0,
                numbering + index,
                cap if caps is None else caps[index],
                mantissa,
                exponent,
                weight,
                None if times is None else times[index],
                value_at(index),
            )

        return entry_at

    def add_weights(self, start: int, stop: int, total: float) -> float:
        """Add a run's weights to a total one by one, so that where runs end changes no bit."""
        reached, total = add_below(self._views[0][:stop], start, total, inf)
        return total if reached == stop else inf

    def newest(self, start: int, stop: int) -> int | None:
        """The latest time in a run that is not empty."""
        if self._times is None:
            return None
        times = self._times[start:stop]
        return times.item(times.argmax())

    @cached_property
    def _views(self) -> list[Any]:
        """The columns as memoryviews, which give up single numbers sooner than arrays do."""
        columns = self.weights, self._times, self._caps, *(self._forward or (None, None))
        return [None if column is None else _view(column) for column in columns]

    def _grow(self, factors: Floats, doublings: Ints) -> None:
        mantissas, exponents = np.frexp(self.weights)
        self._forward = mantissas * factors, doublings + exponents
        if len(doublings):
            self._usual_scale = scale_near(doublings.item(len(doublings) // 2))

    def _scaled(self, run: slice, scale: int) -> Rates:
        if self._forward is not None:
            rates = narrow_all(self._forward[0][run], self._forward[1][run] - scale, CEILING)
        elif scale == 0 and self._is_moderate:
            rates = self.weights[run]
        else:
            rates = narrow_all(self.weights[run], -scale, CEILING)
        return cast(Rates, _view(rates))


def _view(column: Floats | Ints) -> memoryview:
    return np.require(column, requirements=["ALIGNED", "CONTIGUOUS"]).data
