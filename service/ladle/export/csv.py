"""A table as CSV in UTF-8. Nested fields become dotted columns, and arrays JSON."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any, BinaryIO

from msgspec import Raw
from msgspec.json import encode

from ladle.export.shape import Shape
from ladle.export.table import Notify, Table
from ladle.formats.events.numbers import NUMBER
from ladle.text import counted

Path = tuple[str, ...]

# Also one that has its apostrophe already, so that taking one off always gives the text back.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[-+=@\uff0b\uff0d\uff1d\uff20])")
# Semicolons and tabs too, at which many a spreadsheet would begin a new cell.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|\A\s|\s\Z|\A\Z')
_PLAIN_LINES = re.compile(r'(?:[\w/][^",;\t\r\n]*+(?<!\s)\n)*+')
_NO_MEMBERS: dict[str, Any] = {}


def write_csv(table: Table, out: BinaryIO, notify: Notify) -> None:
    cells = _Cells()
    paths = [*_paths(table.fields), *((name,) for name in table.own_columns)]
    out.write(f"{','.join(map(cells.of_text, _titles(paths)))}\r\n".encode())
    for rows in table.batches(notify):
        own = (cells.of([row.get(name) for row in rows]) for name in table.own_columns)
        columns = [*_columns(table.fields, rows, cells), *own]
        out.write(("\r\n".join(map(",".join, zip(*columns, strict=True))) + "\r\n").encode())
    if cells.formulas:
        notify(
            f"a spreadsheet would run {counted(cells.formulas, 'cell')} as a formula, so each "
            "has a ' in front; JSON Lines and Parquet have the text as it is"
        )


def _has_own_column(shape: Shape) -> bool:
    return not shape.members or shape.kinds != {dict} or shape.has_empty_object


def _paths(fields: Mapping[str, Shape]) -> Iterator[Path]:
    for name, shape in fields.items():
        if _has_own_column(shape):
            yield (name,)
        yield from ((name, *path) for path in _paths(shape.members))


def _titles(paths: Sequence[Path]) -> list[str]:
    r"""A dot within a name is escaped as in a FIELD, but only if two titles would be the same.

    >>> _titles([("a.b",), ("c", "d")]), _titles([("a.b",), ("a", "b")])
    (['a.b', 'c.d'], ['a\\.b', 'a.b'])
    """
    titles = [".".join(path) for path in paths]
    if max(Counter(titles).values()) == 1:
        return titles
    return [".".join(re.sub(r"[\\.]", r"\\\g<0>", name) for name in path) for path in paths]


def _columns(
    fields: Mapping[str, Shape], objects: Sequence[dict[str, Any]], cells: "_Cells"
) -> Iterator[list[str]]:
    """In the order of `_paths`."""
    for name, shape in fields.items():
        values = list(map(dict.get, objects, repeat(name)))
        if not shape.members:
            yield cells.of(values)
            continue
        if _has_own_column(shape):
            yield cells.of([None if type(v) is dict and v else v for v in values])
        inner = [value if type(value) is dict else _NO_MEMBERS for value in values]
        yield from _columns(shape.members, inner, cells)


class _Cells:
    def __init__(self) -> None:
        self.formulas = 0

    def of(self, values: Sequence[Any]) -> list[str]:
        kinds = set(map(type, values))
        if kinds <= {int, Raw, bool}:
            return encode(values).decode()[1:-1].split(",")
        if kinds == {str} and _are_plain(values):
            return list(values)
        return list(map(self._of_value, values))

    def _of_value(self, value: Any) -> str:
        if value is None:
            return ""
        return self.of_text(value) if type(value) is str else _quoted(encode(value).decode())

    def of_text(self, text: str) -> str:
        if _FORMULA.match(text) and not (text.startswith("-") and NUMBER.fullmatch(text)):
            self.formulas += 1
            text = f"'{text}"
        return _quoted(text)


def _are_plain(texts: Sequence[str]) -> bool:
    """A quick test of a whole column, which most pass: that no cell needs a change."""
    lines = "\n".join(texts) + "\n"
    return lines.count("\n") == len(texts) and bool(_PLAIN_LINES.fullmatch(lines))


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text
