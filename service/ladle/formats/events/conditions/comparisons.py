"""Which of a field's values meet a condition, and of which that cannot be said."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ladle.formats.events.conditions.field_values import (
    BOOLEANS,
    FieldValues,
    Meanings,
    Readings,
    number_meanings,
    time_meanings,
)
from ladle.formats.events.dates import ISO_DATE
from ladle.formats.events.numbers import NUMBER
from ladle.formats.events.numerals import split_unit
from ladle.formats.events.values import is_missing
from ladle.formats.records.rejects import excerpt

Compare = Callable[[Any, Any], bool]

LONE_COMMA = re.compile(r"-?[0-9]+,[0-9]+")
"""A fraction, thousands or a list."""

_CONTAINER = re.compile(r'\{(?:".*)?\}|\[(?:["{\[0-9-].*)?\]', re.S)
_DIGIT = re.compile("[0-9]")
_CLOCK = re.compile(r"[0-9](?::|T[0-9])|[ap]\.?m|[0-9]{9}", re.I)
_OTHER_SYNTAX = re.compile(r"""[*|,]|^[~^%'"\u2018\u201c]|%$""")
_DAY = 86_400 * 10**6


class Unfit(NamedTuple):
    """The verdict on a value that a condition cannot be applied to."""

    reason: str
    """Follows the value in a sentence."""
    is_close: bool = False
    """One reading of the condition fits it."""


@dataclass(frozen=True, slots=True)
class Verdicts:
    by_text: dict[str, bool | Unfit]
    remark: str = ""
    """What the user may not have meant."""
    is_negated: bool = False

    def passes(self, text: str) -> bool:
        """An unfit value does not count as equal, and so it counts as unequal."""
        return (self.by_text[text] is True) != self.is_negated


def ordered(compare: Compare, value: str, field: FieldValues) -> Verdicts:
    """A missing value is on neither side."""
    scale = _Scale(value, field)
    found = {text: not is_missing(text) and scale.verdict(compare, text) for text in field.texts}
    return Verdicts(found, scale.remark)


def equal(value: str, field: FieldValues) -> Verdicts:
    """As numbers, times, booleans or missing values where both are such, and else as text."""
    if value in ("", "null") or (is_missing(value) and (field.marks_gaps or not any(field.texts))):
        return _missing(value, field)
    if number_meanings(value) or time_meanings(value):
        return _equal_amounts(value, field)
    if value.lower() in BOOLEANS:
        if not any(text.lower() in BOOLEANS for text in field.filled) and field.filled:
            return _all_unfit(field, "is neither true nor false")
        return Verdicts({text: text.lower() == value.lower() for text in field.texts})
    if value not in field.texts and (kind := _only_kind(field)):
        return _all_unfit(field, f"is {kind}, which '{excerpt(value)}' is not")
    found = {text: text == value or _unless_container(text) for text in field.texts}
    return Verdicts(found, _near_miss(value, field) or _other_syntax(value, field))


def same_text(value: str, field: FieldValues) -> Verdicts:
    """A table's cell may have been respelled on its way here, and then its text is lost."""
    found: dict[str, bool | Unfit] = {text: text == value for text in field.texts}
    if value and value not in found and not NUMBER.fullmatch(value):
        unfit = Unfit(f"may have been written '{excerpt(value)}': leave out the quotes")
        for text, verdict in equal(value, field).by_text.items():
            is_respelled = not text or NUMBER.fullmatch(text) or ISO_DATE.fullmatch(text)
            if is_respelled and (verdict is True or (verdict and verdict.is_close)):
                found[text] = unfit
    return Verdicts(found, _near_miss(value, field))


class _Scale:
    """A condition's value and a field's values, either all as numbers or all as times."""

    def __init__(self, value: str, field: FieldValues) -> None:
        self._value = value
        self.is_numeric = bool(number_meanings(value)) and not (
            not field.numbers.meanings and field.times.meanings and time_meanings(value)
        )
        self.readings: Readings = field.numbers if self.is_numeric else field.times
        read = number_meanings if self.is_numeric else time_meanings
        self.wanted: Meanings = read(value, self.readings)
        self._unit = split_unit(value)[1] if self.is_numeric else ""

    @property
    def remark(self) -> str:
        """A share may be written as 5% or as 0.05."""
        units = self._unit, self.readings.spelling.unit
        if units == ("%", "") and self.wanted:
            return f"the field has no unit, so the % in {self._value} is left out"
        if units == ("", "%") and any(each and -1 < each < 1 for each in self.wanted.values()):
            return f"the field is in %, so {self._value} is taken for {self._value}%"
        return ""

    def verdict(self, compare: Compare, text: str) -> bool | Unfit:
        """Doubt about a spelling matters only if the verdict depends on it."""
        meanings, unit = self.readings.meanings.get(text, {}), self.readings.spelling.unit
        if meanings and unit and self._unit not in ("", unit):
            return Unfit(f"is in {unit}, and not in {self._unit}")
        found = {compare(meanings[c], self.wanted[c]) for c in meanings if c in self.wanted}
        if len(found) == 1:
            return found.pop()
        if doubt := self.readings.doubts.get(text):
            return Unfit(f"{doubt.problem}: {doubt.cure}")
        if meanings:
            cure = f"write it as in {'1250.5' if self.is_numeric else '2026-03-01'}"
            problem = f"may meet it or not, as '{self._value}' has several readings"
            return Unfit(f"{problem}: {cure}", is_close=True)
        return Unfit("is no number" if self.is_numeric else "is no time")


def _equal_amounts(value: str, field: FieldValues) -> Verdicts:
    scale = _Scale(value, field)
    meanings, doubts = scale.readings.meanings, scale.readings.doubts
    is_day = not scale.is_numeric and not _CLOCK.search(value)
    within_day = Unfit("is on that day, but not at midnight: for the whole day, use >= and <")
    may_be_list = LONE_COMMA.fullmatch(value) and not field.decimal
    as_list = Unfit("is equal as a number, but not as a list: give --decimal, or quote the value")

    def verdict(text: str) -> bool | Unfit:
        if text == value or is_missing(text):
            return text == value
        if text in meanings or text in doubts or not (meanings or value in field.texts):
            found = scale.verdict(operator.eq, text)
            if found is True and may_be_list and LONE_COMMA.fullmatch(text):
                return as_list
            is_later = is_day and found is False and scale.verdict(_later_that_day, text)
            return within_day if is_later else found
        # Among numbers, "free" is not 10, but "10 kg" may be.
        if _DIGIT.search(text) and field.holds_amounts:
            return scale.verdict(operator.eq, text)
        return _unless_container(text)

    return Verdicts({text: verdict(text) for text in field.texts}, scale.remark)


def _later_that_day(time: int, midnight: int) -> bool:
    return midnight < time < midnight + _DAY


def _missing(value: str, field: FieldValues) -> Verdicts:
    found: dict[str, bool | Unfit] = {t: t == value or t in field.missing for t in field.texts}
    marks = [text for text in field.texts if is_missing(text) and not found[text]]
    if not field.filled:
        unfit = Unfit("may be a name or stand for no value, and no other value settles it")
        return Verdicts(found | dict.fromkeys(marks, unfit))
    remark = marks and f"'{marks[0]}' is taken for text, as the field holds no numbers or times"
    return Verdicts(found, remark or "")


def _only_kind(field: FieldValues) -> str:
    """What all values are, if that is not text."""
    tests: dict[str, Callable[[str], Any]] = {
        "a boolean": lambda text: text.lower() in BOOLEANS,
        "a number": number_meanings,
        "a time": time_meanings,
    }
    kinds = (kind for kind, test in tests.items() if all(map(test, field.filled)))
    return next(kinds, "") if field.filled else ""


def _all_unfit(field: FieldValues, reason: str) -> Verdicts:
    return Verdicts({text: not is_missing(text) and Unfit(reason) for text in field.texts})


def _unless_container(text: str) -> bool | Unfit:
    return bool(_CONTAINER.fullmatch(text)) and Unfit("is a list or an object: name a part of it")


def _near_miss(value: str, field: FieldValues) -> str:
    if value in field.texts:
        return ""
    alike = (text for text in field.filled if text.strip().casefold() == value.strip().casefold())
    return next(
        (f"no item has '{excerpt(value)}', but some have '{excerpt(t)}'" for t in alike), ""
    )


def _other_syntax(value: str, field: FieldValues) -> str:
    """What SQL or a shell would have made of a value that no item has."""
    if value in field.texts:
        return ""
    absent = f"no item has the text '{excerpt(value)}'"
    if is_missing(value) and field.missing:
        return f"{absent}; for those without a value, put nothing after the ="
    if _OTHER_SYNTAX.search(value):
        return f"{absent}; a condition has no lists or patterns, and only plain quotes in pairs"
    return ""
