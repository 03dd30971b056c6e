"""The usual conditions, in the form in which c/conditions.c settles the usual values."""

from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple

from ladle.formats.events.conditions.condition import Comparison, Condition
from ladle.formats.events.conditions.field_values import BOOLEANS, number_meanings, time_meanings
from ladle.formats.events.dates import ISO_DATE
from ladle.formats.events.numbers import NUMBER

_LESS, _EQUAL, _GREATER = 1, 2, 4
_PASSING = {
    "<": _LESS,
    "<=": _LESS | _EQUAL,
    "=": _EQUAL,
    "!=": _LESS | _GREATER,
    ">=": _EQUAL | _GREATER,
    ">": _GREATER,
}


class Scale(IntEnum):
    """As what a value is compared. With NONE, all but a missing one is left to Python."""

    NONE = 0
    TEXT = 1
    BOOLEAN = 2
    NUMBER = 3
    TIME = 4


class Shortcut(NamedTuple):
    passes_if_empty: bool
    passing: int = 0
    """Which of less, equal and greater pass, as bits."""
    scale: Scale = Scale.NONE
    text: bytes = b""
    time: int = 0


def shortcut_of(condition: Condition) -> Shortcut:
    if condition.comparison is None:
        return Shortcut(condition.holds(""))
    passing = _PASSING[condition.comparison.sign]
    return Shortcut(condition.holds(""), passing, *_operand(condition.comparison))


def _operand(comparison: Comparison) -> tuple[Scale, bytes, int]:
    """It takes the branches of `comparisons.equal` and `comparisons.ordered`."""
    value = comparison.value
    is_literal = comparison.is_quoted and comparison.sign in ("=", "!=")
    if not is_literal and (numbers := number_meanings(value)):
        if NUMBER.fullmatch(value) and abs((number := Decimal(numbers["point"])).adjusted()) < 50:
            return Scale.NUMBER, format(number, "f").encode(), 0
    elif not is_literal and (times := time_meanings(value)):
        if ISO_DATE.fullmatch(value):
            return Scale.TIME, b"", int(times["year-first"])
    elif not is_literal and value.lower() in BOOLEANS:
        return Scale.BOOLEAN, value.lower().encode(), 0
    elif "\\" not in value:  # A byte that is not UTF-8 is spelled with one.
        return Scale.TEXT, value.encode(errors="surrogatepass"), 0
    return Scale.NONE, b"", 0
