"""Where a file of JSON has its rows: on its lines, in an array, or within a wrapper."""

import re
from collections.abc import Collection
from itertools import islice

import msgspec

from ladle.files.decoding import Block
from ladle.files.documents import document_rows, wrapped_arrays
from ladle.files.lines import Lines, filled_lines, find_text
from ladle.files.options import FileOptions
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.formats import BadEventError, FieldPath
from ladle.formats.events.jsontext import open_document
from ladle.formats.records.rejects import listing

_JSON = re.compile(rb'\s*+(?:(?:#|//|```)[^\r\n]*+\s++)*+\x1e?(?:\{\s*+["}]|\[\s*+[{\r\n])')
_LINE = re.compile(rb"[^\r\n]*\S[^\r\n]*")
_LINES_TRIED = 20
_USUAL_WRAPPER = re.compile(r"(?:.*\.)?(?:data|rows|records|results?|hits|features)", re.I)
_ABOUT_THE_ROWS = re.compile(
    "count|total|next|prev|page|cursor|limit|offset|more|meta|link|status|success|result|^ok$", re.I
)


def starts_as_json(head: Block) -> bool:
    return bool(_JSON.match(head.data)) or (head.data.startswith(b"[") and _is_json(head.data))


def json_reader(
    source: Source, head: Block, options: FileOptions, wanted: Collection[str], report: Report
) -> Lines:
    """JSON Lines are read line by line, so that a bad one costs only itself."""
    field = options.rows
    if field is None:
        lines = [line[0] for line in islice(_LINE.finditer(head.data), _LINES_TRIED)]
        is_short = len(lines) == 1 and len(list(islice(source.peek(), 2))) == 1
        if not lines or (len(lines) > 1 and _are_rows(lines)):
            _tell_of_pages(lines[0] if lines else b"", wanted, report)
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
    if _has_any(whole, wanted):
        return None
    if not arrays:
        if _holds_only_collections(whole):
            report.notify(
                "this is read as one row; if it holds many, name the --rows, or save an array "
                "with an object for each"
            )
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


def _tell_of_pages(line: bytes, wanted: Collection[str], report: Report) -> None:
    """The answers of an API, a line each, may be events or only wrap them."""
    paths = filter(_USUAL_WRAPPER.fullmatch, wrapped_arrays([Block(line + b"\n", 1)]))
    if (path := next(paths, None)) and _only_wraps(line, path) and not _has_any(line, wanted):
        report.notify(
            f"each line is read as a row; if the rows are under '{path}', name the --rows"
        )


def _holds_only_collections(document: bytes) -> bool:
    """Whether an object is like a table that was saved by its columns or by its index."""
    try:
        members = msgspec.json.decode(document, type=dict[str, msgspec.Raw])
    except (msgspec.DecodeError, RecursionError):
        return False
    return bool(members) and all(bytes(each)[:1] in b"[{" for each in members.values())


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
