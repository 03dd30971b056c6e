"""What a number, a time and a missing value are, for `sample`, `send` and `estimate` alike.

1,234 and 03/04/2024 each have two meanings. Only the other values of the same column or field
may settle them, so texts are read together: see `numbers_in` and `times_in`.
"""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Self

from ladle.formats.events.dates import DOTTED_DATE, ORDERS, compact_readings, date_readings
from ladle.formats.events.numbers import NUMBER
from ladle.formats.events.numerals import MARKS, number_readings, split_unit
from ladle.formats.events.times import parse_time
from ladle.formats.records.rejects import BadEventError, Reason, excerpt

_MISSING_MARKS = ("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "?", r"\n")
_MISSING_WORDS = ("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "none", "null", "(null)")
MISSING = frozenset(_MISSING_MARKS + _MISSING_WORDS)


def is_missing(text: str) -> bool:
    """Whether a text, among numbers or times, says that there is none. Among names, NA is one.

    >>> is_missing(" N/A"), is_missing("0")
    (True, False)
    """
    return text.strip().lower() in MISSING


class DoubtError(ValueError):
    """A text cannot be read without a guess."""

    def __init__(self, text: str, problem: str, cure: str, bare_cure: str = "") -> None:
        super().__init__(f"'{excerpt(text)}' {problem}: {cure}")
        self.text = text
        self.problem = problem
        self.cure = cure
        self.bare_cure = bare_cure or cure
        """It gives nothing of the text away."""


class MixedUnitsError(DoubtError):
    """A number's unit is not that of the others."""


@dataclass(frozen=True, slots=True)
class Kind:
    """A kind of value that people write by one of several conventions."""

    readings: Callable[[str], dict[str, str]]
    """A text's meaning, as JSON or ISO 8601 spells it, under each convention that fits it."""
    conventions: tuple[str, ...]
    flag: str
    """The flag that names the convention."""


NUMBERS = Kind(number_readings, MARKS, "--decimal")
DATES = Kind(date_readings, ORDERS, "--date-order")
COMPACT_DATES = Kind(compact_readings, ORDERS, "--date-order")


@dataclass(frozen=True, slots=True)
class Spelling:
    """How one column writes its numbers or dates.

    >>> Spelling.of(NUMBERS, ["1,234", "0,5"]).respell("1,234")
    '1.234'
    """

    kind: Kind
    conventions: tuple[str, ...]
    """Those that fit all of its texts. None does, if they contradict each other."""
    unit: str = ""
    trusts_points: bool = False
    """While that is open, read 1.234 as programs write it."""

    @classmethod
    def of(cls, kind: Kind, texts: Collection[str], *, trusts_points: bool = False) -> Self:
        """What the texts prove."""
        units = (split_unit(text)[1] for text in texts if kind is NUMBERS and kind.readings(text))
        spelling = cls(kind, kind.conventions, next(filter(None, units), ""), trusts_points)
        return spelling.narrowed(texts)

    def narrowed(self, texts: Iterable[str]) -> Self:
        """What is proved once these texts are seen too."""
        fitting = {tuple(found) for found in map(self.kind.readings, texts) if found}
        left = (each for each in self.conventions if all(each in found for found in fitting))
        return replace(self, conventions=tuple(left))

    def respell(self, text: str) -> str | None:
        """A JSON number or an ISO 8601 date, or None if the text is none. Raises DoubtError."""
        readings = self.kind.readings(text)
        if self.conventions:
            readings = {each: readings[each] for each in self.conventions if each in readings}
        if readings and self.kind is NUMBERS:
            self._check_unit(text, next(iter(readings.values())))
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), None)
        if self.conventions and self.trusts_points and NUMBER.fullmatch(text):
            return readings["point"]
        if self.conventions and DOTTED_DATE.match(text):
            return readings["day-first"]
        flag = self.kind.flag
        choices = " or ".join(f"{flag} {each} (for {value})" for each, value in readings.items())
        problem = "is ambiguous, and no other value settles it"
        raise DoubtError(text, problem, f"give {choices}", f"give {flag} {' or '.join(readings)}")

    def _check_unit(self, text: str, number: str) -> None:
        unit = split_unit(text)[1]
        # A price may lack its sign, but 0.5 among percentages could be 50%.
        if unit != self.unit and (unit or (self.unit == "%" and float(number))):
            mine, theirs = (f"the unit {each}" if each else "no unit" for each in (unit, self.unit))
            problem = f"has {mine}, and other values have {theirs}"
            raise MixedUnitsError(text, problem, "convert them all to one unit")

    def number(self, text: str) -> Decimal | None:
        """The number in a text that is known to hold one, where 007 is 7. Raises DoubtError."""
        spelled = self.respell(text) or text
        return Decimal(spelled) if NUMBER.fullmatch(spelled) and _is_in_range(spelled) else None

    def time(self, text: str) -> int:
        """Microseconds since the epoch. Raises DoubtError or BadEventError."""
        iso = self.respell(text)
        if iso is None and self.kind is DATES and date_readings(text):
            order = " or ".join(self.conventions)
            message = f"the time '{excerpt(text)}' is not {order}, as its field is read"
            raise BadEventError(Reason.BAD_TIME, f"{message} (see --date-order)")
        return parse_time(iso or text, any_spelling=False)


def _is_in_range(number: str) -> bool:
    return len(number.lower().partition("e")[2]) < 6 and math.isfinite(float(number))


def kind_of_times(texts: Iterable[str]) -> Kind:
    """Numbers count from the epoch, unless every one of them spells a year or a date."""
    numbers = [text for text in texts if NUMBER.fullmatch(text)]
    return COMPACT_DATES if numbers and all(map(compact_readings, numbers)) else DATES


def numbers_in(texts: Iterable[str]) -> dict[str, Decimal]:
    """The number in each text of one field that has one, with every digit. Raises DoubtError.

    >>> numbers_in(["$1,200.50", "3", "NA", "12e4567"])
    {'$1,200.50': Decimal('1200.50'), '3': Decimal('3')}
    """
    bare = {text: text.strip() for text in texts}
    spelling = Spelling.of(NUMBERS, bare.values(), trusts_points=True)
    found = {text: spelling.number(bare[text]) for text in bare}
    return {text: number for text, number in found.items() if number is not None}


def times_in(texts: Iterable[str]) -> dict[str, int]:
    """The time in each text of one field that has one, in microseconds. Raises DoubtError.

    >>> times_in(["02/01/1970", "13/01/1970", "60", "soon"])
    {'02/01/1970': 86400000000, '13/01/1970': 1036800000000, '60': 60000000}
    """
    bare = {text: text.strip() for text in texts}
    spelling = Spelling.of(kind_of_times(bare.values()), bare.values())
    found = {}
    for text in bare:
        try:
            found[text] = spelling.time(bare[text])
        except BadEventError:
            continue
    return found


def number_in(text: str) -> Decimal | None:
    """`numbers_in` for a text on its own. One that is in doubt has none."""
    try:
        return numbers_in([text]).get(text)
    except DoubtError:
        return None


def time_in(text: str) -> int | None:
    """`times_in` for a text on its own. One that is in doubt has none."""
    try:
        return times_in([text]).get(text)
    except DoubtError:
        return None
