"""One column of a table: what its cells mean, and what the user must be told of that."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

import msgspec
import numpy as np

from ladle.errors import SettingsError
from ladle.files.judging import LABELS, Judge, Remark, Role, Verdict, about_missing, doubt_remark
from ladle.files.report import LineOf, Report
from ladle.files.tables.grid import Grid
from ladle.formats.events.cuts.redaction import redacted_message
from ladle.formats.events.values import NUMBERS, DoubtError, MixedUnitsError, Spelling, is_missing
from ladle.formats.records.rejects import BadEventError, excerpt

_JSON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,30})(?:\.[0-9]+)?")
_WHOLE_NUMBERS = b'0123456789-"\n'
_TRIMMED = "the spaces around a cell that is not quoted are left off"
_OTHER_SPELLING = (
    "a number or date is not spelled as its column is read, so it is kept as text; if files were "
    "joined, read them apart"
)
_COMPOSED = "an accent that is a character of its own is joined to its letter"


class Column:
    """It is judged by the first rows, and by later ones if those left it open."""

    def __init__(self, name: str, index: int, role: Role | None, judge: Judge, report: Report):
        self.name = name
        self.index = index
        self.role = role
        self.is_read_as_text = role == "key"
        self._judge = judge
        self._report = report
        self._verdict = Verdict(is_open=True)

    @property
    def spelling(self) -> Spelling | None:
        return self._verdict.spelling

    def judge(self, grids: Iterator[Grid]) -> None:
        """Raises SettingsError, naming a cell and the cure, if the column is in doubt."""
        if (grid := next(grids, None)) is None:
            return
        texts = self._distinct(grid)
        try:
            self._verdict = self._judge.verdict(
                self.name, self.role, texts, map(self._distinct, grids)
            )
        except DoubtError as error:
            cells = [grid.dialect.text(cell).strip() for cell in grid.column(self.index)]
            raise self.in_doubt(error, grid.line(cells.index(error.text))) from None

    def see(self, grid: Grid, *, has_loose_accents: bool) -> None:
        """Take in the next rows, and count those that the user must be told of."""
        if self._verdict.is_open:
            joined = grid.joined_column(self.index)
            is_news = joined.translate(None, _WHOLE_NUMBERS if self.spelling else b'"\n')
            if is_news or (self.role and not self.spelling):
                self.judge(iter([grid]))
        for remark in self._verdict.remarks:
            self._count(remark, grid)
        if self.spelling is None or self.is_read_as_text:
            starts, stops = grid.bounds(self.index)
            first, last = grid.codes.take(starts), grid.codes.take(stops - 1)
            is_padded = np.isin(first, list(b" \t")) | np.isin(last, list(b" \t"))
            is_padded &= stops > starts
            self._report.tally_where(_TRIMMED, grid.line, is_padded, column=self.name)
            if has_loose_accents:
                is_loose = np.fromiter(map(has_accents_apart, grid.column(self.index)), np.bool_)
                self._report.tally_where(_COMPOSED, grid.line, is_loose, column=self.name)

    def json(self, text: str, line_of: LineOf, row: int) -> bytes:
        """A cell as JSON: a number, a date in ISO 8601, text, or null for a missing value."""
        if (spelling := self.spelling) is not None:
            try:
                if (meaning := self._respelled(spelling, text)) is not None:
                    if meaning == b"null" and text.strip():
                        self._tell_of_late_marker(text.strip(), line_of, row)
                    return meaning
                if spelling.kind is not LABELS and spelling.kind.readings(text.strip()):
                    self._report.tally(_OTHER_SPELLING, line_of, row, column=self.name)
            except DoubtError as error:
                if self._judge.stops_in_doubt and not isinstance(error, MixedUnitsError):
                    raise self.in_doubt(error, line_of(row)) from None
                topic, message, _ = doubt_remark(error)
                self._report.tally(message, line_of, row, column=self.name, topic=topic)
        return msgspec.json.encode(unicodedata.normalize("NFC", text))

    def meaning(self, text: str) -> bytes:
        """`json` without its remarks. Raises DoubtError if a flag would settle the cell."""
        with suppress(MixedUnitsError):
            if self.spelling and (meaning := self._respelled(self.spelling, text)) is not None:
                return meaning
        return msgspec.json.encode(text)

    def problem(self, error: BadEventError) -> str:
        is_cut = self._report.is_cut(self.name)
        return redacted_message(error.reason, str(error)) if is_cut else str(error)

    def in_doubt(self, error: DoubtError, line: int) -> SettingsError:
        place = f" in column '{excerpt(self.name)}'"
        return SettingsError(f"line {line}: {self._report.doubt(error, self.name, place)}")

    def _respelled(self, spelling: Spelling, text: str) -> bytes | None:
        if spelling.kind is LABELS:
            return text.encode() if spelling.respell(text) else None if text else b"null"
        text = text.strip()
        is_plain = self.role == "time" or (spelling.conventions == ("point",) and not spelling.unit)
        if is_plain and _JSON_NUMBER.fullmatch(text):
            return text.encode()
        if is_missing(text):
            return b"null"
        if (meaning := spelling.respell(text)) is None:
            return None
        return meaning.encode() if spelling.kind is NUMBERS else msgspec.json.encode(meaning)

    def _tell_of_late_marker(self, marker: str, line_of: LineOf, row: int) -> None:
        """If the first rows had an NA or the like, `see` counts them all."""
        [(topic, message, _)] = about_missing([marker])
        if all(remark.topic != topic for remark in self._verdict.remarks):
            self._report.tally(message, line_of, row, column=self.name, topic=topic)

    def _distinct(self, grid: Grid) -> list[str]:
        cells = dict.fromkeys(grid.column(self.index))
        return list(dict.fromkeys(grid.dialect.text(cell).strip() for cell in cells))

    def _count(self, remark: Remark, grid: Grid) -> None:
        def first_line(_: int) -> int:
            cells = enumerate(grid.column(self.index))
            return grid.line(next((row for row, cell in cells if remark.cells.search(cell)), 0))

        if count := len(remark.cells.findall(grid.joined_column(self.index))):
            message, topic = remark.message, remark.topic
            self._report.tally(message, first_line, 0, count, column=self.name, topic=topic)


def has_accents_apart(data: bytes) -> bool:
    return not data.isascii() and not unicodedata.is_normalized("NFC", data.decode())
