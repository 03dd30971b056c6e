"""The way to the C kernel, which reads ordinary events and leaves the others to Python.

It is optional: without it, or with LADLE_NO_KERNEL=1, the same events come out more slowly.
"""

import secrets
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ladle.compiled.buffers import Slices
from ladle.formats.events.columns import Events, Ints, renumber_keys
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.keys import MAX_KEY_BYTES, spell_key
from ladle.formats.events.rules import Rules
from ladle.formats.events.spec import EventSpec
from ladle.formats.events.switch import IS_BUILT as IS_BUILT
from ladle.formats.events.switch import is_on as is_on
from ladle.formats.records import Piece, Record, Rejection
from ladle.formats.records.batches import NO_TIMESTAMP, Data, describe_batches
from ladle.formats.records.rejects import BadEventError

if IS_BUILT:
    from ladle.formats.events._kernel import fill_columns
    from ladle.formats.events._kernel import is_strict_line as _is_strict_line

_KEY_IDS, _OFFSETS, _WEIGHTS, _TIMES, _CAPS, _SOURCES, _STARTS, _STOPS, _COLUMNS = range(9)
_HASH_SEED = secrets.randbits(64)  # It decides nothing but the layout of a table.
_ANY_PATH = FieldPath.parse("_")

is_strict_line: Callable[[bytes], bool] = _is_strict_line if is_on() else lambda _: False
"""Whether `strict_json` is sure to return a value as it is."""


def read_piece(piece: Piece, rules: Rules, partition: int) -> Events | None:
    """The piece's events, or None if all its records are left to Python."""
    batches = piece.batches

    def record_at(index: int, position: int) -> Record:
        return batches[index].record_at(position)[0]

    sources = _Sources(*describe_batches(batches), record_at)
    return _read(sources, rules, partition, piece.start, piece.next_offset)


def read_values(values: list[bytes], rules: Rules, start: int) -> Events | None:
    """`read_piece` for bare values, numbered from `start`."""

    def record_at(index: int, _position: int) -> Record:
        return Record(start + index, NO_TIMESTAMP, None, values[index])

    sources = _Sources(tuple(values), None, len(values), record_at)
    return _read(sources, rules, 0, start, start + len(values))


class _Sources(NamedTuple):
    data: tuple[Data, ...]
    layouts: bytearray | None
    records: int
    record_at: Callable[[int, int], Record]


def _read(sources: _Sources, rules: Rules, partition: int, start: int, stop: int) -> Events | None:
    if (spec := _describe_rules(rules)) is None:
        return None
    columns = np.empty((_COLUMNS, sources.records), np.int64)
    filled = fill_columns(
        columns, sources.data, sources.layouts, start, spec, _HASH_SEED, spell_key
    )
    if filled is None:
        return None
    rows, tombstones, filtered, keys = filled
    columns = columns[:, :rows]
    unsure = np.flatnonzero(columns[_KEY_IDS] < 0)
    places = columns[_SOURCES, unsure].tolist(), columns[_TIMES, unsure].tolist()
    records = dict(zip(unsure.tolist(), map(sources.record_at, *places), strict=True))
    columns, keys, rejected = _apply_rules(rules, records, columns, keys)
    removed = rows - columns.shape[1]
    values = Slices(sources.data, *map(np.ascontiguousarray, columns[_SOURCES:]))
    return Events(
        plan=rules.plan,
        partition=partition,
        next_offset=stop,
        keys=keys,
        key_ids=columns[_KEY_IDS],
        offsets=columns[_OFFSETS],
        weights=columns[_WEIGHTS].view(np.float64),
        times=columns[_TIMES],
        caps=columns[_CAPS] if rules.spec.max_copies_field else None,
        value_at=values.at,
        rejected=rejected,
        tombstones=tombstones,
        filtered=filtered + removed - len(rejected),
        are_json=removed == len(records) and _reads_json(rules),
    )


def _apply_rules(
    rules: Rules, records: dict[int, Record], columns: Ints, keys: list[str]
) -> tuple[Ints, list[str], list[Rejection]]:
    """Complete the rows of these records, or remove them."""
    if not records:
        return columns, keys, []
    ids = {key: key_id for key_id, key in enumerate(keys)}
    key_ids, times, caps = columns[_KEY_IDS], columns[_TIMES], columns[_CAPS]
    weights = columns[_WEIGHTS].view(np.float64)
    rejected, removed = [], []
    for row, record in records.items():
        try:
            reading = rules.read(record)
        except BadEventError as error:
            reading = None
            rejected.append(Rejection(record, error.reason, str(error)))
        if reading is None:
            removed.append(row)
        else:
            key, weights[row], times[row], caps[row], _ = reading
            key_ids[row] = ids.setdefault(key, len(ids))
    if removed:
        columns = np.delete(columns, removed, axis=1)
    if len(removed) < len(records):
        keys, columns[_KEY_IDS] = renumber_keys(list(ids), columns[_KEY_IDS])
    return columns, keys, rejected


class _Field(NamedTuple):
    """Where the kernel looks for a field, and whether finding nothing there settles it."""

    header: bytes | None
    path: bytes | None
    optional: bool

    @classmethod
    def of(cls, field: FieldPath | None, *, optional: bool) -> "_Field":
        if field is None:
            return cls(None, None, optional=True)
        if field.header is not None:
            return cls(field.header.encode(), None, optional)
        path = ".".join(field.steps)
        # If "size[0]" is not in an array, it may yet be a name.
        return cls(None, f"{path}.".encode(), optional and path == field.text)


def _reads_json(rules: Rules) -> bool:
    return any(field and field.header is None for field in _fields_of(rules.spec))


def _fields_of(spec: EventSpec) -> list[FieldPath | None]:
    """In the order of kernel.h."""
    key, parts = (None, ()) if spec.global_key else (spec.key, spec.key_fields)
    fields = [key, spec.weight_field, spec.time, spec.max_copies_field, *parts]
    fields += [each.field for each in spec.shaping.where]
    if spec.shaping.cut and not any(field and field.header is None for field in fields):
        fields.append(_ANY_PATH)  # The JSON is checked only if something is sought in it.
    return fields


def _describe_rules(rules: Rules) -> tuple[object, ...] | None:
    """The rules' settings as `parse_spec` in module.c takes them, if it can."""
    spec = rules.spec
    key, weight, time, *others = fields = _fields_of(spec)
    if any("." in step for field in fields if field for step in field.steps):
        return None  # The kernel cannot tell an escaped dot from any other.
    return (
        (
            _Field.of(key, optional=True),
            _Field.of(weight, optional=spec.default_weight is not None),
            _Field.of(time, optional=False),
            *(_Field.of(field, optional=True) for field in others),
        ),
        tuple(each.shortcut for each in spec.shaping.where),
        0 if spec.global_key else len(spec.key_fields),
        spec.key is None and not spec.global_key,
        rules.needs_time,
        spec.weighs_size,
        1.0 if spec.weight is None else spec.default_weight or 0.0,
        rules.plan.cap,
        rules.latest,
        rules.leeway,
        spec.max_event_bytes,
        MAX_KEY_BYTES,
    )
