"""The fields of all sampled events, as columns."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from math import isfinite, nan
from typing import Any

import msgspec
import numpy as np

from ladle.errors import SettingsError
from ladle.formats.events.fields import FieldPath
from ladle.formats.records.rejects import excerpt, listing
from ladle.formats.snapshots.model import Snapshot
from ladle.questions.conditions import Condition, number_in
from ladle.sampling.samplers.types import Floats, Mask

_EVENTS_SEARCHED = 1000
_LEVELS_SEARCHED = 3


class Items:
    """The items of some snapshots, in order. Whatever may be a mistake goes to `notify`."""

    def __init__(self, snapshots: Sequence[Snapshot], notify: Callable[[str], None]) -> None:
        self._values = [item.value for snapshot in snapshots for item in snapshot.items]
        self._notify = notify

    def matching(self, conditions: Sequence[Condition]) -> Mask:
        """Which items meet every condition. A field may be so rare that no item has it."""
        matches = np.ones(len(self._values), np.bool_)
        for condition in conditions:
            texts = self._find(condition.field)
            if texts and not any(texts):
                self._notify(self._why_missing(condition.field))
            verdicts = {text: condition.holds(text) for text in set(texts)}
            matches &= np.array([verdicts[text] for text in texts], np.bool_)
        return matches

    def labels(self, field: FieldPath) -> list[str | None]:
        """A field's text, or None where it is absent, null or empty."""
        texts = self._find(field)
        if texts and not any(texts):
            raise SettingsError(self._why_missing(field))
        return [text or None for text in texts]

    def numbers(self, field: FieldPath) -> Floats:
        """A field as numbers, with NaN where there is none."""
        labels = self.labels(field)
        numbers = np.array([_finite_or_nan(label) for label in labels], np.float64)
        lacking = np.isnan(numbers)
        if others := [text for row in np.flatnonzero(lacking) if (text := labels[row])]:
            name, example = excerpt(field.text), excerpt(others[0])
            if lacking.all():
                raise SettingsError(f"the field '{name}' holds no numbers, but '{example}'")
            self._notify(
                f"'{name}' is not a number in {len(others):,} of {len(labels):,} items, which are "
                f"left out; the first has '{example}'"
            )
        return numbers

    def _find(self, field: FieldPath) -> list[str]:
        if field.header is not None:
            raise SettingsError(f"{field}: a snapshot holds the events' values, but no headers")
        found = [field.find(value) for value in self._values]
        if all(value is None for value in found):
            alike = [name for name in self._names() if _folded(name) == _folded(field.text)]
            if len(alike) == 1:
                found = list(map(FieldPath.parse(alike[0]).find, self._values))
        return list(map(_text_of, found))

    def _why_missing(self, field: FieldPath) -> str:
        cure = "; for an answer for each key, give --per-key" if field.text == "key" else ""
        return (
            f"no sampled event has a value for '{excerpt(field.text)}'{cure}; "
            f"their fields are: {listing(self._names())}"
        )

    def _names(self) -> list[str]:
        values = self._values[:: max(len(self._values) // _EVENTS_SEARCHED, 1)]
        return list({name: None for value in values for name in _paths(value, _LEVELS_SEARCHED)})


def _paths(value: Any, depth: int) -> Iterator[str]:
    for name, member in value.items() if isinstance(value, dict) else ():
        if depth > 1 and isinstance(member, dict) and member:
            yield from (f"{name}.{path}" for path in _paths(member, depth - 1))
        else:
            yield name


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()


def _text_of(value: Any) -> str:
    """As with keys, the number 42 and the string "42" are the same."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    return "" if value is None else msgspec.json.encode(value).decode()


def _finite_or_nan(text: str | None) -> float:
    """True and false count as 1 and 0, so that their mean is a share."""
    if text in ("true", "false"):
        return float(text == "true")
    number = number_in(text or "")
    return float(number) if number is not None and isfinite(number) else nan
