"""Tells the user which rows are skipped, without flooding the terminal."""

from collections.abc import Callable

from ladle.errors import LadleError
from ladle.files.decoding import Notify
from ladle.formats import FieldPath
from ladle.text import counted

_ALWAYS_SHOWN = 10


class Report:
    """Shows the first ten bad rows, then the 100th, the 1,000th and so on, and counts them all."""

    def __init__(self, notify: Notify) -> None:
        self.notify = notify
        self.skipped = 0
        self._next_shown = 10 * _ALWAYS_SHOWN

    def skip(self, line_of: Callable[[int], int], row: int, problem: str) -> None:
        """Count a bad row. Finding its line takes a scan, so only a row that is shown pays."""
        self.skipped += 1
        if self.skipped <= _ALWAYS_SHOWN:
            self.notify(f"line {line_of(row)} skipped: {problem}")
        elif self.skipped == self._next_shown:
            self.notify(f"line {line_of(row)} skipped ({self.skipped:,} so far): {problem}")
            self._next_shown *= 10

    def no_keys(self, field: FieldPath) -> None:
        self.notify(f"--key: '{field}' is missing or empty in every row")

    def conclude(self, used: int) -> None:
        """Give the count of bad rows. Raises LadleError if there were no others."""
        if self.skipped and not used:
            raise LadleError(f"no row could be used: {counted(self.skipped, 'row')} skipped")
        if self.skipped:
            self.notify(f"{self.skipped:,} of {counted(self.skipped + used, 'row')} skipped")
        elif not used:
            self.notify("the input has no rows")
