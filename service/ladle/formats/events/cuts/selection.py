"""Which members of a JSON value some paths name.

A path that is looked up finds one value. Here it names every value that it could mean, so that a
dropped field cannot hide: every reading of a dot, each of repeated names, and each element of an
array on the way.
"""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Self

from ladle.formats.events.cuts.cutter import name_mark
from ladle.formats.events.fields import FieldPath

Steps = tuple[str, ...]

_NAMES_REMEMBERED = 1024
_EVERY_ELEMENT = re.compile(r"\[\*?\]")
_INDEX = re.compile(r"0|[1-9][0-9]{0,8}")


class Selection:
    """What is left of the paths at one value."""

    def __init__(self, paths: frozenset[Steps]) -> None:
        self.is_whole = () in paths
        """A path ends here."""
        rests: dict[str, set[Steps]] = {}
        for path in paths:
            for taken in range(1, len(path) + 1):
                rests.setdefault(".".join(path[:taken]), set()).add(path[taken:])
        self.members = {name.encode(): _at(frozenset(rest)) for name, rest in rests.items()}
        """By name, those members of an object that a path leads to or through."""
        self.name_marks = sum({name_mark(len(name), name[0]) for name in self.members if name})
        """Most other names can be told from those of `members` without a look in it."""
        self.dotted_member = lru_cache(_NAMES_REMEMBERED)(self._dotted_member)
        self._paths = paths
        self._by_index = {int(name): rest for name, rest in rests.items() if _INDEX.fullmatch(name)}
        self._elements: dict[tuple[int, bool], Selection] = {}

    @classmethod
    def of(cls, fields: Iterable[FieldPath]) -> Self:
        return cls(frozenset(path for field in fields for path in _readings(field)))

    def element(self, index: int, is_object: bool) -> "Selection | None":
        """None if no path leads to this element of an array, or through it."""
        place = index if index in self._by_index else -1, is_object
        if (found := self._elements.get(place)) is None:
            # A number is this array's index, or an object's name, but no inner array's index.
            passing = {path for path in self._paths if is_object or not _INDEX.fullmatch(path[0])}
            rests = self._by_index.get(index, set())
            found = self._elements[place] = _at(frozenset(passing | rests))
        return found if found._paths else None

    def _dotted_member(self, name: bytes) -> "Selection | None":
        """A member "user.name" is a part of `user`."""
        names = name.decode(errors="replace").split(".")
        if any(_starts(names, _names(path)) for path in self._paths):
            return _at(frozenset({()}))
        return self.members.get(name)


_at = cache(Selection)


def _readings(field: FieldPath) -> set[Steps]:
    return {field.steps, (field.text,), _without_every_element(field)}


def _without_every_element(field: FieldPath) -> Steps:
    """`items[].sku` and `items[*].sku` are `items.sku`."""
    plain = _EVERY_ELEMENT.sub("", field.text).removeprefix(".")
    return FieldPath.parse(plain).steps if plain.strip() else ("",)


def covers(outer: FieldPath, inner: FieldPath) -> bool:
    """Whether selecting `outer` selects all of `inner`.

    >>> sku = FieldPath.parse("items[0].sku")
    >>> [covers(FieldPath.parse(path), sku) for path in ("items", "items.sku", "items[1]")]
    [True, True, False]
    """
    return any(_starts(_names(inner.steps), _names(path)) for path in _readings(outer))


def lies_within(inner: FieldPath, outer: FieldPath) -> bool:
    """Whether selecting `inner` selects a part of the one value that `outer` finds.

    >>> first = FieldPath.parse("items[0]")
    >>> [lies_within(FieldPath.parse(path), first) for path in ("items[].by", "items[1].by")]
    [True, False]
    """
    paths = {inner.steps, _without_every_element(inner)}
    return any(_leads_through(_names(path), _names(outer.steps)) for path in paths)


def _leads_through(path: list[str], place: list[str]) -> bool:
    """`path` may leave out the indexes of `place`."""
    rest = path
    for name in place:
        if rest and name == rest[0]:
            rest = rest[1:]
        elif not rest or not _INDEX.fullmatch(name) or _INDEX.fullmatch(rest[0]):
            return False
    return True


def _names(path: Steps) -> list[str]:
    return ".".join(path).split(".")


def _starts(path: list[str], start: list[str]) -> bool:
    """`start` may leave out the indexes of `path`."""
    matched = 0
    for name in path:
        if matched < len(start) and name == start[matched]:
            matched += 1
        elif not _INDEX.fullmatch(name):
            break
    return matched == len(start)
