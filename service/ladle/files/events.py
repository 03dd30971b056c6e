"""Rows as `Events`, from where on they take the same path as the service's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ladle.errors import SettingsError
from ladle.files.json_fields import JsonField
from ladle.files.judging import Role
from ladle.files.lines import LineRows, Lines
from ladle.files.options import FileOptions
from ladle.files.parsing import read_time, read_weight
from ladle.files.reader import Reader, Rows, as_json_rows
from ladle.files.shaping import RowShaper
from ladle.files.tables.columns import Column
from ladle.files.tables.fields import EventFields
from ladle.files.tables.table import Table, TableRows
from ladle.formats import EventReader, Events, EventSpec, FieldPath
from ladle.formats.events.columns import Ints, number_keys
from ladle.formats.events.rules import Parsers
from ladle.sampling import Plan


class RowEvents:
    """Turns the rows of one file after another into events, and reports those that make none."""

    def __init__(
        self, options: FileOptions, shaper: RowShaper, now: float, *, as_json: bool
    ) -> None:
        """`now` is in seconds. An event's value is its row `as_json`, or else as it came."""
        self._options = options
        self._shaper = shaper
        self._report = shaper.report
        self._now = now
        self._as_json = as_json
        self._units: set[str] = set()

    def read(self, reader: Reader, spec: EventSpec, plan: Plan) -> Iterator[Events]:
        stretches = _FileEvents(spec, plan, self._shaper, self._now, self._as_json)
        if spec.shaping.map is not None:
            return self._mapped(reader, stretches)
        if isinstance(reader, Table):
            return self._of_table(reader, stretches)
        if reader.are_json:
            return self._of_json(reader, stretches)
        return map(stretches.of_text, filter(len, reader))

    def _of_table(self, table: Table, stretches: "_FileEvents") -> Iterator[Events]:
        fields = EventFields(table, stretches.spec, stretches.plan, self._now)
        spec = stretches.spec
        keys = [spec.key] if spec.key else spec.key_fields
        for rows in self._shaper.rows_of(table, keys, as_json=self._as_json):
            self._check_unit(fields.weight)
            yield stretches.of_table(rows, fields)

    def _mapped(self, reader: Reader, stretches: "_FileEvents") -> Iterator[Events]:
        """The fields are the function's, so the file says nothing of how they are spelled."""
        event_reader = stretches.new_reader()
        for rows in filter(len, as_json_rows(reader)):
            yield stretches.of_json(rows, event_reader)

    def _of_json(self, lines: Lines, stretches: "_FileEvents") -> Iterator[Events]:
        def judged(path: FieldPath | None, role: Role) -> JsonField | None:
            return JsonField(lines, path, role, self._options, self._report) if path else None

        spec, plan = stretches.spec, stretches.plan
        weight = judged(None if plan.method == "uniform" else spec.weight_field, "number")
        time = judged(spec.time, "time")
        self._check_unit(weight)
        parsers = Parsers(
            weight.parser(partial(read_weight, default=spec.default_weight)) if weight else None,
            time.parser(read_time) if time else None,
        )
        reader = stretches.new_reader(parsers)
        for rows in filter(len, lines):
            for field in filter(None, (weight, time)):
                field.see(rows)
            yield stretches.of_json(rows, reader)

    def _check_unit(self, weights: Column | JsonField | None) -> None:
        if weights and weights.spelling and weights.spelling.unit:
            self._units.add(weights.spelling.unit)
        if len(self._units) > 1:
            units = " and ".join(sorted(self._units))
            raise SettingsError(f"the weights are in {units}: convert them all to one unit")


@dataclass(frozen=True, slots=True)
class _FileEvents:
    spec: EventSpec
    plan: Plan
    shaper: RowShaper
    now: float
    as_json: bool

    def new_reader(self, parsers: Parsers | None = None) -> EventReader:
        spec = self.spec
        # No weight is NaN, so that marks the rows which have none.
        marking = spec if spec.default_weight is None else replace(spec, default_weight=math.nan)
        return EventReader(marking, self.plan, parsers, self.shaper.inspector)

    def of_json(self, rows: LineRows, reader: EventReader) -> Events:
        spec, report = self.spec, self.shaper.report
        events = reader.read_values(rows.texts, 0, self.now)
        report.filtered += events.filtered
        for each in events.rejected:
            self.shaper.skip(rows, each.record.offset, each.reason, each.message)
        if spec.weighs_size and rows.sizes is not None:
            events.weights[:] = rows.sizes[events.offsets]
        if (lacking := np.isnan(events.weights)).any():
            events.weights[lacking] = spec.default_weight
            message = f"there is no field '{spec.weight}', so --default-weight stands in"
            report.tally(
                message, rows.line, events.offsets.item(lacking.argmax()), int(lacking.sum())
            )
        return replace(
            events,
            offsets=rows.numbers[events.offsets],
            next_offset=rows.numbers.item(-1) + 1,
            times=events.times if spec.time else None,
            schema_ids=None if rows.schema_ids is None else rows.schema_ids[events.offsets],
        )

    def of_text(self, rows: LineRows) -> Events:
        sizes = rows.text_sizes()
        events = self._events(rows, sound := self._sound_rows(rows, self._too_large(sizes)))
        if not self.spec.weighs_size:
            return events
        return replace(events, weights=sizes[sound].astype(np.float64))

    def of_table(self, rows: TableRows, columns: EventFields) -> Events:
        problems = self._too_large(rows.text_sizes())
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
            self.shaper.report.skip(rows.line, row, problems[row])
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
