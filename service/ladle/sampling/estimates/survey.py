"""Answers about all events from their samples, each with a 95% interval."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from heapq import nlargest
from math import fsum, inf, isfinite, isnan, nan
from typing import Any, Final, Literal, TypeVar

import numpy as np

from ladle.sampling.estimates.estimate import Estimate
from ladle.sampling.estimates.intervals import Caution, Design
from ladle.sampling.estimates.stratum import NO_ITEMS, Outline, Stratum
from ladle.sampling.inputs import as_float
from ladle.sampling.samplers.types import LARGEST, Floats, Mask

K = TypeVar("K", bound=Hashable)
Kind = Literal["count", "sum"]

_FEW: Final = 10
"""Fewer matching items than this say too little about their own kind: the others are asked too."""

_LONGEST_IN_SUMS: Final = 5.0
_LONGEST_IN_RANKS: Final = 3.0
"""How far caution may stretch a tail. More adds much width, and few intervals that hold."""

_UNKNOWN: Final = Estimate(nan, -inf, inf)


class Survey:
    """Questions about the events of independent samples, taken together.

    Arguments have one element for each item, in the order of the strata: `matches` picks the
    events asked about, and `numbers` holds a field, with NaN where an event lacks it. With
    `decayed`, each event counts for as much as its age leaves of it. Outlines will do for all but
    `estimate`, which needs the items' values.
    """

    def __init__(self, strata: Sequence[Stratum | Outline], *, decayed: bool = False) -> None:
        outlines = [each if isinstance(each, Outline) else each.outline() for each in strata]
        sizes = np.array([len(each.items) for each in outlines], np.intp)
        items = np.concatenate([NO_ITEMS.T, *(each.items.T for each in outlines)], axis=1)
        copies, doubt, share, self._weights, decay, represents = np.ascontiguousarray(items)
        self._design = Design(np.repeat(np.arange(len(strata)), sizes), copies, doubt, share)
        self._values = [i.value for each in strata if isinstance(each, Stratum) for i in each.items]
        self._decayed = decayed
        self._exact = all(each.is_exact for each in outlines)
        fading = np.repeat([each.fading for each in outlines], sizes)
        self._once = decay * fading if decayed else np.ones(len(decay))
        self._represents = self._once * represents
        self._events = sum(each.events - each.weightless for each in outlines)

    def estimate(self, function: Callable[[Any], Any], kind: Kind | None = None) -> Estimate:
        """The sum of `function(value)` over all events, or the count of those where it is true."""
        if kind not in ("count", "sum", None):
            raise ValueError(f"kind must be 'count' or 'sum', not {kind!r}")
        results = list(map(function, self._values))
        # False alone is no sign of a count: `x > 990 and x` gives it too.
        if kind is None and all(isinstance(each, bool | np.bool_) for each in results):
            kind = "count" if any(results) else "sum"
        if kind == "count":
            return self.count(np.array([_truth(result) for result in results], np.bool_))
        numbers = np.array([_finite(result) for result in results])
        total = _sum_without_floats(results) if self._exact and not self._decayed else None
        if total is not None:
            return Estimate(total, total, total)
        return self.total(numbers, np.ones(len(numbers), dtype=np.bool_))

    def count(self, matches: Mask) -> Estimate:
        """How many events match."""
        return self._count(matches, rivals=1.0)

    def top(self, labels: Sequence[K | None], matches: Mask, limit: int) -> dict[K, Estimate]:
        """The most frequent labels among the matching events, with their counts, largest first."""
        members: dict[K, list[int]] = {}
        for index in np.flatnonzero(matches).tolist():
            if (label := labels[index]) is not None:
                members.setdefault(label, []).append(index)
        leaders = self.largest(members, limit)
        # A leader may have been lucky among all labels, seen or not: Chao's estimate of how many.
        sizes = Counter(map(len, members.values()))
        rivals = len(members) + sizes[1] * (sizes[1] - 1) / (2 * sizes[2] + 2)
        places = np.arange(len(matches))
        return {label: self._count(np.isin(places, members[label]), rivals) for label in leaders}

    def largest(self, members: Mapping[K, list[int]], limit: int) -> list[K]:
        """The groups whose items, given by their places, stand for the most events."""
        return nlargest(limit, members, key=lambda group: self._represents[members[group]].sum())

    def total(self, numbers: Floats, matches: Mask) -> Estimate:
        """The sum of a field over the events that match."""
        scaled, unit = _normalised(numbers)
        present = matches & ~np.isnan(numbers)
        counted = np.where(present, scaled, 0.0)
        value = fsum((self._represents * counted).tolist())
        if self._exact:
            return _times(unit, Estimate(value, value, value))
        # Where only zeros were seen, the weight is the one field that the unseen cannot hide in.
        if not counted.any() and not np.array_equal(numbers, self._weights):
            return Estimate(0.0, -inf, inf)
        # The few lightest items say what unseen events hold, but not whether those would match.
        share = float(self._represents[present].sum()) / (float(self._represents.sum()) or 1.0)
        unseen = np.where(present, scaled, np.nan_to_num(scaled) * share)
        examples = self._examples(present) * scaled
        low, high = self._bounds(counted, examples, Caution(examples, _LONGEST_IN_SUMS), unseen)
        seen = float((self._once * counted).sum())
        return _times(unit, _around(value, *_with_sign_of(scaled, low, high, seen)))

    def mean(self, numbers: Floats, matches: Mask) -> Estimate:
        """The mean of a field over the events that match and have it."""
        scaled, unit = _normalised(numbers)
        present = matches & ~np.isnan(numbers) & (self._represents > 0.0)
        if not present.any():
            return _UNKNOWN
        count = fsum(self._represents[present].tolist())
        value = fsum((self._represents * scaled)[present].tolist()) / count
        if self._exact:
            return _times(unit, Estimate(value, value, value))
        if np.ptp(scaled[present]) == 0.0:
            return Estimate(float(numbers[present][0]), -inf, inf)
        examples = self._examples(present)
        caution = Caution(examples * scaled, _LONGEST_IN_SUMS)

        def excess(mean: float, side: int) -> float:
            """One end of the interval for the sum of the differences from `mean`."""
            differences = scaled - mean
            counted = np.where(present, differences, 0.0)
            return self._bounds(counted, examples * differences, caution)[side]

        def end(side: int) -> float:
            """Where that end is zero (Fieller), by a secant: it is close to a straight line."""
            start = excess(value, side)
            closed = 1.0 - excess(value + start / count, side) / start if start else 0.0
            return value + start / count / closed if closed > 0.0 else (-inf, inf)[side]

        return _times(unit, _around(value, *_with_sign_of(scaled, end(0), end(1), 0.0)))

    def quantile(self, numbers: Floats, matches: Mask, level: float) -> Estimate:
        """The least value of a field that a share `level` of the matching events do not exceed.

        The interval holds each value for which the sample cannot reject that (Woodruff).
        """
        present = matches & ~np.isnan(numbers) & (self._represents > 0.0)
        if not present.any():
            return _UNKNOWN
        order = np.argsort(numbers[present])
        below = self._represents[present][order].cumsum()
        place = int(below.searchsorted(level * below[-1] * (1.0 - 1e-12)))
        value = float(numbers[present][order][place])
        if self._exact:
            return Estimate(value, value, value)

        excess = self._rank_test(numbers, present, level)
        cuts = [-inf, *np.unique(numbers[present]).tolist(), inf]
        low = bisect_left(cuts, True, hi=len(cuts) - 1, key=lambda cut: excess(cut, 1) >= 0.0)
        high = bisect_left(cuts, True, hi=len(cuts) - 1, key=lambda cut: excess(cut, 0) > 0.0)
        if cuts[low] == cuts[high]:  # Ties make the value likely, but do not make it certain.
            low, high = max(low - 1, 0), min(high + 1, len(cuts) - 1)
        return Estimate(value, min(cuts[low], value), max(cuts[high], value))

    def _rank_test(
        self, numbers: Floats, present: Mask, level: float
    ) -> Callable[[float, int], float]:
        """One end of the interval for the events up to a cut, less the share `level` of all."""
        examples = self._examples(present)
        telling = np.sort(numbers[~np.isnan(examples * numbers) & (self._design.doubt > 0.0)])
        first_few, last_few = telling[:_FEW].max(initial=-inf), telling[-_FEW:].min(initial=inf)

        def excess(cut: float, side: int) -> float:
            # Unseen events beyond the cut are like the items there, or else like the nearest.
            beyond = numbers <= max(cut, first_few) if side else numbers >= min(cut, last_few)
            nearby = np.where(beyond, examples * (side - level), nan)
            return self._bounds(
                np.where(present, (numbers <= cut) - level, 0.0),
                nearby,
                # Without decay, the count of events tells how many light ones were missed.
                Caution(nearby, _LONGEST_IN_RANKS) if self._decayed else None,
                unseen=np.where(present, (beyond if side else ~beyond) - level, 0.0),
            )[side]

        return excess

    def _count(self, matches: Mask, rivals: float) -> Estimate:
        terms = self._represents * matches
        value = fsum(terms.tolist())
        if self._exact:
            return Estimate(value, value, value)
        low, high = self._design.bounds(terms, self._represents, rivals)
        seen = float(self._once[matches].sum())
        if rivals > 1.0:
            low = min(low, self._design.least_if_picked(terms, seen, rivals))
        if not self._decayed:
            # Light events can hide from a sample in any number, but not from the count of events.
            others, _ = self._design.bounds(self._represents - terms, self._represents)
            high = self._events - max(others, float((~matches).sum()))
        return _around(value, max(low, seen), high)

    def _examples(self, present: Mask) -> Floats:
        """What the items represent, or NaN for those that say nothing of an unseen match."""
        are_few = (present & (self._design.doubt > 0.0)).sum() < _FEW
        return np.where(present | are_few, self._represents, nan)

    def _bounds(
        self,
        numbers: Floats,
        examples: Floats,
        caution: Caution | None,
        unseen: Floats | None = None,
    ) -> tuple[float, float]:
        """The interval for a sum, widened if the items represent too few events or too many.

        That error comes from the events least likely to be sampled, so it is put down to them.
        Missing events have the items' `numbers`, or else the values in `unseen`.
        """
        low, high = self._design.bounds(self._represents * numbers, examples, caution=caution)
        if self._decayed:
            return low, high
        missing = self._events - float(self._represents.sum())
        alike = numbers if unseen is None or missing < 0.0 else unseen
        hidden = missing * float(np.average(alike, weights=self._represents**2))
        return low + min(hidden, 0.0), high + max(hidden, 0.0)


def _truth(result: Any) -> bool:
    with suppress(TypeError, ValueError):
        if result == result:  # NaN would pass for true.
            return bool(result)
    raise ValueError(f"to count, the function must return true or false, not {result!r}")


def _finite(result: Any) -> float:
    number = float(result) if isinstance(result, bool | np.bool_) else as_float(result)
    if number is None or not isfinite(number):
        raise ValueError(f"the function must return a finite number or a bool, not {result!r}")
    return number


def _sum_without_floats(results: Sequence[Any]) -> float | None:
    """Whole numbers and decimals add up exactly. A total that no float holds stays an int."""
    if not all(isinstance(each, int | np.integer | Decimal) for each in results):
        return None
    total = sum(Fraction(each) if isinstance(each, Decimal) else int(each) for each in results)
    if not -LARGEST <= total <= LARGEST:
        return None
    return int(total) if total.denominator == 1 and float(total) != total else float(total)


def _normalised(numbers: Floats) -> tuple[Floats, float]:
    """The numbers in units of a power of two near the largest, so that cubes stay in range."""
    largest = np.abs(numbers[~np.isnan(numbers)]).max(initial=0.0)
    unit = float(np.ldexp(0.5, np.frexp(largest)[1]))
    scaled: Floats = numbers / unit
    return scaled, unit


def _with_sign_of(numbers: Floats, low: float, high: float, seen: float) -> tuple[float, float]:
    """If a field has one sign on all items, unseen events are taken to have that sign too."""
    if not (numbers < 0.0).any():
        return max(low, seen), high
    return low, high if (numbers > 0.0).any() else min(high, seen)


def _times(unit: float, estimate: Estimate) -> Estimate:
    value = min(max(estimate.value * unit, -LARGEST), LARGEST)
    return Estimate(value, min(estimate.low * unit, value), max(estimate.high * unit, value))


def _around(value: float, low: float, high: float) -> Estimate:
    """An interval that holds the value, and that does not pass for exact."""
    low, high = min(low, value), max(high, value)
    if isnan(low) or isnan(high) or low == high:
        return Estimate(value, -inf, inf)
    return Estimate(value, low, high)
