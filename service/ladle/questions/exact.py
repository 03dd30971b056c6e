"""Answers from all events, worked out in decimal. A float would lose digits."""

from collections.abc import Sequence
from decimal import MAX_PREC, Context, Decimal, Inexact
from functools import reduce
from math import ceil

_UNROUNDED = Context(prec=MAX_PREC)
_FEWEST_DIGITS = 20
_SPARE_DIGITS = 64  # Dividing by n adds at most log2(n) digits to a quotient that ends.


def total(numbers: Sequence[Decimal]) -> Decimal:
    return reduce(_UNROUNDED.add, numbers, Decimal(0))


def mean(numbers: Sequence[Decimal]) -> Decimal:
    """One that never ends is rounded, to more digits than the total has."""
    dividend = total(numbers)
    digits = len(dividend.as_tuple().digits)
    roomy = Context(prec=digits + _SPARE_DIGITS)
    quotient = roomy.divide(dividend, len(numbers))
    if roomy.flags[Inexact]:
        return Context(prec=max(digits + 2, _FEWEST_DIGITS)).plus(quotient)
    return quotient


def quantile(numbers: Sequence[Decimal], level: float) -> Decimal:
    """The least number that a share `level` of them do not exceed."""
    return sorted(numbers)[max(ceil(level * len(numbers) * (1.0 - 1e-12)), 1) - 1]


def spell(number: Decimal, separator: str = "") -> str:
    """Every digit, and no zero that says nothing.

    >>> spell(Decimal("1234.50"), ","), spell(Decimal("1e3")), spell(Decimal("2.50e-300"))
    ('1,234.5', '1000', '2.5e-300')
    """
    short = _UNROUNDED.normalize(_UNROUNDED.plus(number))
    has_many_zeros = short.adjusted() < -20 or short.adjusted() - len(short.as_tuple().digits) > 20
    return format(short, "e" if has_many_zeros else f"{separator}f")
