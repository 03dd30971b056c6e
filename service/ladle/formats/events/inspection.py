"""Finds flags that do not fit the events: a typing error would filter all, or hide nothing."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ladle.formats.events.conditions.filtering import Filter
from ladle.formats.events.cuts.cut import Cut, is_named_in
from ladle.formats.events.encodings import warning_about
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.lookup import Lookup
from ladle.formats.events.mapping import MapError
from ladle.formats.records.batches import Record
from ladle.formats.records.rejects import BadEventError, excerpt
from ladle.text import counted

MOST_EVENTS = 10_000
"""They are looked at in Python, so a field that never comes must not slow the rest."""
_THEN_ONE_IN = 1000


class Notice(NamedTuple):
    message: str
    error: BaseException | None = None


@dataclass
class _Doubt:
    """It lasts until one event settles it."""

    flag: str
    field: FieldPath
    outcome: str
    is_settled_by: Callable[[Lookup], bool]
    problem: str = ""
    is_told: bool = False
    is_settled: bool = False


class Inspector:
    """Looks at the first events and then at a few, until each field that is named has been seen.

    Any thread may show it events. It changes nothing about what becomes of them.
    """

    def __init__(
        self,
        where: Iterable[Filter] = (),
        cut: Cut | None = None,
        others: Iterable[tuple[str, FieldPath, str]] = (),
        noun: str = "event",
    ) -> None:
        """`others` are more flags, each with its field and what happens without it."""
        self._noun = noun
        self._is_private = cut is not None
        self._doubts = [_Doubt(*each, partial(_has_value, each[1])) for each in others]
        self._doubts += map(self._doubt_about, where)
        for field in cut.keep if cut else ():
            self._doubts.append(_about_cut("--keep-fields", field, "it keeps nothing"))
        for field in cut.drop if cut else ():
            self._doubts.append(_about_cut("--drop-fields", field, "it hides nothing"))
        self._open = self._doubts
        self._events = self._shown = 0
        self._failure: MapError | None = None
        self._has_told_failure = False
        self._has_glanced = False
        self._warning: str | None = None

    @property
    def is_looking(self) -> bool:
        return bool(self._open) and self._events < MOST_EVENTS

    def look_at(self, fields: Lookup) -> None:
        self._shown += 1
        if self.is_looking or (self._open and not self._shown % _THEN_ONE_IN):
            self._examine(fields)

    def _examine(self, fields: Lookup) -> None:
        self._events += 1
        for doubt in self._open:
            with suppress(BadEventError):
                if doubt.is_settled_by(fields):
                    doubt.is_settled = True
        self._open = [doubt for doubt in self._open if not doubt.is_settled]

    def look_through(self, records: Iterable[Record]) -> None:
        """For records that need no --map. The first is always looked at: partitions can differ."""
        for record in records if self._open else ():
            if record.value is not None:
                self._examine(Lookup(record))
            if not self.is_looking:
                break

    def glance_at(self, records: Iterable[Record]) -> None:
        """The very first value tells whether the events want decoding."""
        for record in () if self._has_glanced else records:
            if record.value is not None:
                self._has_glanced, self._warning = True, warning_about(record)
                break

    def note_failure(self, error: MapError) -> None:
        self._failure = self._failure or error

    def take_notices(self) -> Iterator[Notice]:
        """What has not been told yet."""
        if warning := self._warning:
            self._warning = None
            yield Notice(warning)
        if self._failure and not self._has_told_failure:
            self._has_told_failure = True
            message = f"--map: {self._failure}. Only this first traceback is shown"
            yield Notice(message, self._failure.cause)
        for doubt in self._doubts if self._events else ():
            if doubt.is_told == doubt.is_settled:
                doubt.is_told = not doubt.is_told
                yield Notice(self._message_about(doubt))

    def _message_about(self, doubt: _Doubt) -> str:
        name, noun = excerpt(doubt.field.text), self._noun
        if doubt.is_settled:
            return f"{doubt.flag}: '{name}' has now turned up in a later {noun}"
        problem = doubt.problem or f"no {noun} has had the field '{name}'"
        return f"{doubt.flag}: {problem} ({counted(self._events, noun)} seen), so {doubt.outcome}"

    def _doubt_about(self, each: Filter) -> _Doubt:
        def can_be_applied(fields: Lookup) -> bool:
            text, is_json_number = fields.text_and_kind(each.field)
            if text and (unfit := each.unfit(text, is_json_number)):
                example = f": '{excerpt(text.decode(errors='replace'))}' {unfit.reason}"
                doubt.problem = doubt.problem or (
                    f"it can be applied to no {self._noun}{'' if self._is_private else example}"
                )
                return False
            return bool(text)

        outcome = "all pass" if each.shortcut.passes_if_empty else "none passes"
        flag = f"--where {excerpt(each.condition.text)}"
        doubt = _Doubt(flag, each.field, outcome, can_be_applied)
        return doubt


def _has_value(field: FieldPath, fields: Lookup) -> bool:
    return bool(fields.text(field))


def _about_cut(flag: str, field: FieldPath, outcome: str) -> _Doubt:
    def has_it(fields: Lookup) -> bool:
        fields.check_container()
        return is_named_in(fields.value, field)

    return _Doubt(flag, field, outcome, has_it)
