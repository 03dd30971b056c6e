"""An answer about all events, from a sample of them."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Estimate:
    """An answer and its 95% interval.

    `low` equals `high` only if the answer is exact. An end that the sample cannot bound is
    infinite, and a mean or a quantile of no items is NaN.
    """

    value: float
    low: float
    high: float
