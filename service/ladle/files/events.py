"""Rows as `Events`, from where on they take the same path as the service's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ladle.files.lines import LineRows
from ladle.files.reader import Reader, Rows
from ladle.files.report import Report
from ladle.files.tables.cells import Cells
from ladle.files.tables.columns import Column
from ladle.files.tables.table import Table, TableRows
from ladle.formats import BadEventError, EventReader, Events, EventSpec, FieldPath, Reason
from ladle.formats.events.columns import Floats, Ints, number_keys
from ladle.formats.events.keys import spell_key
from ladle.formats.events.numbers import parse_cap, parse_weight
from ladle.formats.events.times import future_time_error, latest_time, parse_time
from ladle.sampling import Plan


@dataclass(frozen=True, slots=True)
class RowEvents:
    """Turns rows into events, and reports those that make none."""

    spec: EventSpec
    plan: Plan
    report: Report
    now: float
    """The wall clock, in seconds."""
    as_json: bool
    """Whether an event's value is its row as JSON, or its row as it came."""

    def read(self, reader: Reader) -> Iterator[Events]:
        if isinstance(reader, Table):
            columns = _EventFields(reader, self.spec, self.plan, self.now)
            if self.as_json:
                reader.prepare_json()
            return (self._of_table(rows, columns) for rows in reader if len(rows))
        read_rows = self._of_json if reader.are_json else self._of_text
        return (read_rows(rows) for rows in reader if len(rows))

    def _of_json(self, rows: LineRows) -> Events:
        first = rows.numbers.item(0)
        events = EventReader(self.spec, self.plan).read_values(rows.texts, first, self.now)
        for rejection in events.rejected:
            self.report.skip(rows.line, rejection.record.offset - first, rejection.message)
        return events if self.spec.time else replace(events, times=None)

    def _of_text(self, rows: LineRows) -> Events:
        sizes = np.fromiter(map(len, rows.texts), np.int64, len(rows))
        return self._events(rows, self._sound_rows(rows, self._too_large(sizes)))

    def _of_table(self, rows: TableRows, columns: "_EventFields") -> Events:
        problems = self._too_large(rows.grid.stops - rows.grid.starts)
        weights, keys = columns.weights(rows, problems), columns.keys(rows, problems)
        times, caps = columns.times(rows, problems), columns.caps(rows, problems)
        sound = self._sound_rows(rows, problems)
        if times is not None and rows.numbers[0] == 0 and _are_day_numbers(times[sound]):
            self.report.notify(
                "--time: these numbers are read as seconds since 1970; if they are a "
                "spreadsheet's day numbers, format them as dates and save the file again"
            )
        events = replace(
            self._events(rows, sound),
            weights=weights[sound],
            times=None if times is None else times[sound],
            caps=None if caps is None else caps[sound],
        )
        if keys is None:
            return events
        names, key_ids = number_keys([keys[row] for row in sound.tolist()] if problems else keys)
        return replace(events, keys=names, key_ids=key_ids)

    def _too_large(self, sizes: Ints) -> dict[int, str]:
        limit = self.spec.max_event_bytes
        return {
            row: f"it has {sizes[row]:,} bytes, and --max-event-size allows {limit:,}"
            for row in np.flatnonzero(sizes > limit).tolist()
        }

    def _sound_rows(self, rows: Rows, problems: dict[int, str]) -> Ints:
        bad = sorted(problems)
        for row in bad:
            self.report.skip(rows.line, row, problems[row])
        return np.delete(np.arange(len(rows)), bad)

    def _events(self, rows: Rows, sound: Ints) -> Events:
        """The sound rows, under one key and with equal weights."""
        value_of = rows.json if self.as_json else rows.text
        return Events(
            plan=self.plan,
            partition=0,
            next_offset=rows.numbers.item(-1) + 1,
            keys=[""],
            key_ids=np.zeros(len(sound), np.int64),
            offsets=rows.numbers[sound],
            weights=np.ones(len(sound)),
            value_at=lambda index: value_of(sound.item(index)),
        )


def _are_day_numbers(times: Ints) -> bool:
    """Whether times, read as seconds, might be days from 1982 to 2064 as spreadsheets count."""
    return bool(len(times) and times.min() >= 30_000e6 and times.max() < 60_000e6)


class _EventFields:
    """The columns that a spec names. Each reading adds its bad rows to `problems`."""

    def __init__(self, table: Table, spec: EventSpec, plan: Plan, now: float) -> None:
        def column(field: FieldPath | None, flag: str) -> Column | None:
            return None if field is None else table.column(field.text, flag)

        self._key = column(spec.key, "--key")
        self._weight = column(spec.weight, "--weight")
        self._time = column(spec.time, "--time")
        self._cap = column(spec.max_copies_field, "--max-copies-field")
        self._default_weight = spec.default_weight
        self._max_copies = plan.cap
        self._latest = latest_time(now, spec.max_future)

    def keys(self, rows: TableRows, problems: dict[int, str]) -> list[str] | None:
        if self._key is None:
            return None
        return Cells(rows, self._key).parsed(lambda text: spell_key(text.encode()), "", problems)

    def weights(self, rows: TableRows, problems: dict[int, str]) -> Floats:
        if self._weight is None:
            return np.full(len(rows), 1.0 if self._default_weight is None else self._default_weight)
        cells = Cells(rows, self._weight)
        if (weights := cells.plain_weights()) is not None:
            return weights
        return np.array(cells.parsed(self._parse_weight, 0.0, problems), np.float64)

    def times(self, rows: TableRows, problems: dict[int, str]) -> Ints | None:
        if self._time is None:
            return None
        cells = Cells(rows, self._time)
        if (times := cells.plain_times(self._latest)) is not None:
            return times
        return np.array(cells.parsed(self._parse_time, 0, problems), np.int64)

    def caps(self, rows: TableRows, problems: dict[int, str]) -> Ints | None:
        if self._cap is None:
            return None
        return np.array(Cells(rows, self._cap).parsed(self._parse_cap, 1, problems), np.int64)

    def _parse_weight(self, text: str) -> float:
        if text:
            return parse_weight(text)
        if self._default_weight is None:
            raise BadEventError(Reason.MISSING_WEIGHT, "the weight is empty (see --default-weight)")
        return self._default_weight

    def _parse_time(self, text: str) -> int:
        if not text:
            raise BadEventError(Reason.MISSING_TIME, "the time is empty")
        if (time := parse_time(text)) > self._latest:
            raise future_time_error(time)
        return time

    def _parse_cap(self, text: str) -> int:
        return parse_cap(text, self._max_copies) if text else self._max_copies
