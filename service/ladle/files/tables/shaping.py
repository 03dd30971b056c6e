"""--where, --keep-fields and --drop-fields on a table, where a field is a column."""

from collections.abc import Sequence
from dataclasses import replace

import msgspec
import numpy as np
from msgspec import Raw

from ladle.errors import SettingsError
from ladle.files.report import Report
from ladle.files.tables.cells import Cells
from ladle.files.tables.columns import Column
from ladle.files.tables.header import fold
from ladle.files.tables.layout import Layout
from ladle.files.tables.table import Table, TableRows
from ladle.formats import FieldPath
from ladle.formats.events.columns import Ints
from ladle.formats.events.conditions.filtering import Filter
from ladle.formats.events.cuts.cut import Cut, cut_key_message
from ladle.formats.events.cuts.selection import covers
from ladle.formats.events.inspection import Inspector
from ladle.formats.events.jsontext import is_number, text_of
from ladle.formats.events.lookup import Lookup
from ladle.formats.records.rejects import listing

_ROWS_INSPECTED = 1000


class RowFilter:
    """A cell is tested as the JSON that it becomes, so 1.234,50 is a number in a German file."""

    def __init__(self, table: Table, where: Sequence[Filter], report: Report) -> None:
        self._tests = [(each, table.column(each.field.text, "--where", None)) for each in where]
        self._report = report
        self._is_first = True

    def passing(self, rows: TableRows) -> TableRows:
        if not self._tests:
            return rows
        if self._is_first:
            self._is_first = False
            self._inspect(rows)
        passes = np.logical_and.reduce([_verdicts(rows, *test) for test in self._tests])
        left = np.flatnonzero(passes)
        self._report.filtered += len(rows) - len(left)
        return _only(rows, left)

    def _inspect(self, rows: TableRows) -> None:
        first = _only(rows, np.arange(min(len(rows), _ROWS_INSPECTED)))
        for each, column in self._tests:
            hidden = Cut() if self._report.is_cut(column.name) else None
            inspector = Inspector([each], hidden, noun="row")
            for text in Cells(first, column).texts():
                cell = {each.field.text: Raw(column.meaning(text))}
                inspector.look_at(Lookup.of_value(msgspec.json.encode(cell)))
            self._report.tell_findings(inspector)


def _verdicts(rows: TableRows, each: Filter, column: Column) -> list[bool]:
    def passes(text: str) -> bool:
        cell = Raw(column.meaning(text))
        return each.passes_text(b"" if cell == Raw(b"null") else text_of(cell), is_number(cell))

    return Cells(rows, column).parsed(passes, False, {})


def _only(rows: TableRows, indexes: Ints) -> TableRows:
    return replace(rows, grid=rows.grid.select(indexes), numbers=rows.numbers[indexes])


def cut_columns(table: Table, cut: Cut, keys: Sequence[FieldPath], report: Report) -> None:
    """Have the table's rows come without the columns that are cut."""
    for flag, fields in (("--keep-fields", cut.keep), ("--drop-fields", cut.drop)):
        for field in fields:
            if not _named(table.names, table.layout, [field]):
                report.notify(f"{flag}: {table.why_missing(field.text)}")
    kept = _kept(table.names, table.layout, cut)
    if not kept:
        raise SettingsError(f"no column is left of: {listing(table.names, most=50)}")
    for field in keys:
        if table.has(field.text) and (index := table.index_of(field.text)) not in kept:
            is_dropped = index in _named(table.names, table.layout, cut.drop)
            flag = "--drop-fields" if is_dropped else "--keep-fields"
            raise SettingsError(cut_key_message(flag, field))
    table.kept_names = {table.names[index] for index in kept}


def is_cut(cut: Cut | None, name: str) -> bool:
    """Whether the column, or the field of JSON rows, is kept from the output."""

    def is_among(fields: Sequence[FieldPath]) -> bool:
        return any(covers(_folded(field.text), _folded(name)) for field in fields)

    return cut is not None and (is_among(cut.drop) or (bool(cut.keep) and not is_among(cut.keep)))


def cut_header(layout: Layout, cut: Cut) -> bytes:
    cells = layout.header.raw if layout.header else []
    kept = _kept(layout.names, layout, cut)
    return layout.dialect.delimiter.join(cells[index] for index in kept if index < len(cells))


def _kept(names: list[str], layout: Layout, cut: Cut) -> list[int]:
    wanted = _named(names, layout, cut.keep) if cut.keep else set(range(len(names)))
    return sorted(wanted - _named(names, layout, cut.drop))


def _named(names: list[str], layout: Layout, fields: Sequence[FieldPath]) -> set[int]:
    """In any case and spacing. A name also means its repeats, which have been renamed."""
    as_written = layout.header.cells[: len(names)] if layout.header else []
    columns = [*enumerate(names), *enumerate(as_written)]
    return {
        index
        for index, name in columns
        for field in fields
        if covers(_folded(field.text), _folded(name))
    }


def _folded(name: str) -> FieldPath:
    text = fold(name)
    return FieldPath(text, None, tuple(text.replace("\\.", ".").split(".")))
