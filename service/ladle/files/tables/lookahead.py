"""Learns each column's kind and convention by looking ahead, before any row is used."""

from collections.abc import Callable, Iterator
from functools import cached_property

from ladle.files.decoding import Notify
from ladle.files.options import FileOptions
from ladle.files.tables.columns import DATE, NUMBER, AmbiguousCellError, Column, Kind, kind_of
from ladle.files.tables.grid import Grid, cell_text

_ROWS_FOR_KIND = 500


class Lookahead:
    """A column's convention is the user's, else what its own cells prove, else its neighbours'."""

    def __init__(
        self,
        names: list[str],
        look_ahead: Callable[[], Iterator[Grid]],
        delimiter: bytes,
        options: FileOptions,
        notify: Notify,
    ) -> None:
        self._names = names
        self._look_ahead = look_ahead
        self._delimiter = delimiter
        self._given: dict[Kind, str | None] = {NUMBER: options.decimal, DATE: options.date_order}
        self._notify = notify

    def column(self, index: int) -> Column:
        """Raises SettingsError, naming a cell and the flag for it, if the column is ambiguous."""
        name, kind = self._names[index], self._kinds[index]
        if kind is None or self._given[kind]:
            return Column(name, index, kind, self._given[kind] if kind else None)
        evidence, doubt = self._examine(index, kind)
        evidence = evidence or self._evidence_of_all_columns(kind)
        if len(evidence) == 1:
            return Column(name, index, kind, evidence.pop())
        # Semicolons are the mark of a spreadsheet in a country where 1.234 is a whole number.
        column = Column(name, index, kind, trusts_points=kind is NUMBER and self._delimiter != b";")
        if doubt is not None:
            self._raise_doubt(column, *doubt)
        return column

    @cached_property
    def _first_cells(self) -> list[list[str]]:
        grid = next(self._look_ahead(), None)
        if grid is None:
            return [[] for _ in self._names]
        rows = grid.select(slice(_ROWS_FOR_KIND))
        return [list(map(cell_text, rows.column(index))) for index in range(len(self._names))]

    @cached_property
    def _kinds(self) -> list[Kind | None]:
        return [kind_of(cells) for cells in self._first_cells]

    def _evidence_of_all_columns(self, kind: Kind) -> set[str]:
        columns = zip(self._kinds, self._first_cells, strict=True)
        return kind.evidence(cell for found, cells in columns if found is kind for cell in cells)

    def _examine(self, index: int, kind: Kind) -> tuple[set[str], tuple[bytes, int] | None]:
        """A column's evidence, and its first ambiguous cell with its line.

        Looks past the first block only while there is such a cell and no evidence.
        """
        doubt = None
        for grid in self._look_ahead():
            cells = grid.column(index)
            texts = {cell: cell_text(cell) for cell in dict.fromkeys(cells)}
            evidence = kind.evidence(texts.values())
            if doubt is None and len(evidence) != 1:
                cell = next((cell for cell, text in texts.items() if kind.is_ambiguous(text)), None)
                doubt = None if cell is None else (cell, grid.line(cells.index(cell)))
            if evidence or doubt is None:
                return evidence, doubt
        return set(), doubt

    def _raise_doubt(self, column: Column, cell: bytes, line: int) -> None:
        try:
            column.json(cell)
        except AmbiguousCellError as error:
            raise error.on_line(line) from None
        if self._delimiter != b",":
            self._notify(
                f"line {line}: {cell_text(cell)} in column {column.name!r} is read with a decimal "
                "point; if the point separates thousands, give --decimal comma"
            )
