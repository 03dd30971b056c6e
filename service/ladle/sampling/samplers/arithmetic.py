"""Arithmetic that has unlimited range and gives the same bits on every machine.

Decayed weights can be any number of powers of two apart, so they are held as a mantissa and an
integer exponent. Running totals are plain floats that count in units of 2**scale.

The exp and log of numpy and of the C library differ in the last bit from one processor to the
next. The series here use only + - * /, which IEEE 754 defines exactly.
"""

import sys
from collections.abc import Sequence
from itertools import accumulate
from math import frexp, fsum, ldexp
from typing import Final, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Wide = tuple[float, int]
"""The number mantissa * 2**exponent."""

Real = TypeVar("Real", float, Floats)

LARGEST: Final = sys.float_info.max
LN2: Final = 0.6931471805599453

SCALE_STEP: Final = 256
"""Scales are multiples of this, so that they seldom move and most reservoirs share one."""

CEILING: Final = 2.0**600
"""Where scaled weights are cut off: above any running total, and far from overflow."""

_INVERSE_FACTORIALS: Final = [*accumulate(range(2, 18), lambda term, n: term / n, initial=1.0)]
_EXP_SERIES: Final = _INVERSE_FACTORIALS[::-1]


def scale_near(exponent: int) -> int:
    """The scale in which 2**exponent is closest to 1."""
    return (exponent + SCALE_STEP // 2) // SCALE_STEP * SCALE_STEP


def narrow(mantissa: float, exponent: int, ceiling: float = LARGEST) -> float:
    """mantissa * 2**exponent as a float, saturating at the ceiling.

    >>> narrow(0.75, 2), narrow(0.75, 5000), narrow(0.75, -5000)
    (3.0, 1.7976931348623157e+308, 0.0)
    """
    try:
        value = ldexp(mantissa, exponent)
    except OverflowError:
        return ceiling
    return value if value < ceiling else ceiling


def narrow_all(mantissas: Floats, exponents: Ints | int, ceiling: float = LARGEST) -> Floats:
    """`narrow` for arrays, bit for bit."""
    shifts = np.maximum(np.minimum(exponents, 4096), -4096).astype(np.int32)
    with np.errstate(over="ignore", under="ignore"):
        values: Floats = np.minimum(np.ldexp(mantissas, shifts), ceiling)
    return values


def wide_sum(terms: Sequence[Wide]) -> Wide:
    """The sum of terms whose mantissas are far from both ends of a float's range."""
    top = max([exponent for mantissa, exponent in terms if mantissa], default=0)
    total, shift = frexp(fsum([ldexp(mantissa, exponent - top) for mantissa, exponent in terms]))
    return total, top + shift


def expm1(x: Real) -> Real:
    """e**x - 1, for x within ln 2 of zero."""
    total = x * 0.0
    for coefficient in _EXP_SERIES:
        total += coefficient
        total *= x
    return total


def chance_of_any(expected: Floats) -> Floats:
    """1 - e**-expected: the chance that a Poisson count with this mean is not zero."""
    bounded = np.minimum(expected, 64.0)
    halvings = (bounded / LN2).astype(np.int32)
    halved = np.ldexp(1.0, -halvings)
    chances: Floats = (1.0 - halved) - halved * expm1(halvings * LN2 - bounded)
    return chances


def log(x: float) -> float:
    """The natural logarithm, from the series of 2 * atanh((x - 1) / (x + 1)).

    >>> round(log(10.0), 14)
    2.30258509299405
    """
    mantissa, exponent = frexp(x)
    if mantissa < 0.7071:
        mantissa, exponent = mantissa * 2.0, exponent - 1
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    s = ratio * ratio
    tail = 2 / 11 + s * (2 / 13 + s * (2 / 15 + s * (2 / 17 + s * (2 / 19))))
    series = 2.0 + s * (2 / 3 + s * (2 / 5 + s * (2 / 7 + s * (2 / 9 + s * tail))))
    return exponent * LN2 + ratio * series
