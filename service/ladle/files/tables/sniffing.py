"""Works out a table's delimiter and quoting from its first lines."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from ladle.files.decoding import Block
from ladle.files.options import FileOptions, Quoting
from ladle.files.report import Report
from ladle.files.tables.dialect import Dialect
from ladle.files.tables.grid import split
from ladle.files.tables.header import Row, find_header, stands_out

# In order of preference: commas also turn up in numbers and prose, tabs hardly anywhere else.
_DELIMITERS = (b"\t", b";", b",", b"|")
_ROWS_EXAMINED = 200
_CELLS_EXAMINED = 20_000
_FIRST_LINES = re.compile(rb"(?:[^\r\n]*+[\r\n]++){0,1000}")
_UNCUT = re.compile(rb"[\t;|]|,(?![ 0-9])")
_SHORT_ROW, _LONG_ROW = 0.75, 0.5  # how well they fit, where a full row is 1


@dataclass(frozen=True)
class Trial:
    """The first rows, as one dialect reads them."""

    head: Block
    dialect: Dialect

    @cached_property
    def rows(self) -> list[Row]:
        grid, _ = split(self.head, self.dialect, None, Report(), is_last=True)
        rows: list[Row] = []
        cells = 0
        for index in range(len(grid)):
            if len(rows) == _ROWS_EXAMINED or (cells > _CELLS_EXAMINED and len(rows) > 20):
                break
            if any(texts := grid.texts(index)):
                rows.append(Row(grid.line(index), grid.text(index), grid.cells(index), texts))
                cells += len(texts)
        return rows

    @cached_property
    def cells(self) -> list[bytes]:
        return [cell for row in self.rows for cell in row.raw]

    @cached_property
    def loose_quotes(self) -> int:
        return sum(map(self.dialect.has_loose_quote, self.cells))

    @property
    def flaws(self) -> int:
        widths = Counter(len(row.cells) for row in self.rows)
        return self.loose_quotes + len(self.rows) - max(widths.values(), default=0)

    def score(self, wanted: Collection[str]) -> tuple[int, float]:
        """How many wanted columns come out, and how like a table the rows are."""
        if not self.rows:
            return 0, 0
        header, *below = rows = self.rows[find_header(self.rows, wanted) :]
        is_prose = self.dialect.delimiter + b" " in header.text and not stands_out(rows)
        if len(header.cells) == 1 or (is_prose and len(self.rows[0].cells) == 1):
            return header.matches(wanted), 0
        fit = (1 + sum(_fit(row, len(header.cells)) for row in below)) / len(self.rows)
        filled = [cell for cell in self.cells if cell]
        return header.matches(wanted), fit * (0.1 + sum(map(self._is_clean, filled)) / len(filled))

    def _is_clean(self, cell: bytes) -> bool:
        """Whether nothing in a cell suggests that another delimiter should have cut it."""
        if self.dialect.is_quoted(cell):
            return True
        has_half_a_pair = self.dialect.has_loose_quote(cell) and cell.count(b'"') % 2
        return not has_half_a_pair and not _UNCUT.search(cell)


def _fit(row: Row, width: int) -> float:
    if len(row.cells) < width:
        return _SHORT_ROW if len(row.cells) > 1 else 0
    return 1 if row.extent <= width else _LONG_ROW if row.extent == width + 1 else 0


def sniff(head: Block, delimiter: bytes, options: FileOptions, wanted: Collection[str]) -> Trial:
    """The best reading of the first rows. `delimiter` is empty unless it is known."""
    first_lines = _FIRST_LINES.match(head.data)
    assert first_lines is not None
    head = head._replace(data=first_lines[0])
    # A table of one column fits none, so it gets the tab, and its cells keep their commas.
    present = [each for each in _DELIMITERS if each == b"\t" or each in head.data]
    trials = [
        Trial(head, Dialect(each, options.quoting, is_certain=True))
        if options.quoting
        else _best_quoting(head, each)
        for each in ([delimiter] if delimiter else present)
    ]
    return trials[0] if len(trials) == 1 else max(trials, key=lambda trial: trial.score(wanted))


def _best_quoting(head: Block, delimiter: bytes) -> Trial:
    """Doubled quotes, unless the rows speak against them."""

    def trial(quoting: Quoting) -> Trial:
        return Trial(head, Dialect(delimiter, quoting))

    usual = trial("double")
    has_escapes = b'\\"' in head.data or b"\\" + delimiter in head.data
    if has_escapes and (escaped := trial("backslash")).flaws < usual.flaws:
        return escaped
    has_single = any(cell.startswith(b"'") for cell in usual.cells)
    if has_single and not any(map(usual.dialect.is_quoted, usual.cells)):
        single = trial("single")
        quoted = sum(any(map(single.dialect.is_quoted, row.raw)) for row in single.rows)
        is_common = quoted > len(single.rows) / 2 and single.flaws <= usual.flaws
        is_needed = _needs_quotes(single) and single.flaws <= usual.flaws
        if is_common or is_needed or (quoted and single.flaws < usual.flaws - usual.loose_quotes):
            return single
    if delimiter == b"\t" and usual.loose_quotes and b"\t" in head.data:
        has_quoted_header = any(map(usual.dialect.is_quoted, usual.rows[0].raw))
        return usual if has_quoted_header or _needs_quotes(usual) else trial("none")
    return usual


def _needs_quotes(trial: Trial) -> bool:
    """Whether some quoted cell holds a line end or a doubled quote."""
    inner = (cell.strip()[1:-1] for cell in filter(trial.dialect.is_quoted, trial.cells))
    return any(re.search(rb"[\r\n%b]" % trial.dialect.quote, text) for text in inner)
