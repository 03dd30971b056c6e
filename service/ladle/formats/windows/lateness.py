"""Sorts a stretch of a partition's events into their windows, and rejects those that are late."""

from dataclasses import replace

import numpy as np

from ladle.formats.events.columns import Events
from ladle.formats.events.times import NO_TIME, format_time
from ladle.formats.records import Record, Rejection
from ladle.formats.records.rejects import Reason
from ladle.formats.windows.clock import Clock, advance
from ladle.formats.windows.tumbling import Windows, spell_start


def cut_into_windows(events: Events, windows: Windows, clock: Clock) -> tuple[Events, Clock]:
    if not events.accepted:
        return events, clock
    assert events.times is not None
    clock, late = advance(clock, windows, events.times)
    if late:
        rows = np.fromiter(late, np.int64, len(late))
        assert events.records_at
        records = events.records_at(events.offsets[rows].tolist())
        times = events.times[rows].tolist()
        rejected = [*events.rejected, *map(_rejection, records, times, late.values())]
        rejected.sort(key=lambda rejection: rejection.record.offset)
        events = replace(events.without(rows), rejected=rejected)
    return windows.name_keys(events), clock


def _rejection(record: Record, time: int, kept_from: int) -> Rejection:
    if time == NO_TIME:
        message = "the record has no timestamp, which --window needs (see --time)"
        return Rejection(record, Reason.MISSING_TIME, message)
    message = (
        f"the event's time, {format_time(time)}, is before {spell_start(kept_from)}, "
        "the start of the oldest window that its partition keeps"
    )
    return Rejection(record, Reason.LATE, message)
