"""The distinct values of one field, and the numbers and times that they spell."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from ladle.formats.events.numbers import NUMBER
from ladle.formats.events.numerals import split_unit
from ladle.formats.events.values import (
    DATES,
    NUMBERS,
    DoubtError,
    Kind,
    Spelling,
    is_missing,
    kind_of_times,
)
from ladle.formats.records.rejects import BadEventError

Amount = Decimal | int
"""A number, or a time in microseconds since the epoch."""
Meanings = dict[str, Amount]
"""What a text means under each convention. They differ only if it is in doubt."""

BOOLEANS = frozenset({"true", "false"})

_AS_IN_JSON = Spelling(NUMBERS, ("point",))
_EARLIEST_COUNTED = 10**14
"""In 1973. A number that would be an earlier time since the epoch is hardly meant as one."""


class Readings:
    """Some texts, read as numbers or as times."""

    def __init__(self, spelling: Spelling, texts: Iterable[str]) -> None:
        self.spelling = spelling
        self.doubts: dict[str, DoubtError] = {}
        self.meanings = {text: found for text in texts if (found := self._read(text))}

    def _read(self, text: str) -> Meanings:
        conventions = self.spelling.kind.conventions
        try:
            amount = _amount(self.spelling, text.strip())
            return {} if amount is None else dict.fromkeys(conventions, amount)
        except DoubtError as doubt:
            self.doubts[text] = doubt
        meanings: Meanings = {}
        for each in self.spelling.conventions or conventions:
            with suppress(DoubtError):
                amount = _amount(replace(self.spelling, conventions=(each,)), text.strip())
                meanings |= {} if amount is None else {each: amount}
        return meanings


class FieldValues:
    """`texts` has "" where the field is absent or null.

    `json_numbers` are those of them that had no quotes, which no convention can change.
    """

    def __init__(
        self,
        texts: Iterable[str],
        json_numbers: Collection[str] = (),
        decimal: str | None = None,
        date_order: str | None = None,
    ) -> None:
        self.texts = list(dict.fromkeys(texts))
        self.filled = [text for text in self.texts if not is_missing(text)]
        self._json_numbers = json_numbers
        self.decimal = decimal
        self._date_order = date_order

    @cached_property
    def numbers(self) -> Readings:
        strings = [text for text in self.filled if text not in self._json_numbers]
        readings = Readings(_spelling(NUMBERS, strings, self.decimal), strings)
        readings.meanings |= Readings(_AS_IN_JSON, self._json_numbers).meanings
        return readings

    @cached_property
    def times(self) -> Readings:
        kind = kind_of_times(text.strip() for text in self.filled)
        return Readings(_spelling(kind, self.filled, self._date_order), self.filled)

    @cached_property
    def holds_amounts(self) -> bool:
        """Whether numbers or times are at least half of its values."""
        kinds: list[Callable[[], Readings]] = [lambda: self.numbers, lambda: self.times]
        return any(0 < len(self.filled) <= 2 * len(kind().meanings) for kind in kinds)

    @cached_property
    def marks_gaps(self) -> bool:
        """Whether NA and its like stand for no value here. Among names, NA is a name."""
        are_booleans = bool(self.filled) and all(text.lower() in BOOLEANS for text in self.filled)
        return are_booleans or self.holds_amounts

    @cached_property
    def missing(self) -> set[str]:
        """The texts that stand for no value."""
        marks = {text for text in self.texts if text.strip() and is_missing(text)}
        blanks = {text for text in self.texts if not text.strip()}
        return blanks | marks if marks and self.marks_gaps else blanks


def number_meanings(text: str, beside: Readings | None = None) -> Meanings:
    """Of a text that a user typed, perhaps by the convention of the field that it is about."""
    spelling = Spelling(NUMBERS, NUMBERS.conventions, split_unit(text)[1], trusts_points=True)
    return _meanings(text, spelling, beside)


def time_meanings(text: str, beside: Readings | None = None) -> Meanings:
    """As `number_meanings`. A number as short as 2026 names no moment."""
    if NUMBER.fullmatch(text) and len(text) < len("20260301"):
        return {}
    return _meanings(text, Spelling(kind_of_times([text]), DATES.conventions), beside)


def _meanings(text: str, spelling: Spelling, beside: Readings | None) -> Meanings:
    spellings = [replace(spelling, conventions=beside.spelling.conventions)] if beside else []
    found = (Readings(each, [text]).meanings.get(text) for each in [*spellings, spelling])
    return next(filter(None, found), {})


def _spelling(kind: Kind, texts: Iterable[str], given: str | None) -> Spelling:
    spelling = Spelling.of(kind, [text.strip() for text in texts], trusts_points=kind is NUMBERS)
    return replace(spelling, conventions=(given,)) if given else spelling


def _amount(spelling: Spelling, text: str) -> Amount | None:
    if spelling.kind is NUMBERS:
        return spelling.number(text)
    try:
        time = spelling.time(text)
    except BadEventError:
        return None
    is_counted = spelling.kind is DATES and NUMBER.fullmatch(text)
    return None if is_counted and time < _EARLIEST_COUNTED else time
