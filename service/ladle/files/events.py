"""Rows as `Events`, from where on they take the same path as the service's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ladle.errors import SettingsError
from ladle.files.json_times import time_reader
from ladle.files.lines import LineRows, Lines
from ladle.files.options import FileOptions
from ladle.files.reader import Reader, Rows
from ladle.files.report import Report
from ladle.files.tables.fields import EventFields
from ladle.files.tables.table import Table, TableRows
from ladle.formats import EventReader, Events, EventSpec
from ladle.formats.events.columns import Ints, number_keys
from ladle.sampling import Plan


class RowEvents:
    """Turns the rows of one file after another into events, and reports those that make none."""

    def __init__(self, options: FileOptions, report: Report, now: float, *, as_json: bool) -> None:
        """`now` is in seconds. An event's value is its row `as_json`, or else as it came."""
        self._options = options
        self._report = report
        self._now = now
        self._as_json = as_json
        self._units: set[str] = set()

    def read(self, reader: Reader, spec: EventSpec, plan: Plan) -> Iterator[Events]:
        stretches = _FileEvents(spec, plan, self._report, self._now, self._as_json)
        if isinstance(reader, Table):
            return self._of_table(reader, stretches)
        if reader.are_json:
            return stretches.of_json(reader, self._options)
        return map(stretches.of_text, filter(len, reader))

    def _of_table(self, table: Table, stretches: "_FileEvents") -> Iterator[Events]:
        fields = EventFields(table, stretches.spec, stretches.plan, self._now)
        if self._as_json:
            table.prepare_json()
        for rows in table:
            if fields.weight and fields.weight.spelling and fields.weight.spelling.unit:
                self._units.add(fields.weight.spelling.unit)
            if len(self._units) > 1:
                units = " and ".join(sorted(self._units))
                raise SettingsError(f"the weights are in {units}: convert them all to one unit")
            yield stretches.of_table(rows, fields)


@dataclass(frozen=True, slots=True)
class _FileEvents:
    spec: EventSpec
    plan: Plan
    report: Report
    now: float
    as_json: bool

    def of_json(self, lines: Lines, options: FileOptions) -> Iterator[Events]:
        spec, default = self.spec, self.spec.default_weight
        read_time = time_reader(lines, spec.time, options, self.report) if spec.time else None
        # No weight is NaN, so that marks the rows which have none.
        marking = spec if default is None else replace(spec, default_weight=math.nan)
        reader = EventReader(marking, self.plan, read_time)
        for rows in filter(len, lines):
            first = rows.numbers.item(0)
            events = reader.read_values(rows.texts, first, self.now)
            for rejection in events.rejected:
                self.report.skip(rows.line, rejection.record.offset - first, rejection.message)
            if default is not None and (lacking := np.isnan(events.weights)).any():
                events.weights[lacking] = default
                message = f"there is no field '{spec.weight}', so --default-weight stands in"
                row = events.offsets.item(lacking.argmax()) - first
                self.report.tally(message, rows.line, row, int(lacking.sum()))
            yield events if spec.time else replace(events, times=None)

    def of_text(self, rows: LineRows) -> Events:
        sizes = np.fromiter(map(len, rows.texts), np.int64, len(rows))
        return self._events(rows, self._sound_rows(rows, self._too_large(sizes)))

    def of_table(self, rows: TableRows, columns: EventFields) -> Events:
        problems = self._too_large(rows.grid.stops - rows.grid.starts)
        weights, keys = columns.weights(rows, problems), columns.keys(rows, problems)
        times, caps = columns.times(rows, problems), columns.caps(rows, problems)
        sound = self._sound_rows(rows, problems)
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
