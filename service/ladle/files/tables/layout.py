"""The shape of a table: its dialect, where its rows start, and the names of its columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from ladle.errors import LadleError
from ladle.files.decoding import Block
from ladle.files.options import NO_HEADER, FileOptions
from ladle.files.tables.dialect import Dialect
from ladle.files.tables.grid import MAX_COLUMNS
from ladle.files.tables.header import (
    Row,
    find_header,
    has_usual_name,
    is_like_data,
    is_rule,
    stands_out,
)
from ladle.files.tables.sniffing import sniff
from ladle.formats.records.rejects import listing
from ladle.text import counted

_SEP_LINE = re.compile(rb'"?sep=([^\w"\r\n\x80-\xff])"?[\t;, ]*(?:\r\n?|\n)', re.IGNORECASE)
_COLUMN_NAME = re.compile(r"(?:[#@$%]? ?[^\W\d][^=\"{}!]{0,80}|[#%])?")
_COMMENTED_NAME = re.compile(r"#[^\W\d]")
_QUOTINGS = {
    "backslash": "a backslash is read as escaping a quote or a delimiter",
    "single": "single quotes are read as enclosing cells",
    "none": "quotes are read as text, since they do not enclose cells soundly",
}


@dataclass(frozen=True, slots=True)
class Layout:
    dialect: Dialect
    first_line: int
    """That of the header, or else of the first row."""
    header: Row | None
    names: list[str]
    """One for each column, each different."""
    is_evident: bool = True
    """Whether the text is surely a table, even if its name does not say so."""
    is_regular: bool = True
    """Whether most rows are cut alike into several cells, or are values below a name."""
    guesses: list[str] = field(default_factory=list)


def detect_layout(head: Block, options: FileOptions, wanted: Collection[str]) -> Layout | None:
    """The layout of the table that starts with `head`, or None if that has no text."""
    delimiter = (options.delimiter or ("\t" if options.format == "tsv" else "")).encode()
    if sep_line := _SEP_LINE.match(head.data):
        delimiter, head = delimiter or sep_line[1], head.from_line(head.first_line + 1)
    trial = sniff(head.from_line(options.header or 1), delimiter, options, wanted)
    rows, dialect = trial.rows, trial.dialect
    if not rows:
        if options.header and head.data.strip():
            raise LadleError(
                f"--header: the file's start has no text from line {options.header} on"
            )
        return None
    start = 0 if options.header is not None else _header_index(rows, dialect, wanted)
    titles, rows = rows[:start], rows[start:]
    first = rows[0]
    if len(first.cells) > MAX_COLUMNS:
        raise LadleError(f"line {first.line} has more than the limit of {MAX_COLUMNS:,} columns")
    if options.header != NO_HEADER and len(rows) > 1 and is_rule(rows[1].text):
        del rows[1]
    guesses = _about_quotes(trial.rows, titles, dialect)
    is_named = first.matches(wanted) > 0
    has_header = options.header != NO_HEADER
    if options.header is None:
        has_header = is_named or not is_like_data(rows)
        guesses += _about_header(rows, titles, has_header=has_header, is_named=is_named)
    names = _names(rows, dialect, guesses) if has_header else [""] * _usual_extent(rows)
    alike = sum(len(row.cells) > 1 and row.extent <= len(names) for row in rows)
    is_prose = dialect.delimiter + b" " in first.text and not stands_out(rows)
    is_regular = alike > max(1, len(trial.rows) / 2) and not is_prose
    is_regular |= len(names) == 1 and first.is_all_names and _are_values(rows[1:])
    has_names = has_header and (stands_out(rows) or all(map(_is_name, first.cells)))
    is_evident = is_named or (is_regular and has_names and first.extent > 1)
    header = first if has_header else None
    if twice := [f"'{name}'" for name, uses in Counter(names).items() if name and uses > 1]:
        guesses.append(
            f"line {first.line}: of several columns called {listing(twice)}, the first keeps the "
            "name, and the others get _2 and so on"
        )
    return Layout(dialect, first.line, header, _distinct(names), is_evident, is_regular, guesses)


def _are_values(rows: list[Row]) -> bool:
    return sum(bool(row.values) for row in rows) > len(rows) / 2


def _is_name(cell: str) -> bool:
    return bool(_COLUMN_NAME.fullmatch(cell)) or (len(cell) == 4 and cell.isdecimal())


def _header_index(rows: list[Row], dialect: Dialect, wanted: Collection[str]) -> int:
    index = find_header(rows, wanted)
    is_numbered = all(row.cells[0].isdecimal() for row in rows[1:])
    if index == 1 and is_numbered and not rows[1].matches(wanted) and _has_row_names(rows, dialect):
        return 0
    return index


def _usual_extent(rows: list[Row]) -> int:
    """How far the rows are filled, leaving out any that are wider than most."""
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    return max(row.extent for row in rows if len(row.cells) <= max(usual, len(rows[0].cells)))


def _names(rows: list[Row], dialect: Dialect, guesses: list[str]) -> list[str]:
    header = rows[0]
    names = [unicodedata.normalize("NFC", cell) for cell in header.cells]
    if _COMMENTED_NAME.match(names[0]) and not any(name.startswith("#") for name in names[1:]):
        guesses.append(f"line {header.line}: the # that starts the header is left off its name")
        names[0] = names[0][1:]
    if _has_row_names(rows, dialect):
        guesses.append(
            f"line {header.line}: each row has a cell more than the header, so its first is "
            "taken for the row's name, as R writes it, and called column_1"
        )
        return ["", *names]
    # Empty cells at the header's end name a column only if some row fills it.
    return names[: max(row.extent for row in rows if row.extent <= len(names))]


def _has_row_names(rows: list[Row], dialect: Dialect) -> bool:
    header, *below = rows
    if not below or any(len(row.cells) != len(header.cells) + 1 for row in below):
        return False
    labels = [row.cells[0] for row in below]
    if len(set(labels)) < len(labels) or not any(row.cells[-1] for row in below):
        return False
    # Between commas, the cell too many may as well be the decimals of a number.
    is_quoted = all(dialect.is_quoted(row.raw[0]) for row in rows)
    is_counted = labels == [str(number) for number in range(1, len(labels) + 1)]
    has_decimals = all(row.cells[-1].isdecimal() and row.cells[-2].isdecimal() for row in below)
    is_sure = dialect.delimiter != b"," or (is_quoted and is_counted)
    return is_sure or ((is_quoted or is_counted) and not has_decimals)


def _about_quotes(rows: list[Row], titles: list[Row], dialect: Dialect) -> list[str]:
    if dialect.is_certain:
        return []
    if dialect.quoting == "double":
        stray = [row for row in titles if row.text.startswith(b'"') and row.text.count(b'"') == 1]
        return [f"line {row.line} opens a quote that is never closed" for row in stray[:1]]
    sign = {"backslash": rb"\\", "single": b"'", "none": rb'(?:^|\t) *"'}[dialect.quoting]
    touched = [row for row in rows if re.search(sign, row.text)]
    share = f"{len(touched)} of the first {counted(len(rows), 'row')}"
    guess = f"{_QUOTINGS[dialect.quoting]} ({share}); if that is wrong, name the --quoting"
    return [f"line {row.line}: {guess}" for row in touched[:1]]


def _about_header(
    rows: list[Row], titles: list[Row], *, has_header: bool, is_named: bool
) -> list[str]:
    line, guesses = rows[0].line, []
    if not has_header:
        guesses.append(
            f"line {line} looks like the rows below it, so it is read as one, and the columns are "
            f"called column_1 and so on; if it is the header, give --header {line}"
        )
    elif titles:
        guesses.append(
            f"line {line} is taken for the header, and the {counted(len(titles), 'row')} above it "
            "for a title; if that is wrong, name the --header"
        )
    elif not (is_named or stands_out(rows) or has_usual_name(rows)):
        guesses.append(f"line {line} is taken for the header; if it is a row, give --header none")
    if has_header and len(rows) > 2 and not rows[1].values and stands_out(rows[1:]):
        guesses.append(
            f"line {rows[1].line} has words where other rows have numbers or dates, and is read as "
            "a row; if it belongs to the header, remove it"
        )
    return guesses


def _distinct(names: list[str]) -> list[str]:
    """Names fit for the members of a JSON object.

    >>> _distinct(["", "tip", "tip", "tip_2"])
    ['column_1', 'tip', 'tip_3', 'tip_2']
    """
    distinct: dict[str, None] = {}
    taken, uses = set(names), Counter[str]()
    for number, given in enumerate(names, 1):
        name = stem = given or f"column_{number}"
        while name in distinct or (name != given and name in taken):
            uses[stem] += 1
            name = f"{stem}_{uses[stem] + 1}"
        distinct[name] = None
    return list(distinct)
