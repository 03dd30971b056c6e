"""From a source to the reader of its rows."""

from collections.abc import Collection

from ladle.files.lines import LineRows, Lines
from ladle.files.options import FileOptions
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.files.tables.layout import detect_format, detect_layout
from ladle.files.tables.table import Table, TableRows
from ladle.text import counted

Reader = Table | Lines
Rows = TableRows | LineRows


def open_reader(
    source: Source, options: FileOptions, wanted: Collection[str], report: Report
) -> Reader:
    """The fields that are `wanted` from each row help to tell the header from a title."""
    head = next(source.peek(), None)
    if head is None:
        return Lines(source, are_json=True)
    found = detect_format(source.name, head, options, wanted)
    if found in ("jsonl", "lines"):
        return Lines(source, are_json=found == "jsonl")
    layout = detect_layout(head, options, wanted)
    if layout is None:
        return Lines(source, are_json=True)
    if layout.title_lines:
        report.notify(
            f"line {layout.header_line} is taken for the header, and the "
            f"{counted(layout.title_lines, 'row')} above it for a title"
        )
    if layout.header_is_like_data:
        report.notify(
            f"line {layout.header_line} is taken for the header, though it looks like data; "
            "a file without a header needs one added, or --format lines"
        )
    return Table(source, layout, options, report)
