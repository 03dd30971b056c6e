"""From a source to the reader of its rows, by what the user, the content and the name say."""

from collections.abc import Collection, Iterator
from pathlib import PurePath

from ladle.files.decoding import Block
from ladle.files.json_layout import json_reader, starts_as_json
from ladle.files.judging import Judge
from ladle.files.lines import LineRows, Lines, filled_lines
from ladle.files.options import FileOptions, Format
from ladle.files.parquet import parquet_rows
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.files.tables.layout import detect_layout
from ladle.files.tables.table import Table, TableRows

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
        return json_reader(source, head, options, wanted, report)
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


def as_json_rows(reader: Reader) -> Iterator[LineRows]:
    """Each row of a table as an object, and each line of text as a string."""
    if isinstance(reader, Table):
        reader.prepare_json()
    elif reader.are_json:
        yield from reader
        return
    for rows in reader:
        texts = [rows.json(row) for row in range(len(rows))]
        yield LineRows(texts, rows.line, rows.numbers, are_json=True, sizes=rows.text_sizes())


def _format(name: str, head: Block, options: FileOptions) -> Format | None:
    if options.format or options.rows or options.describe_a_table:
        return options.format or ("json" if options.rows else "csv")
    if starts_as_json(head):
        return "json"
    return _FORMAT_OF_SUFFIX.get(PurePath(name.lower().removesuffix(".gz")).suffix)
