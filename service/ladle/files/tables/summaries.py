"""Rows that speak of a table, and are not of it: totals, and notes at its foot."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ladle.files.report import Report
from ladle.files.tables.glances import Glance, words
from ladle.files.tables.grid import Grid, Mask
from ladle.formats.events.numerals import number_readings
from ladle.formats.events.values import is_missing

_WORD = (
    r"(?:grand |sub-? ?)?(?:total[set]?|(?:eind)?totaal|suma?|summ[ae]|somme|totalsum(?:ma)?|"
    r"gesamt(?:summe|ergebnis)?|insgesamt|i alt|razem|celkem|összesen|yhteensä|toplam|итого|всего|"
    r"общий итог|合计|合計|总计|總計|総計|합계)"
)
_LABEL = re.compile(rf"(?:{_WORD}|.+ total|total général)\s*:?", re.IGNORECASE)
_BARE_LABEL = re.compile(rf"{_WORD}\s*:?", re.IGNORECASE)
# These may as well be data, such as the film Total Recall.
_VAGUE_LABEL = re.compile(rf"{_WORD}\W.*|all(?: \w+)?|overall", re.IGNORECASE)
_AVERAGE = re.compile(r"(?:average|avg|mean):?", re.IGNORECASE)
_STATISTIC = re.compile(rf"{_AVERAGE.pattern}|(?:median|count|(?:min|max)(?:imum)?):?", re.I)
_ORNAMENTS = "*_-=<>[] "
_LABEL_STARTS = words(b"tota gran subt sub- sum sum: summ gesa".split())
_LABEL_ENDS = words([b"otal", b"tal:"])
_MOST_FOOTNOTES = 20
_LAST_ROWS_TRIED = 3
_INDENTED_ROWS_TRIED = 200
_MOST_FALSE_ALARMS = 10
_ROWS_ALWAYS_ADDED = 50  # since numbers below zero may bring a sum back
_MANY_TERMS = 1000  # Hardly any row of data is as large as so many others together.
_ROUNDING = 0.005

_TOTALS = "it is a row of totals"
_NOT_THE_SUM = "a row is labelled as a total but is not the sum of those above, so it is kept"
_UNLABELLED = (
    "the {} row seems to be the sum of the others, and is kept; if it is their total, remove it"
)
_SUBTOTALS = (
    "the rows above add up to twice this one, so some seem to be subtotals, and are kept; "
    "remove all totals"
)
_LAST_IS_AVERAGE = "the last row is labelled as an average, and is kept; if it is one, remove it"


def may_be_totals(grid: Grid, glances: Sequence[Glance]) -> Mask:
    """The rows with a total's label in the first columns, or behind them if they are empty."""
    suspects = np.zeros(len(grid), np.bool_)
    indented = np.flatnonzero(np.logical_and.reduce([glance.is_empty for glance in glances]))
    for row in indented[:_INDENTED_ROWS_TRIED].tolist():
        suspects[row] = bool(_label(grid.texts(row)))
    for index, glance in enumerate(glances):
        rows = np.flatnonzero(glance.starts_like(_LABEL_STARTS) | glance.ends_like(_LABEL_ENDS))
        if not len(rows):
            continue
        cells = grid.select(rows).column(index)
        is_label = {cell: bool(_label([grid.dialect.text(cell).strip()])) for cell in set(cells)}
        suspects[rows[[is_label[cell] for cell in cells]]] = True
    return suspects


class Summaries:
    """Finds them among the rows below one header, or those of them that are in one block."""

    def __init__(self, width: int, report: Report) -> None:
        self._width = width
        self._report = report
        self._false_alarms = 0

    def find(self, grid: Grid, suspects: Mask, *, at_top: bool, at_end: bool) -> dict[int, str]:
        """The rows to skip, each with the reason."""
        if self._width == 1:  # There is no room for a label, so a total can only be told of.
            if at_end and len(grid):
                self._is_total(grid, len(grid) - 1, {}, at_top=at_top, is_last=True)
            return {}
        end = self._start_of_footnotes(grid) if at_end else len(grid)
        found = dict.fromkeys(range(end, len(grid)), "it is a note below the table")
        last_rows = range(max(end - _LAST_ROWS_TRIED, 0), end) if at_end else range(0)
        first_row = [0] if at_top and end > 1 else []
        rows = sorted({*first_row, *np.flatnonzero(suspects[:end]).tolist(), *last_rows})
        for row in rows:
            is_last = at_end and row == end - 1
            if row - 1 in found and _STATISTIC.fullmatch(grid.texts(row)[0]):
                found[row] = "it sums up the rows above"
            elif row in first_row and not is_last:
                if self._is_leading_total(grid, found, at_end=at_end):
                    found[row] = _TOTALS
            elif self._is_total(grid, row, found, at_top=at_top, is_last=is_last):
                found[row] = _TOTALS
            elif is_last and _AVERAGE.fullmatch(grid.texts(row)[0]):
                self._report.tally(_LAST_IS_AVERAGE, grid.line, row)
        return found

    def _is_leading_total(self, grid: Grid, found: dict[int, str], *, at_end: bool) -> bool:
        """Dashboards put the total first, and some leave its name empty."""
        texts = grid.texts(0)
        label = _label(texts)
        is_nameless = not texts[0] and bool(grid.texts(1)[0])
        if not (label or is_nameless) or not any(map(number_readings, texts)):
            return False
        is_plain_label = bool(_LABEL.fullmatch(label))
        sums = _Sums(texts, _ROUNDING if is_plain_label or is_nameless else 1e-9)
        matched = sums.add_up(grid, range(1, len(grid)), found, 2, is_all=True)
        if matched or (not at_end and sums.fall_short(_MANY_TERMS)):
            if not label:
                self._report.tally(_UNLABELLED.format("first"), grid.line, 0)
            return bool(label)
        if is_plain_label:
            self._report.tally(_NOT_THE_SUM, grid.line, 0)
        return False

    def _is_total(
        self, grid: Grid, row: int, found: dict[int, str], *, at_top: bool, is_last: bool
    ) -> bool:
        texts = grid.texts(row)
        label = _label(texts)
        if not (label or is_last) or not any(map(number_readings, texts)):
            return False
        above = grid.texts(row - 1) if row else []
        has_gap = _has_gap(texts, above)
        is_plain_label = bool(_LABEL.fullmatch(label))
        if is_last and at_top and (is_plain_label or not all(texts)):
            self._tell_of_subtotals(grid, row, found)
        if is_plain_label and is_last and has_gap:
            return True
        if is_last or has_gap or self._false_alarms < _MOST_FALSE_ALARMS:
            # The first cell may number the rows, and 1 + 2 is 3.
            is_numbered = texts[0].isdecimal() and above[:1] == [str(int(texts[0][:20]) - 1)]
            is_first_added = label or ((has_gap or self._width == 1) and not is_numbered)
            targets = texts if is_first_added else ["", *texts[1:]]
            sums = _Sums(targets, _ROUNDING if is_plain_label or has_gap else 1e-9)
            least = 1 if is_plain_label and (is_last or has_gap) else 2 if label or has_gap else 3
            matched = sums.add_up(grid, range(row - 1, -1, -1), found, least, is_all=at_top)
            # Of a long table only the end is at hand, and a total is at least the sum of that.
            is_likely = has_gap or (is_last and is_plain_label)
            may_exceed = not at_top and (is_likely or is_last)
            if matched or (may_exceed and sums.fall_short(1 if is_likely else _MANY_TERMS)):
                if not label:
                    self._report.tally(_UNLABELLED.format("last"), grid.line, row)
                return bool(label)
        self._false_alarms += bool(label)
        if is_plain_label:
            self._report.tally(_NOT_THE_SUM, grid.line, row)
        return False

    def _tell_of_subtotals(self, grid: Grid, row: int, found: dict[int, str]) -> None:
        """SQL's ROLLUP leaves their names empty. With them, the rows make twice their total."""
        sums = _Sums(["", *grid.texts(row)[1:]], 1e-9, times=2)
        has_gap = row > 1 and _has_gap(grid.texts(row - 1), grid.texts(row - 2))
        if has_gap and sums.add_up(grid, range(row - 1, -1, -1), found, 4, is_all=True):
            self._report.tally(_SUBTOTALS, grid.line, row)

    def _start_of_footnotes(self, grid: Grid) -> int:
        """Notes are unlike the rows, and stand below a total or an empty line, or are prose."""
        start = len(grid)
        for row in range(len(grid) - 1, max(len(grid) - _MOST_FOOTNOTES, 1) - 1, -1):
            texts, usual = grid.texts(row), grid.texts(0)
            if not self._is_unlike(texts, usual):
                break
            is_prose = len(texts) == 1 and row == start - 1 and _is_wordier(texts[0], grid, row)
            is_apart = _follows_gap(grid, row) and not (row > 1 and _follows_gap(grid, 1))
            if is_prose or is_apart or _LABEL.fullmatch(_label(grid.texts(row - 1))):
                start = row
        return start

    def _is_unlike(self, texts: list[str], usual: list[str]) -> bool:
        if not any(texts[1:]):
            return any(usual[1:])
        if _label(texts):
            return False
        pairs = zip(texts, usual, strict=False)
        numbered = [text for text, model in pairs if number_readings(model)]
        is_short = len(texts) < min(len(usual), self._width)
        has_words = not all(map(is_missing, numbered))
        return (is_short or has_words) and not any(map(number_readings, numbered))


def _label(texts: list[str]) -> str:
    """A row's first words, if they say that it is a total."""
    first = next((text for text in texts if text and not number_readings(text)), "")
    first = first.strip(_ORNAMENTS)
    if _LABEL.fullmatch(first) or _VAGUE_LABEL.fullmatch(first):
        return first
    return next(filter(_BARE_LABEL.fullmatch, texts[1:2]), "")  # below the name of its group


def _has_gap(texts: list[str], above: list[str]) -> bool:
    return any(upper and not lower for upper, lower in zip(above, texts, strict=False))


def _is_wordier(text: str, grid: Grid, row: int) -> bool:
    """Whether a lone cell has more words than any of the first cells above it."""
    above = grid.select(slice(max(row - _MOST_FOOTNOTES, 0), row))
    cells = above.select(above.widths > 1).column(0)
    return len(text.split()) > max((len(cell.split()) for cell in cells), default=1)


def _follows_gap(grid: Grid, row: int) -> bool:
    pair = grid.select(slice(row - 1, row + 1))
    return len(grid.block.data[pair.stops[0] : pair.starts[1]].splitlines()) > 1


class _Sums:
    """Adds up the columns in which a row has numbers, under either decimal mark."""

    def __init__(self, texts: list[str], tolerance: float, times: int = 1) -> None:
        self._targets = {
            (index, mark): times * float(number)
            for index, text in enumerate(texts)
            for mark, number in number_readings(text).items()
            if float(number)
        }
        self._tolerance = tolerance
        self._sums = dict.fromkeys(self._targets, 0.0)
        self._terms = Counter[tuple[int, str]]()

    def add_up(
        self, grid: Grid, rows: range, totals: dict[int, str], least: int, *, is_all: bool
    ) -> bool:
        """Whether at least so many rows, up to another total or to the last of all, make it."""
        for count, row in enumerate(rows):
            if row not in totals:
                self._add(grid, row, may_give_up=count > _ROWS_ALWAYS_ADDED)
            elif self._match(least):
                return True
            if not self._sums:
                return False
        return is_all and self._match(least)

    def fall_short(self, least: int) -> bool:
        return any(
            0 < total / self._targets[key] <= 1 and self._terms[key] >= least
            for key, total in self._sums.items()
        )

    def _add(self, grid: Grid, row: int, *, may_give_up: bool) -> None:
        cells = grid.cells(row)
        for key in list(self._sums):
            index, mark = key
            text = grid.dialect.text(cells[index]).strip() if index < len(cells) else ""
            if number := number_readings(text).get(mark):
                self._sums[key] += float(number)
                self._terms[key] += 1
            if may_give_up and not 0 < abs(self._sums[key]) <= 2 * abs(self._targets[key]):
                del self._sums[key]

    def _match(self, least: int) -> bool:
        return any(
            abs(total / self._targets[key] - 1) <= self._tolerance and self._terms[key] >= least
            for key, total in self._sums.items()
        )
