"""A filter on events, as users type one: FIELD=VALUE, FIELD>=NUMBER and so on."""

import operator
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from typing import Any, Self

from ladle.formats.events.fields import FieldPath
from ladle.formats.events.numbers import NUMBER

_COMPARISON = re.compile(r"(?P<field>.+?)\s*(?P<sign>==|!=|<>|<=|>=|=|<|>)\s*(?P<value>.*)", re.S)
_QUOTED = re.compile(r"""(["'])((?:(?!\1).)*)\1""", re.S)
_SECOND_COMPARISON = re.compile(r"\s(and|or|&&|\|\|)\s+\S+\s*[=!<>]|^[=<>]", re.I)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True, slots=True)
class Condition:
    """A test of one field's text, which is empty where an event lacks the field.

    >>> Condition.parse("total >= 10").holds("1e2"), Condition.parse("total >= 10").holds("")
    (True, False)
    >>> Condition.parse("zip=7").holds("007"), Condition.parse("zip='7'").holds("007")
    (True, False)
    """

    field: FieldPath
    holds: Callable[[str], bool]

    @classmethod
    def parse(cls, text: str) -> Self:
        """The ValueError says what is allowed."""
        parts = _COMPARISON.fullmatch(unicodedata.normalize("NFC", text.strip()))
        if parts is None:
            raise ValueError("must be FIELD=VALUE, or have != < <= > or >= in place of the =")
        field, sign, value = FieldPath.parse(parts["field"]), parts["sign"], parts["value"]
        if quoted := _QUOTED.fullmatch(value):
            value = quoted[2]
        elif _SECOND_COMPARISON.search(value):
            raise ValueError("must be one comparison: repeat the flag for more, or quote the value")
        if sign in _ORDERS:
            return cls(field, _ordered(_ORDERS[sign], value))
        equals = value.__eq__ if quoted else _equal_to(value)
        return cls(field, equals if sign in ("=", "==") else lambda text: not equals(text))


def number_in(text: str) -> Decimal | None:
    """The number that a text spells, with every digit: long ids differ only in their last."""
    try:
        return Decimal(text) if NUMBER.fullmatch(text.strip()) else None
    except InvalidOperation:  # an exponent of 19 digits
        return None


def _time_in(text: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return None
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _reader_of(value: str) -> Callable[[str], Any] | None:
    return next((read for read in (number_in, _time_in) if read(value) is not None), None)


def _equal_to(value: str) -> Callable[[str], bool]:
    if value == "null":
        return lambda text: text in ("", "null")
    read = _reader_of(value) or str
    wanted = read(value)
    return lambda text: bool(read(text) == wanted)


def _ordered(compare: Callable[[Any, Any], bool], value: str) -> Callable[[str], bool]:
    read = _reader_of(value)
    if read is None:
        raise ValueError("must compare with a number such as 12.5, or a time such as 2026-03-01")
    bound = read(value)
    return lambda text: (found := read(text)) is not None and compare(found, bound)
