"""Tells the user what is guessed, joined and skipped, without flooding the terminal."""

import traceback
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ladle.errors import LadleError
from ladle.files.decoding import Notify
from ladle.formats import FieldPath
from ladle.formats.events.inspection import Inspector
from ladle.formats.events.values import DoubtError
from ladle.formats.records.rejects import excerpt, listing
from ladle.text import counted

LineOf = Callable[[int], int]
"""Finds a row's line. That takes a scan, so only a row that is shown pays for it."""

_ALWAYS_SHOWN = 10
_HIDDEN_GUESS = "a cell is read by a guess, which is not shown, because its column is cut"


@dataclass(slots=True)
class _Tally:
    first: str
    count: int = 0
    columns: dict[str, None] = field(default_factory=dict)

    def __str__(self) -> str:
        if not self.columns:
            return f"{self.first} ({counted(self.count, 'row')} in all)"
        names = listing(f"'{name}'" for name in self.columns)
        return f"{self.first} ({counted(self.count, 'cell')} of {names})"


class Report:
    """Numbers the rows of all files, and counts those that were bad or needed a guess."""

    def __init__(
        self, notify: Notify = lambda _: None, is_cut: Callable[[str], bool] = lambda _: False
    ) -> None:
        self.is_cut = is_cut
        """Whether a column is kept from the output, so that no message may quote its cells."""
        self.skipped = 0
        self.filtered = 0
        """Rows that failed --where, or that --map skipped."""
        self.prefix = ""
        """Names the file, among several."""
        self.place = "line"
        self._notify = notify
        self._rows = 0
        self._tallies: dict[Hashable, _Tally] = {}
        self._next_shown = 10 * _ALWAYS_SHOWN

    def notify(self, message: str) -> None:
        self._notify(self.prefix + message)

    def number(self, count: int) -> NDArray[np.int64]:
        """The numbers, from 0, of so many more rows."""
        self._rows += count
        return np.arange(self._rows - count, self._rows)

    def skip(self, line_of: LineOf, row: int, problem: str) -> None:
        """Count a bad row. The first ten are shown, then the 100th, the 1,000th and so on."""
        self.skipped += 1
        if self.skipped <= _ALWAYS_SHOWN:
            self.notify(f"{self.place} {line_of(row)} skipped: {problem}")
        elif self.skipped == self._next_shown:
            self.notify(f"{self.place} {line_of(row)} skipped ({self.skipped:,} so far): {problem}")
            self._next_shown *= 10

    def tally(
        self,
        message: str,
        line_of: LineOf,
        row: int,
        count: int = 1,
        *,
        column: str | None = None,
        topic: Hashable = None,
    ) -> None:
        """Count rows, or a column's cells, from `row` on. A topic keeps its first message."""
        if topic and column is not None and self.is_cut(column):
            message = topic = _HIDDEN_GUESS
        if (tally := self._tallies.get(topic or message)) is None:
            first = f"{self.prefix}{self.place} {line_of(row)}: {message}"
            tally = self._tallies[topic or message] = _Tally(first)
        tally.count += count
        if column is not None:
            tally.columns[column] = None

    def tally_where(
        self, message: str, line_of: LineOf, rows: NDArray[np.bool_], *, column: str | None = None
    ) -> None:
        """`tally` the rows that are marked, if any are."""
        if count := int(np.count_nonzero(rows)):
            self.tally(message, line_of, int(rows.argmax()), count, column=column)

    def doubt(self, error: DoubtError, column: str, place: str = "") -> str:
        """The error's message, with the `place` after its text."""
        if self.is_cut(column):
            return f"a value{place} {error.problem}: {error.bare_cure}"
        return f"'{excerpt(error.text)}'{place} {error.problem}: {error.cure}"

    def tell_findings(self, inspector: Inspector) -> None:
        for message, error in inspector.take_notices():
            self.notify(message)
            for line in "".join(traceback.format_exception(error)).splitlines() if error else ():
                self._notify(f"  {line}")

    def no_keys(self, field: FieldPath) -> None:
        self.notify(f"--key: '{field}' is missing or empty in every row")

    def show_tallies(self) -> None:
        for tally in self._tallies.values():
            self._notify(str(tally))
        self._tallies.clear()

    def conclude(self, used: int) -> None:
        """Give the counts. Raises LadleError if all rows were bad."""
        self.show_tallies()
        if self.filtered and not used:
            self._notify(f"no row is left: {counted(self.filtered, 'row')} filtered out")
        used += self.filtered
        if self.skipped and not used:
            raise LadleError(f"no row could be used: {counted(self.skipped, 'row')} skipped")
        if self.skipped:
            self._notify(f"{self.skipped:,} of {counted(self.skipped + used, 'row')} skipped")
        elif not used:
            self._notify("the input has no rows")
