"""The loops that pass over events until one needs a draw. They are all that most events cost.

jumps.c has the same arithmetic, bit for bit, and is used unless it is absent or switched off.
"""

from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from ladle.compiled import is_switched_off

Rates = Sequence[float]
"""A contiguous buffer of doubles."""


def add_below(rates: Rates, index: int, total: float, limit: float) -> tuple[int, float]:
    """Add up rates from `index` on. Returns the index of the one that would reach the limit."""
    for rate in rates[index:]:
        if total + rate >= limit:
            break
        total += rate
        index += 1
    return index, total


def survive(
    rates: Rates,
    index: int,
    total: float,
    limit: float,
    survival: float,
    hazard: float,
    target: float,
) -> tuple[int, float, float]:
    """Go on from `index` to the event that takes the total past the limit, or survival to target.

    Returns its index, the total before it, and the survival after it.
    """
    for rate in rates[index:]:
        survival *= 1.0 - hazard * rate
        if survival <= target or total + rate > limit:
            break
        total += rate
        index += 1
    return index, total, survival


IN_PYTHON = add_below, survive

if not is_switched_off():
    with suppress(ImportError):
        _in_c = import_module("ladle.sampling.samplers._jumps")
        add_below, survive = _in_c.add_below, _in_c.survive
