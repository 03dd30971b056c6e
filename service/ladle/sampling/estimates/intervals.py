"""How far a sum over a sample may be from the sum over all events.

The usual estimate plus or minus two standard errors fails on skewed data, because a sample that
missed the large values also understates its own spread. So each end of the interval is worked
out as if the sample held one more slot, with a value at that extreme, and the quantile is taken
from a gamma distribution with the same skew. On a yes-or-no question about a uniform sample this
comes close to the Clopper-Pearson interval.
"""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt, sqrt
from statistics import NormalDist
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ladle.sampling.samplers.types import Floats, Mask

_TAIL: Final = 0.025
_LONGEST_TAIL: Final = 10.0
"""The most that the extra slot may be, as a multiple of the most extreme one seen."""
_CAUTION: Final = 2.5
"""By how many standard errors a tail may be heavier than it looks."""
_ROUNDING: Final = 1e-9


class Caution(NamedTuple):
    """A margin for the samples that mislead, whose tail looks lighter than it is."""

    sizes: Floats
    """What to judge the tail by: taking a mean off the examples makes any tail look heavy."""
    longest: float
    """As `_LONGEST_TAIL`, where only the margin asks for it."""

    def heaviness(self, scale: Floats, among: Mask) -> float:
        feared = _heaviness(scale * self.sizes[among], _CAUTION)
        return min(feared, 1.0 - 1.0 / self.longest)


class _Overfitting(NamedTuple):
    """By what to multiply each item's expected term, and then its residual."""

    trust: Floats
    regain: Floats


@dataclass(frozen=True)
class Design:
    """How the items of one or more independent samples were drawn: one element for each item."""

    stratum: NDArray[np.intp]
    """Which of the samples it is from."""
    copies: Floats
    doubt: Floats
    """The chance that it could have been missed, which scales its part of the variance."""
    share: Floats
    """The share of its sample's decayed weight that it stands for."""

    def bounds(
        self, terms: Floats, examples: Floats, rivals: float = 1.0, caution: Caution | None = None
    ) -> tuple[float, float]:
        """A 95% interval for the total that the sum of `terms` estimates.

        `examples` are what each item's term might have been, or NaN where that cannot be said.
        Unseen events are taken to be no worse than these, stretched by how long their tail is.
        If the total was picked as the largest of several `rivals`, the low end allows for that.
        """
        centre, expected, variance, third_cumulant = self._moments(terms)
        fall, rise = self._extremes(examples, expected, caution)
        return (
            centre - _margin(variance, -third_cumulant, fall, _TAIL / rivals),
            centre + _margin(variance, third_cumulant, rise, _TAIL),
        )

    def least_if_picked(self, terms: Floats, certain: float, rivals: float) -> float:
        """A low end for a total of positive terms that was picked as the largest of `rivals`.

        The winner is often one light item that stands for far more events than are like it. So
        this end is a fraction of the total, as for a gamma distribution, where that of `bounds` is
        a difference whose slightest error would dwarf the truth. `certain` is what the items
        count for by themselves.
        """
        centre, _, variance, _ = self._moments(terms)
        total = float(terms.sum())
        if total <= certain:
            return total
        # Wilson and Hilferty's quantile again, with a third of the relative error as its step.
        step = sqrt(variance) / (total - certain) / 3.0
        root = 1.0 - step**2 + step * NormalDist().inv_cdf(_TAIL / rivals)
        return certain + max(centre - certain, 0.0) * max(root, 0.0) ** 3

    def _moments(self, terms: Floats) -> tuple[float, Floats, float, float]:
        """The calibrated total, each term as its weight suggests it, and two cumulants."""
        slopes, shortfalls = self._calibration(terms)
        trust, regain = self._overfitting
        expected = slopes[self.stratum] * self.share * trust
        residuals = (terms - expected) / self.copies * regain
        # Each sample's correction has a slight bias, and those of many would add up. So only one
        # sample's worth is made, and the rest counts as error.
        corrections, made = slopes * shortfalls, 1.0 / self._fitted_samples
        centre = float(terms.sum() + corrections.sum() * made)
        variance = float((self.copies * self.doubt * residuals**2).sum())
        if made < 1.0:
            variance += float((corrections**2).sum()) * (1.0 - made)
        third_cumulant = 2.0 * float((self.copies * self.doubt**2 * residuals**3).sum())
        return centre, expected, variance, third_cumulant

    def _extremes(
        self, examples: Floats, expected: Floats, caution: Caution | None
    ) -> tuple[float, float]:
        """How far below and above what its weight suggests the term of an unseen slot may be."""
        known = ~np.isnan(examples)
        uncertain = known & (self.doubt > 0.0)
        if not uncertain.any():
            smallest = _least_size(examples[known])
            return smallest, smallest
        scale = (np.sqrt(self.doubt) / self.copies)[uncertain]
        seen, if_zero = scale * (examples - expected)[uncertain], scale * -expected[uncertain]
        seen *= self._overfitting.regain[uncertain] ** 2  # as if the slope were fitted without it
        below = caution.heaviness(-scale, uncertain) if caution else 0.0
        above = caution.heaviness(scale, uncertain) if caution else 0.0
        fall = max(_stretched(-seen, below), -float(if_zero.min()))
        rise = max(_stretched(seen, above), float(if_zero.max()))
        if min(fall, rise) <= _ROUNDING * max(fall, rise):  # All alike, but the next may not be.
            fall = rise = max(fall, rise, _least_size(scale * examples[uncertain]))
        return fall, rise

    @cached_property
    def _leverage(self) -> Floats:
        """For each sample, how much there is to fit a slope to."""
        pull = self.doubt * self.share / self.copies
        return np.bincount(self.stratum, pull * self.share).astype(np.float64)

    @cached_property
    def _fitted_samples(self) -> int:
        return max(int((self._leverage > _ROUNDING**2).sum()), 1)

    @cached_property
    def _overfitting(self) -> _Overfitting:
        """A sample's slope is fitted to its own items, so their residuals are a slot too small.

        The extra slot makes up for that once, but not for each of many small samples. So the
        others get back what their leverage took, as in MacKinnon and White's HC2. An only item has
        no residual left, and is measured from zero.
        """
        if (samples := self._fitted_samples) == 1:
            return _Overfitting(*np.ones((2, len(self.share))))
        whole = np.where(self._leverage > _ROUNDING**2, self._leverage, np.inf)[self.stratum]
        left = 1.0 - self.doubt * (self.share / self.copies) ** 2 / whole
        is_alone = left < _ROUNDING
        lost = 1.0 / np.where(is_alone, 1.0, left) - 1.0
        regain = np.sqrt(1.0 + lost * (1.0 - 1.0 / samples))
        return _Overfitting(np.where(is_alone, 1.0 / samples, 1.0), regain)

    def _calibration(self, terms: Floats) -> tuple[Floats, Floats]:
        """For each sample, the slope of terms on shares, and how far its shares fall short of 1.

        A sample's total weight is known, so whatever is proportional to weight has no error.
        """
        pull, leverage = self.doubt * self.share / self.copies, self._leverage
        usable = leverage > _ROUNDING**2
        slopes = np.zeros(len(leverage))
        np.divide(np.bincount(self.stratum, pull * terms), leverage, out=slopes, where=usable)
        return slopes, 1.0 - np.bincount(self.stratum, self.share).astype(np.float64)


def _stretched(values: Floats, least_heaviness: float) -> float:
    """The mean of what lies beyond the largest value, if the tail follows a power law."""
    heaviness = max(_heaviness(values, 0.0), least_heaviness)
    return float(values.max(initial=0.0)) / max(1.0 - heaviness, 1.0 / _LONGEST_TAIL)


def _heaviness(values: Floats, margin: float) -> float:
    """Hill's estimate of one over the tail's power, plus `margin` standard errors."""
    positive = values[values > 0.0]
    if len(positive) < 2:
        return 0.0
    top = np.log(np.sort(positive)[-1 - isqrt(len(positive)) :])
    return float(top[1:].mean() - top[0]) * (1.0 + margin / sqrt(len(top) - 1))


def _least_size(values: Floats) -> float:
    sizes = np.abs(values[values != 0.0])
    return float(sizes.min()) if len(sizes) else 0.0


def _margin(variance: float, third_cumulant: float, extra: float, tail: float) -> float:
    """What the error, plus an exponential of mean `extra`, exceeds with the chance `tail`."""
    normal = NormalDist().inv_cdf(1.0 - tail)
    spread = sqrt(variance + extra**2)
    if not (spread**3):
        return extra + normal * spread
    skew = min(max((third_cumulant + 2.0 * extra**3) / spread**3, -2.0), 2.0)
    # Wilson and Hilferty's quantile of a gamma distribution, expanded so that skew may be 0.
    shift = normal / 6.0 - skew / 36.0
    return extra + spread * 2.0 * shift * (3.0 + 3.0 * skew * shift + (skew * shift) ** 2)
