"""What a field has held, over all rows. Columns and their types follow from that."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import chain
from types import NoneType
from typing import Any

from msgspec import Raw
from msgspec.json import encode

from ladle.formats.snapshots.rows import float_or_decimal

MOST_FIELDS = 1000
"""Events may have ids for names, and a column for each would be without end."""
MOST_MEMBERS = 250
MOST_LEVELS = 16

_LARGEST_WHOLE_FLOAT = 2**53
_ANY_DIGITS = 10**6


@dataclass(slots=True)
class Numbers:
    """What it takes to hold a field's numbers with every digit."""

    lowest: int = 0
    highest: int = 0
    """Of those written as whole numbers."""
    whole_digits: int = 0
    decimals: int = 0
    are_floats: bool = True

    def add_integers(self, numbers: Sequence[int]) -> None:
        self.lowest, self.highest = min(self.lowest, *numbers), max(self.highest, *numbers)
        largest = max(-self.lowest, self.highest)
        self.whole_digits = max(self.whole_digits, len(str(largest)))
        self.are_floats &= largest <= _LARGEST_WHOLE_FLOAT

    def add_fractions(self, numbers: Iterable[Raw]) -> None:
        for text in map(bytes.decode, set(map(bytes, numbers))):
            whole, _, decimals = text.lstrip("-").partition(".")
            sizes = (len(whole), len(decimals)) if decimals.isdigit() else _digits_around(text)
            if sizes[0] > self.whole_digits:
                self.whole_digits = sizes[0]
            if sizes[1] > self.decimals:
                self.decimals = sizes[1]
            if self.are_floats:
                self.are_floats = type(float_or_decimal(text)) is float


class Shape:
    """A fraction comes as `Raw`, which is its text."""

    def __init__(self, room: "Room", level: int = 0) -> None:
        self.kinds: set[type] = set()
        """The types of its values, but for null."""
        self.numbers = Numbers()
        self.members: dict[str, Shape] = {}
        self.element: Shape | None = None
        self.has_empty_object = False
        self.is_too_large = level >= MOST_LEVELS
        """It has too many members or levels to be taken apart."""
        self._room = room
        self._level = level

    def add(self, values: Sequence[Any]) -> None:
        kinds = set(map(type, values))
        self.kinds |= kinds - {NoneType}
        for kind in kinds & {int, Raw, dict, list}:
            alike: list[Any] = [value for value in values if type(value) is kind]
            if kind is int:
                self.numbers.add_integers(alike)
            elif kind is Raw:
                self.numbers.add_fractions(alike)
            elif self.is_too_large:
                continue
            elif kind is dict:
                self._add_objects(alike)
            else:
                self.element = self.element or Shape(self._room, self._level + 1)
                self.element.add(list(chain.from_iterable(alike)))

    def _add_objects(self, objects: Sequence[dict[str, Any]]) -> None:
        self.has_empty_object |= not all(objects)
        for name, values in by_name(objects).items():
            if name not in self.members:
                if len(self.members) == MOST_MEMBERS or not self._room.take():
                    self._room.taken -= self._count_members()
                    self.is_too_large, self.members, self.element = True, {}, None
                    return
                self.members[name] = Shape(self._room, self._level + 1)
            self.members[name].add(values)

    def _count_members(self) -> int:
        below = [*self.members.values(), *filter(None, [self.element])]
        return len(self.members) + sum(shape._count_members() for shape in below)


class Room:
    """How many fields a table has, at all levels."""

    def __init__(self) -> None:
        self.taken = 0

    def take(self) -> bool:
        if self.taken == MOST_FIELDS:
            return False
        self.taken += 1
        return True


def by_name(objects: Iterable[dict[str, Any]]) -> dict[str, list[Any]]:
    """Each member's values, from the objects that have it."""
    values = defaultdict(list)
    for each in objects:
        for name, value in each.items():
            values[name].append(value)
    return values


def as_text(value: Any) -> str | None:
    """A string as it is, and any other value but null as JSON."""
    return value if value is None or type(value) is str else encode(value).decode()


def _digits_around(text: str) -> tuple[int, int]:
    """How many stand before and after the point, once the exponent is written out."""
    try:
        _, digits, exponent = Decimal(text).as_tuple()
    except InvalidOperation:
        return _ANY_DIGITS, _ANY_DIGITS
    return max(len(digits) + int(exponent), 0), max(-int(exponent), 0)
