"""A FIELD, as users name one: a path into a JSON value, a column of a file, or a header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

from msgspec import Raw

from ladle.formats.events.jsontext import open_level

_HEADER_PREFIX = "header:"
_INDEX_IN_BRACKETS = re.compile(r"\[([0-9]+)\]")
_INDEX = re.compile(r"0|[1-9][0-9]{0,8}")
_UNESCAPED_DOT = re.compile(r"(?<!\\)\.")


@dataclass(frozen=True, slots=True)
class FieldPath:
    r"""Where to find one thing in an event. Two paths are equal if they are spelled alike.

    >>> FieldPath.parse("items[1].price").find({"items": [{}, {"price": 3}]})
    3

    A dot may also be part of a name. Where both readings exist, nesting wins unless the dot is
    escaped:

    >>> FieldPath.parse("http.bytes").find({"http.bytes": 1})
    1
    >>> both = {"http.bytes": 1, "http": {"bytes": 2}}
    >>> FieldPath.parse("http.bytes").find(both), FieldPath.parse(r"http\.bytes").find(both)
    (2, 1)
    """

    text: str
    """The user's spelling, which is also the name of the column in a table."""
    header: str | None = field(compare=False)
    """The header's name, if the field is one."""
    steps: tuple[str, ...] = field(compare=False)
    """The names and array indexes that lead to the field. A header has none."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Raises ValueError if `text` cannot name anything."""
        name = text.removeprefix(_HEADER_PREFIX)
        if not name.strip() or any("\ud800" <= char <= "\udfff" for char in name):
            raise ValueError(
                "must name a field, such as total, order.items[0].price or header:NAME"
            )
        if name != text:
            return cls(text, name, ())
        dotted = _INDEX_IN_BRACKETS.sub(r".\1", text)
        if _INDEX_IN_BRACKETS.match(text):
            dotted = dotted[1:]
        steps = (step.replace("\\.", ".") for step in _UNESCAPED_DOT.split(dotted))
        return cls(text, None, tuple(steps))

    def __str__(self) -> str:
        return self.text

    def find(self, document: Any) -> Any:
        """The field's value in decoded JSON, or None if it is absent or null.

        Parts of `document` may be left undecoded, as `msgspec.Raw`: only those on the path are
        opened.
        """
        if self.header is not None:
            return None
        found = _follow(document, self.steps)
        if found is None and isinstance(document, dict):
            return _follow(document, (self.text,))  # a name such as "size[0]"
        return found


def _follow(node: Any, steps: tuple[str, ...]) -> Any:
    if not steps:
        return None if isinstance(node, Raw) and node == _NULL else node
    for child, rest in _branches(open_level(node) if isinstance(node, Raw) else node, steps):
        if (found := _follow(child, rest)) is not None:
            return found
    return None


def _branches(node: Any, steps: tuple[str, ...]) -> Iterator[tuple[Any, tuple[str, ...]]]:
    """Each child that the first steps may mean, shortest name first, with the steps left."""
    if isinstance(node, dict):
        for taken in range(1, len(steps) + 1):
            if (name := ".".join(steps[:taken])) in node:
                yield node[name], steps[taken:]
    elif isinstance(node, list) and _INDEX.fullmatch(steps[0]) and int(steps[0]) < len(node):
        yield node[int(steps[0])], steps[1:]


_NULL = Raw(b"null")
