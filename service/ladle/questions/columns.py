"""What the texts of the items' fields mean to a query: verdicts, labels and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ladle.errors import SettingsError
from ladle.formats.events.conditions.comparisons import Unfit
from ladle.formats.events.conditions.condition import Condition
from ladle.formats.events.conditions.field_values import FieldValues
from ladle.formats.events.fields import FieldPath
from ladle.formats.records.rejects import excerpt, listing
from ladle.questions.fields import Column, Fields
from ladle.questions.query import Notify, Query
from ladle.sampling.samplers.types import Floats, Mask

Objects = NDArray[Any]

_BOOLEANS = {"true": Decimal(1), "false": Decimal(0)}  # so that their mean is a share
_CURES = {
    "key": "; for an answer for each key, give --per-key",
    "time": "; the time that ladle read for an event is ladle_time",
}


@dataclass(frozen=True, slots=True)
class Columns:
    """What a query needs to know of each item."""

    matches: Mask
    undecided: Mask
    """A condition cannot be applied to it, and it fails no other."""
    labels: dict[FieldPath, Objects]
    """A field's text, or None where it is missing."""
    decimals: dict[FieldPath, Objects]
    """A field's number with every digit, or None where there is none."""
    numbers: dict[FieldPath, Floats]

    @classmethod
    def of(cls, query: Query, fields: Fields, notify: Notify) -> Self:
        """Whatever may be a mistake goes to `notify`, and what must be one raises SettingsError."""
        reader = _Reader(query, fields, notify)
        matches, undecided = reader.matching(query.where)
        measured = {q.field: None for q in query.questions if q.field and q.kind != "top"}
        ranked = [q.field for q in query.questions if q.field and q.kind == "top"]
        decimals = {field: reader.decimals(field) for field in measured}
        labels = {field: reader.labels(field) for field in [*query.by, *ranked]}
        numbers = {field: column.astype(np.float64) for field, column in decimals.items()}
        return cls(matches, undecided, labels, decimals, numbers)

    def take(self, rows: NDArray[np.intp]) -> "Columns":
        by_field = self.labels, self.decimals, self.numbers
        taken = ({field: column[rows] for field, column in each.items()} for each in by_field)
        return Columns(self.matches[rows], self.undecided[rows], *taken)


class _Reader:
    def __init__(self, query: Query, fields: Fields, notify: Notify) -> None:
        self._fields = fields
        self._notify = notify
        self._conventions = query.decimal, query.date_order
        self._is_json = fields.is_json
        if others := len(fields) - int(self._is_json.sum()):
            notify(f"{others:,} of {len(fields):,} items are not JSON, and have no fields")

    def matching(self, conditions: Sequence[Condition]) -> tuple[Mask, Mask]:
        """Which items pass every condition, and for which that is undecided, passed or not."""
        passed, sure, possible = np.ones((3, len(self._fields)), np.bool_)
        for condition in conditions:
            passes, is_unfit = self._test(condition)
            passed &= passes
            sure &= passes & ~is_unfit
            possible &= passes | is_unfit
        return passed, possible & ~sure

    def labels(self, field: FieldPath) -> Objects:
        column = self._filled(field)
        missing = self._values(column).missing
        return column.spread([None if text in missing else text for text in column.texts], object)

    def decimals(self, field: FieldPath) -> Objects:
        column = self._filled(field)
        texts, name, readings = column.texts, excerpt(field.text), self._values(column).numbers
        for doubt in readings.doubts.values():
            raise SettingsError(f"in the field '{name}', {doubt}")
        known = {text: Decimal(found["point"]) for text, found in readings.meanings.items()}
        known |= {text: _BOOLEANS[text.lower()] for text in texts if text.lower() in _BOOLEANS}
        if example := next((excerpt(text) for text in texts if text and text not in known), None):
            if not known:
                raise SettingsError(f"the field '{name}' holds no numbers, but '{example}'")
            is_other = column.spread([bool(text) and text not in known for text in texts], bool)
            self._notify(
                f"'{name}' is not a number in {is_other.sum():,} of {len(is_other):,} items, "
                f"which are left out; the first has '{example}'"
            )
        if unit := readings.spelling.unit:
            self._notify(f"the numbers of '{name}' are in {unit}")
        return column.spread(list(map(known.get, texts)), object)

    def _test(self, condition: Condition) -> tuple[Mask, Mask]:
        column = self._fields.column(condition.field)
        texts, verdicts = column.texts, condition.verdicts(self._values(column))
        name = excerpt(condition.text or str(condition.field))
        passes = column.spread(list(map(verdicts.passes, texts)), bool)
        if column.is_blank:  # A slip of the pen, or a field so rare that no item has it.
            self._notify(self._why_missing(condition.field))
            return passes, ~passes | ~self._is_json
        if verdicts.remark:
            self._notify(f"--where {name}: {verdicts.remark}")
        unfit = {text: each for text, each in verdicts.by_text.items() if isinstance(each, Unfit)}
        is_unfit = column.spread([text in unfit for text in texts], bool)
        if is_unfit.any():
            first = column.spread(texts, object)[is_unfit.argmax()]
            self._notify(
                f"--where {name} cannot be applied to {is_unfit.sum():,} of {len(passes):,} items, "
                f"which widen the interval; the first, '{excerpt(first)}', {unfit[first].reason}"
            )
        return passes, is_unfit | ~self._is_json

    def _values(self, column: Column) -> FieldValues:
        return FieldValues(column.texts, column.json_numbers, *self._conventions)

    def _filled(self, field: FieldPath) -> Column:
        if (column := self._fields.column(field)).is_blank:
            raise SettingsError(self._why_missing(field))
        return column

    def _why_missing(self, field: FieldPath) -> str:
        cure = _CURES.get(field.text, "")
        return (
            f"no sampled event has a value for '{excerpt(field.text)}'{cure}; "
            f"their fields are: {listing(self._fields.names)}"
        )
