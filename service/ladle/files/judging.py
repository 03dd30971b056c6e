"""Whether a column holds numbers or dates, and in whose spelling, judged from its own cells.

A column is respelled only if it leaves no doubt, or if a flag has said what it holds. Otherwise its
cells are kept as written.
"""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from itertools import filterfalse
from typing import Literal, NamedTuple

from ladle.files.options import FileOptions
from ladle.formats.events.dates import DOTTED_DATE, ISO_DATE, has_short_year
from ladle.formats.events.numbers import NUMBER
from ladle.formats.events.numerals import split_unit
from ladle.formats.events.values import (
    COMPACT_DATES,
    DATES,
    MISSING,
    NUMBERS,
    DoubtError,
    Kind,
    MixedUnitsError,
    Spelling,
    is_missing,
    kind_of_times,
    times_in,
)
from ladle.formats.records.rejects import excerpt

Role = Literal["number", "time", "key"]
"""What a flag says of the column that it names."""

INTEGER = re.compile(r"0|-?[1-9][0-9]*")
LABELS = Kind(lambda text: {"": text} if INTEGER.fullmatch(text) else {}, ("",), "")
"""Keys and ids are numbers only if that changes nothing."""

_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_LABEL_NAME = re.compile(
    r"\b(?:(?:id|key|code|version|sku)s?|tags|ver|release|build|zip|postcode|phone|tel|fax|isbn|"
    r"ean|commit|hash|sha|ref|reference)(?: (?:number|num|no|nr))?$"
)
_DATE_NAME = re.compile(r"date|datum|day|time|when|\b(?:ts|at|on|dob|created|updated)\b")
_CODE = re.compile(r"(?=.{0,99}[0-9])[\w.,/:+-]{1,100}")
_BARE_CODE = re.compile(r"(?:[0-9]{1,2}([.-])[0-9]{1,2}\1[0-9]{2}|[0-9]{4}\.[0-9]+\.[0-9]+)")
_GROUPED_CODE = re.compile(r"[0-9]+(?:[ .][0-9]{3}){2,}")
_MARKED_CODE = re.compile(r"\([0-9]+\)|[0-9]+-")
_PAIR = re.compile(r"([1-9][0-9]{0,30}|0),([1-9][0-9]{0,30})")
_SURE_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,99})(?:\.(?![0-9]{3}$)[0-9]{1,99})?")
_FILLED = re.compile(rb"(?m)^[^\n0-9]*+[0-9\x80-\xff]")
_WITH_UNIT = re.compile(rb'(?m)^(?=[^\n]*[0-9\x80-\xff])[-+0-9.,()" ]*+[^\n]')
_WITHOUT_CENTURY = re.compile(
    rb"(?m)^(?![^\n]*(?<![0-9])(?:19|20)[0-9]{2}(?![0-9]))[^\n0-9]*+[0-9]"
)
_LATE_SIGN = re.compile(rb"(?m)^[^\n0-9]*+[0-9][^\n]*?(?:\)|(?<![eE])-)")
_MARKERS = b"|".join(re.escape(marker.encode()) for marker in sorted(MISSING) if marker)
_MISSING_CELL = re.compile(rb'(?im)^[ "]*+(?:%b)[ "]*+$' % _MARKERS)
_TEXTS_COUNTED = 200
_YEAR_1980 = 315_532_800 * 10**6


class Remark(NamedTuple):
    """Something to tell the user about the cells that match a pattern."""

    topic: Hashable
    message: str
    cells: re.Pattern[bytes] = _FILLED


@dataclass(frozen=True, slots=True)
class Verdict:
    spelling: Spelling | None = None
    """None keeps the cells as written."""
    remarks: list[Remark] = field(default_factory=list)
    is_open: bool = False
    """There were only whole numbers or nothing, so later cells may yet tell more."""


@dataclass(frozen=True, slots=True)
class Judge:
    options: FileOptions
    delimiter: bytes = b","
    """A hint of who wrote the file. It is empty for a single column."""
    stops_in_doubt: bool = False
    """Even for a column that no flag names, since events that were sent cannot be called back."""

    def verdict(
        self, name: str, role: Role | None, texts: list[str], further: Iterable[list[str]] = ()
    ) -> Verdict:
        """Judge distinct texts, and `further` ones while they leave a doubt. Raises DoubtError."""
        filled = [text for text in texts if not is_missing(text)]
        words = [word.lower() for word in _WORDS.findall(name)]
        if role == "key" or (role is None and _LABEL_NAME.search(" ".join(words))):
            is_whole = any(texts) and all(INTEGER.fullmatch(text) for text in texts if text)
            return Verdict(Spelling(LABELS, LABELS.conventions) if is_whole else None)
        kind = NUMBERS if role == "number" else kind_of_times(filled) if role else _kind_of(filled)
        if kind is None:
            return Verdict(is_open=not filled)
        if role is None and (kept := self._as_written(kind, filled, words)):
            return kept
        try:
            verdict = self._spelled(kind, filled, further, is_named=role is not None)
        except DoubtError as error:
            # Kept as written, 1.234 would pass for a number wherever it went.
            must_stop = self.stops_in_doubt or NUMBER.fullmatch(error.text)
            if role or (must_stop and not isinstance(error, MixedUnitsError)):
                raise
            return Verdict(remarks=[doubt_remark(error)])
        verdict.remarks.extend(about_missing(texts))
        verdict.remarks.extend(_about_times(kind, filled) if role == "time" else ())
        return verdict

    def _given(self, kind: Kind) -> str | None:
        return self.options.decimal if kind is NUMBERS else self.options.date_order

    def _as_written(self, kind: Kind, texts: list[str], name: list[str]) -> Verdict | None:
        """The verdict on a column that mostly has one kind of value, if that leaves a doubt."""
        code = next(filter(_CODE.fullmatch, filterfalse(kind.readings, texts)), None)
        if code and all(
            text in kind.readings(text).values() for text in filter(kind.readings, texts)
        ):
            return Verdict()  # Nothing would be respelled, so there is nothing to tell.
        if self._given(kind):
            return None
        if code:
            cure = f"to have its other cells read as {'dates' if kind is DATES else 'numbers'}"
            message = f"a column is kept as text because of '{excerpt(code)}'; {cure}"
            return Verdict(remarks=[Remark(cure, f"{message}, name the {kind.flag}")])
        doubt = self._may_be_codes(kind, texts, name)
        return doubt and Verdict(remarks=[_kept(*doubt)])

    def _may_be_codes(
        self, kind: Kind, texts: list[str], name: list[str]
    ) -> tuple[str, str] | None:
        """A cell that could as well be a list, a code or a version, and the flag that denies it."""
        if kind is DATES:
            are_codes = all(map(_BARE_CODE.fullmatch, filter(kind.readings, texts)))
            # No one writes a date as 1.14.2019.
            dotted = (kind.readings(text) for text in texts if DOTTED_DATE.fullmatch(text))
            are_codes |= any(readings.keys() == {"month-first"} for readings in dotted)
            is_named = _DATE_NAME.search(" ".join(name))
            return (
                (texts[0], "dates, name the --date-order") if are_codes and not is_named else None
            )
        is_uniform = len(texts) > 1 and len(set(map(len, texts))) == 1
        if all(map(_MARKED_CODE.fullmatch, texts)) or (
            is_uniform and all(map(_GROUPED_CODE.fullmatch, texts))
        ):
            return texts[0], "numbers, name the --decimal"
        pairs = [_PAIR.fullmatch(text) for text in texts if not INTEGER.fullmatch(text)]
        lists = [pair for pair in pairs if pair and len(pair[2]) != 3]
        may_be_lists = self.delimiter == b"," or (
            self.delimiter not in (b";", b"") and all(int(p[1]) < int(p[2]) for p in lists)
        )
        if lists and all(pairs) and may_be_lists:
            return lists[0][0], "numbers, give --decimal comma"
        return None

    def _spelled(
        self, kind: Kind, texts: list[str], further: Iterable[list[str]], *, is_named: bool
    ) -> Verdict:
        if kind is NUMBERS and all(map(INTEGER.fullmatch, texts)) and not self._given(kind):
            return Verdict(Spelling(kind, ("point",)), is_open=True)
        if kind is NUMBERS and not self._given(kind) and all(map(_SURE_NUMBER.fullmatch, texts)):
            return Verdict(Spelling(kind, ("point",)))
        spelling = Spelling.of(kind, texts)
        # Beside a column that needs --decimal comma, one of 0.5 still holds numbers.
        is_plain = not is_named and spelling.conventions == ("point",)
        if (given := self._given(kind)) and not is_plain:
            spelling = replace(spelling, conventions=(given,))
        doubtful = [text for text in texts if len(set(kind.readings(text).values())) > 1]
        for more in further if doubtful and len(spelling.conventions) > 1 else ():
            spelling = spelling.narrowed(more)
            if len(spelling.conventions) < 2:
                break
        remarks = []
        # Semicolons are the mark of a spreadsheet in a country where 1.234 is a whole number.
        is_open = len(spelling.conventions) > 1 and kind is NUMBERS
        if is_open and doubtful and self.delimiter != b";" and all(map(NUMBER.fullmatch, doubtful)):
            spelling = replace(spelling, conventions=("point",))
            remarks += [] if self.delimiter == b"," else [_points_trusted(doubtful[0])]
        elif len(spelling.conventions) > 1 and doubtful and DOTTED_DATE.match(doubtful[0]):
            remarks.append(_day_first(doubtful[0]))
        meanings = {text: meaning for text in texts if (meaning := spelling.respell(text))}
        remarks += _about_losses(spelling, meanings) + _about_signs(meanings)
        return Verdict(spelling, remarks, is_open and not doubtful and not spelling.unit)


def _kind_of(texts: list[str]) -> Kind | None:
    """What most of the first cells hold."""
    first = texts[:_TEXTS_COUNTED]
    kinds = (k for k in (NUMBERS, DATES) if 2 * sum(map(bool, map(k.readings, first))) > len(first))
    return next(kinds, None)


def doubt_remark(error: DoubtError) -> Remark:
    message = f"'{excerpt(error.text)}' {error.problem}, so it is kept as text; else {error.cure}"
    return Remark(error.problem, message)


def _kept(text: str, cure: str) -> Remark:
    return Remark(cure, f"cells such as '{excerpt(text)}' are kept as text; if they are {cure}")


def _points_trusted(text: str) -> Remark:
    cure = "if the point separates thousands, give --decimal comma"
    return Remark(cure, f"{text} is read with a decimal point; {cure}")


def _day_first(text: str) -> Remark:
    cure = "if the month comes first, give --date-order month-first"
    return Remark(cure, f"{text} is read with the day first; {cure}")


def _about_losses(spelling: Spelling, meanings: dict[str, str]) -> list[Remark]:
    """What respelling leaves off or adds."""
    if spelling.unit:
        text = next((text for text in meanings if split_unit(text)[1]), None)
        said, cells = f"the unit {spelling.unit} is left off", _WITH_UNIT
    elif spelling.kind is COMPACT_DATES:
        text = next(iter(meanings), None)
        said, cells = "digits are read as a date, not as a count from 1970", _FILLED
    elif spelling.kind is DATES:
        text = next(filter(has_short_year, filterfalse(ISO_DATE.fullmatch, meanings)), None)
        said, cells = "a year of two digits is taken to be from 1969 to 2068", _WITHOUT_CENTURY
    else:
        return []
    if text is None:
        return []
    return [Remark(said, f"{said}: '{excerpt(text)}' is {meanings[text]}", cells)]


def _about_signs(meanings: dict[str, str]) -> list[Remark]:
    negative = (text for text, meaning in meanings.items() if meaning.startswith("-"))
    if (text := next((t for t in negative if _LATE_SIGN.search(t.encode())), None)) is None:
        return []
    said = "brackets or a minus at the end are read as in accounts"
    return [Remark(said, f"{said}: '{excerpt(text)}' is {meanings[text]}", _LATE_SIGN)]


def about_missing(texts: list[str]) -> list[Remark]:
    marker = next((text for text in texts if text and is_missing(text)), None)
    message = f"'{marker}' is read as a missing value"
    return [] if marker is None else [Remark("missing", message, _MISSING_CELL)]


def _about_times(kind: Kind, texts: list[str]) -> list[Remark]:
    """Few files have times before 1980, but many have dates that pass for such."""
    numbers = [text for text in texts[:1000] if kind is DATES and NUMBER.fullmatch(text)]
    if not any(time < _YEAR_1980 for time in times_in(numbers).values()):
        return []
    message = (
        "numbers are read as time since 1970, which puts these before 1980; if they are dates, "
        "or a spreadsheet's day numbers, write them as YYYY-MM-DD"
    )
    return [Remark(message, message)]
