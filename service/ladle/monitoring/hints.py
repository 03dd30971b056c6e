"""Tells the log, at a limited rate, why events are rejected or flags do not fit them."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Sequence

from ladle.formats import FieldPath, Reason, Rejection
from ladle.formats.events.inspection import Inspector

log = logging.getLogger(__name__)

_QUIET_SECONDS = 60
_CURES = {
    Reason.TOO_LARGE: "--max-event-size sets the limit.",
    Reason.MISSING_WEIGHT: "Set --weight, --default-weight or --method uniform.",
    Reason.BAD_WEIGHT: "Check that --weight names a number.",
    Reason.MISSING_TIME: "Set --time, or leave it out to use the record's timestamp.",
    Reason.BAD_TIME: "Check that --time names a time.",
    Reason.FUTURE_TIME: "Check the producers' clocks, or raise --max-future.",
    Reason.LATE: "Check the producers' clocks, or raise --keep-windows.",
    Reason.KEY_TOO_LONG: "Set --key to a shorter field.",
    Reason.MAP_ERROR: "Mend the function. The first error that it raises is logged in full.",
    Reason.BAD_MAX_COPIES: "Check that --max-copies-field names a whole number.",
    Reason.UNKNOWN_SCHEMA: "Check that --schema-registry is the one that the producers use.",
    Reason.SCHEMA_MISMATCH: "Check that the schema is the one that the events were written with.",
}
_NOT_READ_AGAIN = "After a change of flags, only `ladle reset` has rejected events read again."


class RejectHints:
    def __init__(
        self,
        topic: str,
        clock: Callable[[], float] = time.monotonic,
        inspector: Inspector | None = None,
    ) -> None:
        self.inspector = inspector or Inspector()
        self._topic = topic
        self._clock = clock
        self._quiet_until = -float("inf")
        self._has_noted_absence = False
        self._seen = 0
        self._counts: Counter[Reason] = Counter()
        self._examples: dict[Reason, str] = {}

    def note(self, accepted: int, rejected: Sequence[Rejection]) -> None:
        self._seen += accepted + len(rejected)
        for rejection in rejected:
            self._counts[rejection.reason] += 1
            self._examples[rejection.reason] = rejection.message
        if self._clock() >= self._quiet_until:
            self._report()

    def note_absent(self, flag: str, field: FieldPath, outcome: str) -> None:
        """A whole batch lacked a field that events may lack, so perhaps its name is misspelt."""
        if not self._has_noted_absence:
            self._has_noted_absence = True
            log.warning("%s: no event of a batch has a value in '%s', so %s", flag, field, outcome)

    def tell_findings(self) -> None:
        for message, error in self.inspector.take_notices():
            log.warning("%s", message, exc_info=error)

    def _report(self) -> None:
        if self._counts:
            ((reason, count),) = self._counts.most_common(1)
            is_most = 2 * self._counts.total() > self._seen
            line = (
                f"{self._counts.total():,} of the last {self._seen:,} events went to "
                f"'{self._topic}', {count:,} of them as {reason}: {self._examples[reason]}."
            )
            if is_most:
                log.warning(
                    "%s", " ".join(filter(None, [line, _CURES.get(reason), _NOT_READ_AGAIN]))
                )
            else:
                log.info("%s", line)
            self._quiet_until = self._clock() + _QUIET_SECONDS
        self._seen = 0
        self._counts.clear()
