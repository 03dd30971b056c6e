"""Which of a table's first rows is its header, if any is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ladle.formats.events.dates import date_readings
from ladle.formats.events.numerals import number_readings
from ladle.formats.events.values import is_missing

_ROWS_COMPARED = 20
_OTHER_VALUE = re.compile(
    r"[^\s@]+@[^\s@]+\.\w+|https?://\S+|[0-9][-0-9.:]*|[0-9a-f]{8}-[-0-9a-f]{27}", re.IGNORECASE
)
_YEAR = re.compile(r"(?:19|20)[0-9][0-9]")
_USUAL_NAME = re.compile(
    r"(?:\w+_)?(?:id|key|name|title|text|label|type|value|code|status|email|url|date|time|note|"
    r"description|category|city|country|user|query|product|item|message|comment)s?(?:_\w+)?|"
    r"[\w ]+ (?:id|name|number|type)"
)
_RULE = re.compile(rb"(?=.*?(?:---|===))[-=:+|,;\t ]++")
_ANY_DELIMITER = re.compile(r'"? *[,;|\t] *"?|^"|"$')


@dataclass(frozen=True)
class Row:
    """One of the first rows that are not empty."""

    line: int
    text: bytes
    raw: list[bytes]
    cells: list[str]

    @cached_property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return max(index for index, cell in enumerate(self.cells, 1) if cell)

    @cached_property
    def names(self) -> list[str]:
        """Its cells as the names of a header, even if that has another delimiter."""
        return cut_anywhere(self.cells[0]) if self.extent == 1 else list(map(fold, self.cells))

    @cached_property
    def shapes(self) -> list[str]:
        return list(map(_shape, self.cells))

    @cached_property
    def values(self) -> int:
        """How many cells hold a number, a date or an address, which few column names do."""
        return sum(shape not in ("words", "missing") for shape in self.shapes)

    @property
    def is_all_names(self) -> bool:
        return all(shape == "words" for shape in self.shapes[: self.extent])

    def matches(self, wanted: Collection[str]) -> int:
        return len(set(map(fold, wanted)) & set(map(fold, self.cells))) if wanted else 0


def _shape(cell: str) -> str:
    if is_missing(cell):
        return "missing"
    if number_readings(cell):
        return "number"
    if date_readings(cell):
        return "date"
    return "other" if len(cell) < 2000 and _OTHER_VALUE.fullmatch(cell) else "words"


def fold(name: str) -> str:
    """A column's name without what people do not mean by it: case, spacing and a leading #."""
    return " ".join(unicodedata.normalize("NFKC", name.lstrip("#") or name).casefold().split())


def find_header(rows: list[Row], wanted: Collection[str]) -> int:
    """The index of the row that names most wanted columns, or else of the one shaped like it."""
    shaped = _find_by_shape(rows)
    candidates = [shaped, *(index for index, row in enumerate(rows) if row.matches(wanted))]
    best = max(
        (index for index in candidates if index <= shaped or not rows[index].values),
        key=lambda index: rows[index].matches(wanted),
    )
    # An export with fewer columns may have been joined above it, and that is no title.
    alike = (i for i in range(best - 1) if is_other_header(rows[i].names, rows[best].names))
    return next(alike, best)


def is_rule(text: bytes) -> bool:
    """Whether a row only underlines the header, as in Markdown and the shells of databases."""
    return bool(_RULE.fullmatch(text))


def is_new_header(texts: list[str], below: list[str]) -> bool:
    """Whether a row has only words, and the next has a number or a date under one of them."""
    if len(texts) < 2 or any(_shape(text) != "words" for text in texts):
        return False
    return any(_shape(text) in ("number", "date") for text in below[: len(texts)])


def cut_anywhere(text: str) -> list[str]:
    return list(map(fold, filter(None, _ANY_DELIMITER.split(text))))


def is_other_header(names: list[str], header: list[str]) -> bool:
    """Whether a row has most of a header's names, and no number that the header lacks."""
    shared = set(names) & set(header) - {""}
    is_most = len(shared) > max(1, min(len(names), len(header)) / 2)
    return is_most and not any(map(number_readings, set(names) - shared))


def _find_by_shape(rows: list[Row]) -> int:
    """The index of the first row that spans the table and is not a title."""
    extents = Counter(row.extent for row in rows)
    usual = max(extents, key=lambda extent: (extents[extent], extent))
    wide = (index for index, row in enumerate(rows) if row.extent >= usual)
    index = next((index for index in wide if not _is_title(rows, index)), 0)
    if not index or stands_out(rows[index:]):
        return index
    if rows[index].values:  # It is data, so the header is narrower than the rows, or there is none.
        return index - 1 if rows[index - 1].extent > 1 and stands_out(rows[index - 1 :]) else 0
    return index


def _is_title(rows: list[Row], index: int) -> bool:
    """Whether a row as wide as the table is followed by a likelier header."""
    if index + 2 >= len(rows):
        return False
    row, following, third = rows[index : index + 3]
    is_heading = (
        (row.values and not _labels_periods(row))
        or (row.cells[0].startswith("#") and not row.is_all_names)
        or row.cells[0].startswith("# ")
        or len(row.cells) != len(following.cells) == len(third.cells)
        or sum(map(bool, row.cells)) <= following.extent / 2
    )
    is_header = following.is_all_names and third.values and following.extent >= third.extent
    return bool(is_heading and is_header)


def _labels_periods(row: Row) -> bool:
    """Whether a row's numbers are years, or count 1, 2, 3, as names of columns may."""
    numbers = [cell for cell, shape in zip(row.cells, row.shapes, strict=True) if shape == "number"]
    if not numbers or not all(cell.isdecimal() for cell in numbers):
        return False
    if all(map(_YEAR.fullmatch, numbers)):
        return len(set(numbers)) > 1 or len(row.cells) == 2
    return len(numbers) > 1 and all(int(b) == int(a) + 1 for a, b in pairwise(numbers))


def _has_years(row: Row) -> bool:
    return any(map(_YEAR.fullmatch, row.cells))


def _shapes_below(rows: list[Row]) -> list[str]:
    """The commonest shape in each column below the first row."""
    counts = [Counter[str]() for _ in rows[0].cells]
    for row in rows[1 : _ROWS_COMPARED + 1]:
        for count, shape in zip(counts, row.shapes, strict=False):
            count[shape] += shape != "missing"
    return [count.most_common(1)[0][0] if count.total() else "missing" for count in counts]


def stands_out(rows: list[Row]) -> bool:
    """Whether the first row has something else where the others have numbers or dates."""
    return any(
        below not in ("words", "missing") and shape not in ("missing", below)
        for shape, below in zip(rows[0].shapes, _shapes_below(rows), strict=True)
    )


def is_like_data(rows: list[Row]) -> bool:
    """Whether the first row has numbers or dates just where the others do."""
    first = rows[0]
    if not first.values or stands_out(rows):
        return False
    if len(rows) == 1:
        return not _labels_periods(first)
    is_alike = (
        _labels_periods(row) and _has_years(row) == _has_years(first)
        for row in rows[1:_ROWS_COMPARED]
    )
    if _labels_periods(first) and not all(is_alike):
        return False
    pairs = zip(first.shapes, _shapes_below(rows), strict=True)
    return any(shape == below for shape, below in pairs if shape not in ("words", "missing"))


def has_usual_name(rows: list[Row]) -> bool:
    """Whether the first row has a word that often names a column, and that no other row has."""
    below = {cell for row in rows[1:] for cell in row.cells}
    cells = (cell for cell in rows[0].cells if len(cell) < 30 and cell not in below)
    return any(_USUAL_NAME.fullmatch(cell.lower()) for cell in cells)
