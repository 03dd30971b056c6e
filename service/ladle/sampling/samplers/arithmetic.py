"""Arithmetic that has unlimited range and gives the same bits on every machine.

Decayed weights can be any number of powers of two apart, so they are held as a mantissa and an
integer exponent. Running totals are plain floats that count in units of 2**scale.

The exp and log of numpy and of the C library differ in the last bit from one processor to the
next. The series here use only + - * /, which IEEE 754 defines exactly.
"""

from array import array
from itertools import accumulate
from math import fsum

import cython

from ladle.sampling.samplers.types import Wide

if not cython.compiled:
    from ladle.compiled.native import Int, doubles, frexp, ldexp

_LN2 = 0.6931471805599453
_SCALE_STEP = 256  # so that scales seldom move, and most reservoirs share one
_INVERSE_FACTORIALS = array("d", accumulate(range(2, 18), lambda term, n: term / n, initial=1.0))
_EXP_SERIES = doubles(_INVERSE_FACTORIALS)


def scale_near(exponent: Int) -> Int:
    """The scale in which 2**exponent is closest to 1."""
    return (exponent + _SCALE_STEP // 2) // _SCALE_STEP * _SCALE_STEP


def narrow(mantissa: float, exponent: Int, ceiling: float) -> float:
    """mantissa * 2**exponent as a float, saturating at the ceiling."""
    try:
        value = ldexp(mantissa, exponent)
    except OverflowError:  # only when interpreted
        return ceiling
    return value if value < ceiling else ceiling


def wide_sum(terms: list[Wide]) -> tuple[float, Int]:
    """The sum of terms whose mantissas are far from both ends of a float's range."""
    top: Int = max([exponent for mantissa, exponent in terms if mantissa], default=0)
    total, shift = frexp(fsum([ldexp(mantissa, exponent - top) for mantissa, exponent in terms]))
    return total, top + shift


def growth(tick: Int, half_life: Int) -> tuple[float, Int]:
    """2**(tick / half_life), with a mantissa from 1 to 2."""
    whole = tick // half_life
    rest = tick - whole * half_life
    return 1.0 + _expm1(float(rest) / float(half_life) * _LN2), whole


def chance_of_any(expected: float) -> float:
    """1 - e**-expected: the chance that a Poisson count with this mean is not zero."""
    bounded = min(expected, 64.0)
    halvings: Int = int(bounded / _LN2)
    halved = ldexp(1.0, -halvings)
    return (1.0 - halved) - halved * _expm1(halvings * _LN2 - bounded)


def log(x: float) -> float:
    """The natural logarithm, from the series of 2 * atanh((x - 1) / (x + 1))."""
    mantissa, exponent = frexp(x)
    if mantissa < 0.7071:
        mantissa, exponent = mantissa * 2.0, exponent - 1
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    s = ratio * ratio
    tail = 2 / 11 + s * (2 / 13 + s * (2 / 15 + s * (2 / 17 + s * (2 / 19))))
    series = 2.0 + s * (2 / 3 + s * (2 / 5 + s * (2 / 7 + s * (2 / 9 + s * tail))))
    return exponent * _LN2 + ratio * series


def _expm1(x: float) -> float:
    """e**x - 1, for x within ln 2 of zero."""
    total = 0.0
    for power in range(16, -1, -1):
        total = (total + _EXP_SERIES[power]) * x
    return total
