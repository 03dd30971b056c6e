"""The fields of all sampled events, as columns."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from msgspec import Raw

from ladle.errors import SettingsError
from ladle.formats.events.conditions.comparisons import Unfit
from ladle.formats.events.conditions.condition import Condition
from ladle.formats.events.conditions.field_values import FieldValues
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.jsontext import Level, open_document, text_of
from ladle.formats.records.rejects import BadEventError, excerpt, listing
from ladle.formats.snapshots.model import Snapshot, SnapshotItem
from ladle.sampling.samplers.types import Mask

_NUMBER_STARTS = b"-0123456789"
_BOOLEANS = {"true": Decimal(1), "false": Decimal(0)}  # so that their mean is a share
_NOT_JSON: Level = {}
_EVENTS_SEARCHED = 1000
_LEVELS_SEARCHED = 3


class Items:
    """The items of some snapshots, in order. Whatever may be a mistake goes to `notify`."""

    def __init__(
        self,
        snapshots: Sequence[Snapshot],
        notify: Callable[[str], None],
        decimal: str | None = None,
        date_order: str | None = None,
    ) -> None:
        self._items = [item for snapshot in snapshots for item in snapshot.items]
        self._notify = notify
        self._conventions = decimal, date_order
        self._found: dict[FieldPath, tuple[list[str], FieldValues]] = {}

    def matching(self, conditions: Sequence[Condition]) -> tuple[Mask, Mask]:
        """Which items pass every condition, and for which that is undecided, passed or not."""
        passed, sure, possible = np.ones((3, len(self._items)), np.bool_)
        for condition in conditions:
            passes, is_unfit = self._test(condition)
            passed &= passes
            sure &= passes & ~is_unfit
            possible &= passes | is_unfit
        return passed, possible & ~sure

    def labels(self, field: FieldPath) -> list[str | None]:
        """A field's text, or None where it is missing."""
        texts, values = self._find_some(field)
        return [None if text in values.missing else text for text in texts]

    def numbers(self, field: FieldPath) -> list[Decimal | None]:
        """A field as numbers with every digit, or None where there is none."""
        texts, values = self._find_some(field)
        name, readings = excerpt(field.text), values.numbers
        for doubt in readings.doubts.values():
            raise SettingsError(f"in the field '{name}', {doubt}")
        known = {text: Decimal(found["point"]) for text, found in readings.meanings.items()}
        known |= {
            text: _BOOLEANS[text.lower()] for text in values.texts if text.lower() in _BOOLEANS
        }
        if others := [text for text in texts if text and text not in known]:
            example = excerpt(others[0])
            if not known:
                raise SettingsError(f"the field '{name}' holds no numbers, but '{example}'")
            self._notify(
                f"'{name}' is not a number in {len(others):,} of {len(texts):,} items, which are "
                f"left out; the first has '{example}'"
            )
        if unit := readings.spelling.unit:
            self._notify(f"the numbers of '{name}' are in {unit}")
        return list(map(known.get, texts))

    def _test(self, condition: Condition) -> tuple[Mask, Mask]:
        texts, values = self._find(condition.field)
        verdicts, name = condition.verdicts(values), excerpt(condition.text or str(condition.field))
        passes = np.array(list(map(verdicts.passes, texts)), np.bool_)
        if texts and not any(texts):  # A slip of the pen, or a field so rare that no item has it.
            self._notify(self._why_missing(condition.field))
            return passes, ~passes | ~self._is_json
        if verdicts.remark:
            self._notify(f"--where {name}: {verdicts.remark}")
        unfit = {text: each for text, each in verdicts.by_text.items() if isinstance(each, Unfit)}
        is_unfit = np.array([text in unfit for text in texts], np.bool_)
        if unfit:
            first = texts[is_unfit.argmax()]
            self._notify(
                f"--where {name} cannot be applied to {is_unfit.sum():,} of {len(texts):,} items, "
                f"which widen the interval; the first, '{excerpt(first)}', {unfit[first].reason}"
            )
        return passes, is_unfit | ~self._is_json

    def _find_some(self, field: FieldPath) -> tuple[list[str], FieldValues]:
        texts, values = self._find(field)
        if texts and not any(texts):
            raise SettingsError(self._why_missing(field))
        return texts, values

    def _find(self, field: FieldPath) -> tuple[list[str], FieldValues]:
        """Each item's text. As with keys, 42 and "42" have the same, and 3.10 and 3.1 do not."""
        if field not in self._found:
            found = self._look_up(field)
            texts = ["" if each is None else _text_of(each) for each in found]
            pairs = zip(texts, found, strict=True)
            numbers = {text for text, raw in pairs if raw and memoryview(raw)[0] in _NUMBER_STARTS}
            self._found[field] = texts, FieldValues(texts, numbers, *self._conventions)
        return self._found[field]

    def _look_up(self, field: FieldPath) -> list[Raw | None]:
        if field.header is not None:
            raise SettingsError(f"{field}: a snapshot holds the events' values, but no headers")
        found = list(map(field.find, self._documents))
        if all(value is None for value in found):
            alike = [name for name in self._names() if _folded(name) == _folded(field.text)]
            if len(alike) == 1:
                return list(map(FieldPath.parse(alike[0]).find, self._documents))
        return found

    @cached_property
    def _documents(self) -> list[Level | None]:
        """From the items' own JSON, as their decoded values have lost digits."""
        documents = list(map(_open, self._items))
        if others := sum(document is _NOT_JSON for document in documents):
            self._notify(f"{others:,} of {len(documents):,} items are not JSON, and have no fields")
        return documents

    @cached_property
    def _is_json(self) -> Mask:
        return np.array([document is not _NOT_JSON for document in self._documents], np.bool_)

    def _why_missing(self, field: FieldPath) -> str:
        cure = "; for an answer for each key, give --per-key" if field.text == "key" else ""
        return (
            f"no sampled event has a value for '{excerpt(field.text)}'{cure}; "
            f"their fields are: {listing(self._names())}"
        )

    def _names(self) -> list[str]:
        some = self._items[:: max(len(self._items) // _EVENTS_SEARCHED, 1)]
        return list({name: None for item in some for name in _paths(item.value, _LEVELS_SEARCHED)})


def _open(item: SnapshotItem) -> Level | None:
    """As the service read it. Half an emoji makes an event base 64, but leaves it its fields."""
    try:
        return open_document(item.payload)
    except BadEventError:
        return _NOT_JSON


def _paths(value: Any, depth: int) -> Iterator[str]:
    for name, member in value.items() if isinstance(value, dict) else ():
        if depth > 1 and isinstance(member, dict) and member:
            yield from (f"{name}.{path}" for path in _paths(member, depth - 1))
        else:
            yield name


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()


def _text_of(value: Raw) -> str:
    return unicodedata.normalize("NFC", text_of(value).decode(errors="backslashreplace"))
