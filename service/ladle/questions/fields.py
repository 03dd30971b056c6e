"""The fields that a query asks about, noted item by item. An event is not kept."""

import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from msgspec import Raw
from numpy.typing import NDArray

from ladle.errors import SettingsError
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.jsontext import Level, is_number, open_document, text_of
from ladle.formats.events.times import format_datetime
from ladle.formats.records.rejects import BadEventError
from ladle.formats.snapshots.model import SnapshotItem

_NOT_JSON: Level = {}
_OWN_TIME = FieldPath.parse("ladle_time")
_NAMES_KEPT = 1000
_LEVELS_SEARCHED = 3


class Column:
    """One field's text in each item, which is "" where it is absent or null.

    As with keys, 42 and "42" have the same text, and 3.10 and 3.1 do not. Each is stored once.
    """

    def __init__(self, field: FieldPath, absent_so_far: int = 0) -> None:
        self.is_found = False
        self.json_numbers: set[str] = set()
        """The texts that had no quotes."""
        self._field = field
        self._code_of = {"": 0}
        self._codes = array("I", [0]) * absent_so_far

    def add(self, documents: Iterable[Level | None]) -> None:
        for value in map(self._field.find, documents):
            text = "" if value is None else _text_of(value)
            self._codes.append(self._code_of.setdefault(text, len(self._code_of)))
            if value is not None:
                self.is_found = True
                if is_number(value):
                    self.json_numbers.add(text)

    @property
    def texts(self) -> list[str]:
        """The distinct ones: "", and then the others as they came."""
        return list(self._code_of)

    @property
    def is_blank(self) -> bool:
        """Whether there are items, and none has a text."""
        return bool(self._codes) and len(self._code_of) == 1

    def spread(self, meanings: Sequence[Any], kind: type) -> NDArray[Any]:
        """For each item, what `meanings` has at the place of its text in `texts`."""
        spread: NDArray[Any] = np.array(meanings, kind)[np.frombuffer(self._codes, np.uint32)]
        return spread


class Fields:
    """Takes the items of one snapshot after another."""

    def __init__(self, fields: Iterable[FieldPath]) -> None:
        self.names: dict[str, None] = {}
        """Fields that the events have. They are noted only while one that is wanted is blank."""
        self._columns = {field: Column(field) for field in fields}
        self._spelled_alike: dict[str, dict[str, Column]] = {}
        self._is_json = bytearray()
        for field in self._columns:
            if field.header is not None:
                raise SettingsError(f"{field}: a snapshot holds the events' values, but no headers")

    def __len__(self) -> int:
        return len(self._is_json)

    def add(self, items: Sequence[SnapshotItem]) -> None:
        # From the items' own JSON, as their decoded values have lost digits.
        documents = list(map(_open, items)) if self._columns else [None] * len(items)
        for field, column in self._columns.items():
            column.add(map(_with_time, documents, items) if field == _OWN_TIME else documents)
        if any(column.is_blank for column in self._columns.values()):
            self._note_names(items)
        for alike in self._spelled_alike.values():
            for column in alike.values():
                column.add(documents)
        self._is_json.extend(document is not _NOT_JSON for document in documents)

    def column(self, field: FieldPath) -> Column:
        """If no item has the field, then the one that differs from it only in case or spaces."""
        column = self._columns[field]
        alike = self._spelled_alike.get(_folded(field.text), {})
        return next(iter(alike.values())) if len(alike) == 1 and not column.is_found else column

    @property
    def is_json(self) -> NDArray[np.bool_]:
        return np.array(self._is_json, np.bool_)

    def _note_names(self, items: Sequence[SnapshotItem]) -> None:
        lacking = {_folded(f.text) for f, column in self._columns.items() if not column.is_found}
        names = {name: None for item in items for name in _paths(item.value, _LEVELS_SEARCHED)}
        for name in names:
            if len(self.names) < _NAMES_KEPT:
                self.names[name] = None
            if (folded := _folded(name)) in lacking:
                alike = self._spelled_alike.setdefault(folded, {})
                if name not in alike:
                    alike[name] = Column(FieldPath.parse(name), absent_so_far=len(self))


def _open(item: SnapshotItem) -> Level | None:
    """As the service read it. Half an emoji makes an event base 64, but leaves it its fields."""
    try:
        return open_document(item.payload)
    except BadEventError:
        return _NOT_JSON


def _with_time(document: Level | None, item: SnapshotItem) -> Level | None:
    """The time that the item was sampled by, unless the event has a field of that name."""
    if item.time is None or _OWN_TIME.find(document) is not None:
        return document
    return {_OWN_TIME.text: Raw(f'"{format_datetime(item.time)}"')}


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
