"""The columns that hold each row's key, weight, time and cap."""

from functools import cache, partial

import numpy as np

from ladle.files.judging import Role
from ladle.files.parsing import as_number, read_time, read_weight
from ladle.files.tables.cells import Cells
from ladle.files.tables.columns import Column
from ladle.files.tables.table import Table, TableRows
from ladle.formats import BadEventError, EventSpec, FieldPath
from ladle.formats.events.columns import Floats, Ints
from ladle.formats.events.keys import join_key, spell_key
from ladle.formats.events.numbers import parse_cap
from ladle.formats.events.times import future_time_error, latest_time
from ladle.formats.events.values import is_missing
from ladle.sampling import Plan


class EventFields:
    """The columns that a spec names. Each reading adds its bad rows to `problems`."""

    def __init__(self, table: Table, spec: EventSpec, plan: Plan, now: float) -> None:
        def column(field: FieldPath | None, flag: str, role: Role) -> Column | None:
            return None if field is None else table.column(field.text, flag, role)

        self.weight = column(spec.weight_field, "--weight", "number")
        self._time = column(spec.time, "--time", "time")
        self._cap = column(spec.max_copies_field, "--max-copies-field", "number")
        self._key = column(spec.key, "--key", "key")
        self._key_parts = [
            table.column(each.text, "--key-fields", "key") for each in spec.key_fields
        ]
        self._weighs_size = spec.weighs_size
        self._default_weight = spec.default_weight
        self._max_copies = plan.cap
        self._latest = latest_time(now, spec.max_future)

    def keys(self, rows: TableRows, problems: dict[int, str]) -> list[str] | None:
        if self._key_parts:
            return self._joined_keys(rows, problems)
        if self._key is None:
            return None
        return Cells(rows, self._key).parsed(lambda text: spell_key(text.encode()), "", problems)

    def weights(self, rows: TableRows, problems: dict[int, str]) -> Floats:
        if self._weighs_size:
            return rows.text_sizes().astype(np.float64)
        if self.weight is None:
            return np.full(len(rows), 1.0 if self._default_weight is None else self._default_weight)
        cells = Cells(rows, self.weight)
        if (weights := cells.plain_weights()) is not None:
            return weights
        parse = partial(read_weight, spelling=self.weight.spelling, default=self._default_weight)
        return np.array(cells.parsed(parse, 0.0, problems), np.float64)

    def times(self, rows: TableRows, problems: dict[int, str]) -> Ints | None:
        if self._time is None:
            return None
        cells = Cells(rows, self._time)
        if (times := cells.plain_times(self._latest)) is not None:
            return times
        return np.array(cells.parsed(partial(self._parse_time, self._time), 0, problems), np.int64)

    def caps(self, rows: TableRows, problems: dict[int, str]) -> Ints | None:
        if self._cap is None:
            return None
        parse = partial(self._parse_cap, self._cap)
        return np.array(Cells(rows, self._cap).parsed(parse, 1, problems), np.int64)

    def _joined_keys(self, rows: TableRows, problems: dict[int, str]) -> list[str]:
        join = cache(lambda parts: join_key(map(str.encode, parts)))
        columns = (Cells(rows, column).texts() for column in self._key_parts)
        keys = [""] * len(rows)
        for row, parts in enumerate(zip(*columns, strict=True)):
            try:
                keys[row] = join(parts)
            except BadEventError as error:
                problems.setdefault(row, str(error))
        return keys

    def _parse_time(self, column: Column, text: str) -> int:
        if (time := read_time(text, column.spelling)) > self._latest:
            raise future_time_error(time)
        return time

    def _parse_cap(self, column: Column, text: str) -> int:
        if is_missing(text):
            return self._max_copies
        return parse_cap(as_number(text, column.spelling), self._max_copies)
