"""A filter on events, as users type one: FIELD=VALUE, FIELD>=NUMBER and so on."""

import operator
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

from ladle.formats.events.conditions import comparisons
from ladle.formats.events.conditions.comparisons import LONE_COMMA, Verdicts
from ladle.formats.events.conditions.field_values import FieldValues, number_meanings, time_meanings
from ladle.formats.events.fields import FieldPath

Judge = Callable[[FieldValues], Verdicts]

_COMPARISON = re.compile(r"(?P<field>.+?)\s*(?P<sign>==|!=|<>|<=|>=|=|<|>)\s*(?P<value>.*)", re.S)
_QUOTED = re.compile(r"""(["'])((?:(?!\1).)*)\1""", re.S)
_SECOND_COMPARISON = re.compile(r"\s(and|or|&&|\|\|)\s+\S+\s*[=!<>]|^[=<>]", re.I)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_USUAL_SIGNS = {"==": "=", "<>": "!="}


class Comparison(NamedTuple):
    """What follows a condition's field."""

    sign: str
    value: str
    is_quoted: bool

    def __str__(self) -> str:
        quote = "" if not self.is_quoted else '"' if "'" in self.value else "'"
        return f"{self.sign}{quote}{self.value}{quote}"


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
    """For a text on its own."""
    judge: Judge | None = None
    """For all values of the field, which tell how it spells numbers and dates."""
    text: str = ""
    comparison: Comparison | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """The ValueError says what is allowed."""
        parts = _COMPARISON.fullmatch(unicodedata.normalize("NFC", text.strip()))
        if parts is None:
            raise ValueError("must be FIELD=VALUE, or have != < <= > or >= in place of the =")
        field, value = FieldPath.parse(parts["field"]), parts["value"]
        sign = _USUAL_SIGNS.get(parts["sign"], parts["sign"])
        if quoted := _QUOTED.fullmatch(value):
            value = quoted[2]
        elif _SECOND_COMPARISON.search(value):
            raise ValueError("must be one comparison: repeat the flag for more, or quote the value")
        judge = _judge(sign, value, is_quoted=bool(quoted))
        comparison = Comparison(sign, value, bool(quoted))
        return cls(field, partial(_holds, judge), judge, parts[0], comparison)

    def verdicts(self, values: FieldValues) -> Verdicts:
        if self.judge is None:
            return Verdicts({text: self.holds(text) for text in values.texts})
        return self.judge(values)


def _judge(sign: str, value: str, *, is_quoted: bool) -> Judge:
    if sign in _ORDERS:
        if LONE_COMMA.fullmatch(value):
            spellings = f"{value.replace(',', '')} or {value.replace(',', '.')}"
            raise ValueError(f"must compare with a number that has no comma: write {spellings}")
        if not (number_meanings(value) or time_meanings(value)):
            raise ValueError(
                "must compare with a number such as 12.5, or a time such as 2026-03-01"
            )
        return partial(comparisons.ordered, _ORDERS[sign], value)
    equal = partial(comparisons.same_text if is_quoted else comparisons.equal, value)
    return equal if sign == "=" else partial(_negated, equal)


def _negated(judge: Judge, values: FieldValues) -> Verdicts:
    """No lambda, as the server pickles conditions for its child processes."""
    return replace(judge(values), is_negated=True)


def _holds(judge: Judge, text: str) -> bool:
    return judge(FieldValues([text])).passes(text)
