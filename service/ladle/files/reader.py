"""From a source to the reader of its rows, by what the user, the content and the name say."""

import re
from collections.abc import Collection
from itertools import islice
from pathlib import PurePath

from ladle.files.decoding import Block
from ladle.files.documents import document_rows, wrapped_arrays
from ladle.files.judging import Judge
from ladle.files.lines import LineRows, Lines, filled_lines, find_text
from ladle.files.options import FileOptions, Format
from ladle.files.parquet import parquet_rows
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.files.tables.layout import detect_layout
from ladle.files.tables.table import Table, TableRows
from ladle.formats import BadEventError, FieldPath
from ladle.formats.events.jsontext import open_document
from ladle.formats.records.rejects import listing

Reader = Table | Lines
Rows = TableRows | LineRows

_FORMAT_OF_SUFFIX: dict[str, Format] = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
}
_JSON = re.compile(rb'\s*+(?:(?:#|//|```)[^\r\n]*+\s++)*+\x1e?(?:\{\s*+["}]|\[\s*+[{\r\n])')
_LINE = re.compile(rb"[^\r\n]*\S[^\r\n]*")
_LINES_TRIED = 20
_USUAL_WRAPPER = re.compile(r"(?:.*\.)?(?:data|rows|records|results?|hits|features)", re.I)
_ABOUT_THE_ROWS = re.compile(
    "count|total|next|prev|page|cursor|limit|offset|more|meta|link|status|success|result|^ok$", re.I
)


def open_reader(
    source: Source,
    options: FileOptions,
    wanted: Collection[str],
    report: Report,
    *,
    stops_in_doubt: bool = False,
) -> Reader:
    """The fields that are `wanted` from each row help to tell where the rows are."""
    report.place = "row" if source.is_parquet else "line"
    if source.is_parquet:
        return Lines(parquet_rows(source), report, are_json=True)
    head = next(source.peek(), Block(b"", 1))
    found = _format(source.name, head, options)
    if found == "json":
        return _json_reader(source, head, options, wanted, report)
    if found not in ("jsonl", "lines"):
        layout = detect_layout(head.whole(), options, wanted)
        if layout is None:
            return Lines(iter(()), report, are_json=True)
        if found or layout.is_evident:
            for guess in layout.guesses:
                report.notify(guess)
            delimiter = layout.dialect.delimiter if len(layout.names) > 1 else b""
            return Table(source, layout, Judge(options, delimiter, stops_in_doubt), report)
        if layout.is_regular:
            report.notify("this is read as plain lines; if it is a table, give --format csv")
    return Lines(filled_lines(source), report, are_json=found == "jsonl")


def _format(name: str, head: Block, options: FileOptions) -> Format | None:
    if options.format or options.rows or options.describe_a_table:
        return options.format or ("json" if options.rows else "csv")
    if _JSON.match(head.data):
        return "json"
    return _FORMAT_OF_SUFFIX.get(PurePath(name.lower().removesuffix(".gz")).suffix)


def _json_reader(
    source: Source, head: Block, options: FileOptions, wanted: Collection[str], report: Report
) -> Lines:
    """JSON Lines are read line by line, so that a bad one costs only itself."""
    field = options.rows
    if field is None:
        lines = [line[0] for line in islice(_LINE.finditer(head.data), _LINES_TRIED)]
        is_short = len(lines) == 1 and len(list(islice(source.peek(), 2))) == 1
        if not lines or (len(lines) > 1 and _are_rows(lines)):
            return Lines(filled_lines(source), report, are_json=True)
        if lines[0].lstrip()[:1] != b"[":
            field = _wrapper(source, wanted, report)
        if field is None and is_short and _are_rows(lines) and not lines[0].startswith(b"["):
            return Lines(filled_lines(source), report, are_json=True)
    return Lines(document_rows(source, field), report, are_json=True)


def _are_rows(lines: list[bytes]) -> bool:
    """Whether lines are values on their own, or at least no document's parts."""
    first = next((line.strip() for line in lines if not line.startswith((b"#", b"//", b"`"))), b"")
    if first in (b"{", b"[") or re.match(rb"\x1e|\[\s*\{", first):
        return False
    if any(_is_json(line) for line in lines if not line[:1].isspace()):
        return _is_json(first) or not first.endswith((b"[", b"{", b","))
    return not first.startswith((b"{", b"[")) or not re.search(rb"[,\[{]$|\}\s*,?\s*\{", first)


def _is_json(line: bytes) -> bool:
    try:
        open_document(line)
    except BadEventError:
        return False
    return True


def _wrapper(source: Source, wanted: Collection[str], report: Report) -> FieldPath | None:
    """Where a file's only object has its rows, if it is not itself the row."""
    arrays = wrapped_arrays(source.peek())
    whole = b"".join(block.data for block in islice(source.peek(), 2))
    if not arrays or _has_any(whole, wanted):
        return None
    likely = [path for path, first in arrays.items() if _has_any(first, wanted)]
    likely = likely or [path for path in arrays if _USUAL_WRAPPER.fullmatch(path)]
    likely = likely or [path for path in arrays if _only_wraps(whole, path)]
    if len(likely) != 1:
        places = listing(f"'{path}'" for path in likely or arrays)
        report.notify(f"this is read as one row; if the rows are under {places}, name the --rows")
        return None
    report.notify(
        f"the rows seem to be under '{likely[0]}', and are read from there; if that is wrong, "
        "name the --rows, or give --format jsonl for a row on each line"
    )
    return FieldPath(likely[0], None, tuple(likely[0].split(".")))


def _only_wraps(document: bytes, path: str) -> bool:
    """Whether all else in an object is about its rows. An order is more than its items."""
    try:
        names = open_document(document) or ()
    except BadEventError:  # It goes on, so it is too large to be one event.
        return True
    return all(name == path.split(".")[0] or _ABOUT_THE_ROWS.search(str(name)) for name in names)


def _has_any(value: bytes, names: Collection[str]) -> bool:
    try:
        return any(find_text(value, FieldPath.parse(name)) for name in names)
    except ValueError:
        return False
