"""Works out from a file's name and first lines what it is, and where a table's header stands."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

from ladle.errors import LadleError
from ladle.files.decoding import Block
from ladle.files.options import FileOptions, Format
from ladle.files.tables.dates import date_readings
from ladle.files.tables.grid import MAX_COLUMNS, cell_text, split
from ladle.files.tables.numbers import number_readings

_FORMAT_OF_SUFFIX: dict[str, Format] = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".json": "jsonl",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
}
# In order of preference: commas also turn up in numbers and prose, tabs hardly anywhere else.
_DELIMITERS = (b"\t", b";", b",", b"|")
_ROWS_EXAMINED = 200
_SEP_LINE = re.compile(rb'"?sep=([^\w"\n\x80-\xff])"?[\t;, ]*\n', re.IGNORECASE)
_JSON_OBJECT = re.compile(rb'\s*(?:(?:#|//|```).*\s+)*+\{\s*["}]')
_JSON_DOCUMENT = re.compile(rb'\s*(?:\[\s*\{\s*"|[{\[] *\n)')
_COLUMN_NAME = re.compile(r"(?:[^\W\d][\w .()/%#-]{0,60})?")


@dataclass(frozen=True, slots=True)
class Layout:
    """The shape of a table."""

    delimiter: bytes
    header: bytes
    """The header row as it came."""
    names: list[str]
    header_line: int
    title_lines: int
    """How many rows of text stand above the header."""
    header_is_like_data: bool


@dataclass(frozen=True)
class _Row:
    line: int
    text: bytes
    cells: list[str]

    @cached_property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return max(index for index, cell in enumerate(self.cells, 1) if cell)

    @cached_property
    def values(self) -> int:
        """How many cells hold a number or a date, which few column names do."""
        return sum(bool(number_readings(cell) or date_readings(cell)) for cell in self.cells)


def fold(name: str) -> str:
    """A column's name without what people do not mean by it: its case and its spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def detect_format(name: str, head: Block, options: FileOptions, wanted: Collection[str]) -> Format:
    """The format that the user, the content or the file's name gives, in that order."""
    if options.format or options.delimiter:
        return options.format or "csv"
    suffix = PurePath(name.lower().removesuffix(".gz")).suffix
    if _JSON_DOCUMENT.match(head.data):
        raise LadleError(
            "this is one JSON document, not JSON Lines with an event on each line; "
            "for an array, `jq -c '.[]'` converts it"
        )
    if _JSON_OBJECT.match(head.data):
        return "jsonl"
    if suffix in _FORMAT_OF_SUFFIX:
        return _FORMAT_OF_SUFFIX[suffix]
    return "csv" if _looks_like_table(head, wanted) else "lines"


def detect_layout(head: Block, options: FileOptions, wanted: Collection[str]) -> Layout | None:
    """The layout of the table that starts with `head`, or None if that has no text."""
    given = options.delimiter or ("\t" if options.format == "tsv" else "")
    delimiters = (given.encode(),) if given else _DELIMITERS
    if sep_line := _SEP_LINE.match(head.data):
        delimiters = (given.encode() or sep_line[1],)
        head = Block(head.data[sep_line.end() :], head.first_line + 1)
    # A table of one column fits none, so it gets the tab, and its cells keep their commas.
    delimiter = max(delimiters, key=lambda candidate: _fit(head, candidate, wanted))
    rows = _first_rows(head, delimiter)
    if not rows:
        return None
    index = _find_header(rows, wanted)
    header = rows[index]
    if len(header.cells) > MAX_COLUMNS:
        raise LadleError(f"line {header.line} has more than the limit of {MAX_COLUMNS:,} columns")
    is_like_data = 0 < rows[-1].values <= header.values and not _matches(header, wanted)
    return Layout(delimiter, header.text, header.cells, header.line, index, is_like_data)


def _first_rows(head: Block, delimiter: bytes) -> list[_Row]:
    """The first rows that are not empty."""
    grid, _ = split(head, delimiter)
    rows = (
        _Row(grid.line(row), grid.text(row), [cell_text(cell) for cell in grid.cells(row)])
        for row in range(min(len(grid), _ROWS_EXAMINED))
    )
    return [row for row in rows if any(row.cells)]


def _fit(head: Block, delimiter: bytes, wanted: Collection[str]) -> tuple[int, int]:
    """How many wanted columns a delimiter brings out, and how many rows it cuts like the header."""
    try:
        rows = _first_rows(head, delimiter)
    except LadleError:  # Quotes that are sound under one delimiter need not be under another.
        return 0, 0
    if not rows:
        return 0, 0
    header = rows[_find_header(rows, wanted)]
    width = len(header.cells)
    return _matches(header, wanted), sum(len(row.cells) == width > 1 for row in rows)


def _matches(row: _Row, wanted: Collection[str]) -> int:
    return len({fold(name) for name in wanted} & {fold(cell) for cell in row.cells})


def _find_header(rows: list[_Row], wanted: Collection[str]) -> int:
    """The index of the row that names most wanted columns, or else of the one shaped like it."""
    shaped = _find_header_by_shape(rows)
    candidates = [shaped, *(index for index, row in enumerate(rows) if _matches(row, wanted))]
    return max(
        (index for index in candidates if index <= shaped or not rows[index].values),
        key=lambda index: _matches(rows[index], wanted),
    )


def _find_header_by_shape(rows: list[_Row]) -> int:
    """The index of the first row that spans the table and is not a title."""
    extents = Counter(row.extent for row in rows)
    usual = max(extents, key=lambda extent: (extents[extent], extent))
    wide = (index for index, row in enumerate(rows) if row.extent >= usual)
    index = next((index for index in wide if not _is_title(rows, index)), 0)
    if rows[index].values < rows[-1].values or not rows[index].values:
        return index
    return 0  # That row is data, so the header is narrower than the rows, or there is none.


def _is_title(rows: list[_Row], index: int) -> bool:
    """Whether a row as wide as the table is followed by a likelier header."""
    if index + 2 >= len(rows):
        return False
    row, following, third = rows[index : index + 3]
    if following.values or not all(following.cells[: following.extent]):
        return False
    is_heading = (
        row.values
        or row.cells[0].startswith("#")
        or len(row.cells) != len(following.cells) == len(third.cells)
        or sum(map(bool, row.cells)) <= following.extent / 2
    )
    return bool(is_heading and third.values and following.extent >= third.extent)


def _looks_like_table(head: Block, wanted: Collection[str]) -> bool:
    """Whether text has a wanted column, or a row of plain names above rows that are cut alike."""
    try:
        layout = detect_layout(head, FileOptions(), wanted)
    except LadleError:  # Free text need not close its quotes.
        return False
    if layout is None:
        return False
    rows = _first_rows(head, layout.delimiter)
    header = next(row for row in rows if row.line == layout.header_line)
    if _matches(header, wanted):
        return True
    alike = sum(row.extent <= len(header.cells) <= len(row.cells) for row in rows)
    is_prose = layout.delimiter + b" " in header.text and not rows[-1].values
    has_names = header.extent > 1 and all(map(_COLUMN_NAME.fullmatch, header.cells))
    return has_names and not is_prose and alike > max(1, len(rows) / 2)
