"""The way to the C kernel, which reads ordinary events and leaves the others to Python.

It is optional: without it, or with LADLE_NO_KERNEL=1, the same events come out more slowly.
"""

import secrets
from collections.abc import Callable
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from ladle.compiled import is_switched_off
from ladle.compiled.buffers import Slices
from ladle.formats.events.columns import Events, Ints, renumber_keys
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.keys import spell_key
from ladle.formats.events.rules import Rules
from ladle.formats.events.spec import MAX_KEY_BYTES, EventSpec
from ladle.formats.records import Piece, Record, Rejection
from ladle.formats.records.batches import NO_TIMESTAMP, Data, describe_batches
from ladle.formats.records.rejects import BadEventError

if IS_BUILT := find_spec("ladle.formats.events._kernel") is not None:
    from ladle.formats.events._kernel import fill_columns
    from ladle.formats.events._kernel import is_strict_line as _is_strict_line

_KEY_IDS, _OFFSETS, _WEIGHTS, _TIMES, _CAPS, _SOURCES, _STARTS, _STOPS, _COLUMNS = range(9)
_HASH_SEED = secrets.randbits(64)  # It decides nothing but the layout of a table.


def is_on() -> bool:
    """Whether the kernel and the hot path were compiled, and are not switched off."""
    return IS_BUILT and not is_switched_off()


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
    rows, tombstones, keys = filled
    columns = columns[:, :rows]
    unsure = np.flatnonzero(columns[_KEY_IDS] < 0)
    places = columns[_SOURCES, unsure].tolist(), columns[_TIMES, unsure].tolist()
    records = dict(zip(unsure.tolist(), map(sources.record_at, *places), strict=True))
    columns, keys, rejected = _apply_rules(rules, records, columns, keys)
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
        are_json=len(rejected) == len(records) and _reads_json(rules),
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
    rejected: dict[int, Rejection] = {}
    for row, record in records.items():
        try:
            key, weights[row], times[row], caps[row] = rules.read(record)
        except BadEventError as error:
            rejected[row] = Rejection(record, error.reason, str(error))
        else:
            key_ids[row] = ids.setdefault(key, len(ids))
    if rejected:
        columns = np.delete(columns, list(rejected), axis=1)
    if len(rejected) < len(records):
        keys, columns[_KEY_IDS] = renumber_keys(list(ids), columns[_KEY_IDS])
    return columns, keys, list(rejected.values())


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


def _fields_of(spec: EventSpec) -> tuple[FieldPath | None, ...]:
    return None if spec.global_key else spec.key, spec.weight, spec.time, spec.max_copies_field


def _describe_rules(rules: Rules) -> tuple[object, ...] | None:
    """The rules' settings as `parse_spec` in module.c takes them, if it can."""
    spec = rules.spec
    key, *_ = fields = _fields_of(spec)
    if any("." in step for field in fields if field for step in field.steps):
        return None  # The kernel cannot tell an escaped dot from any other.
    return (
        _Field.of(key, optional=True),
        _Field.of(spec.weight, optional=spec.default_weight is not None),
        _Field.of(spec.time, optional=False),
        _Field.of(spec.max_copies_field, optional=True),
        spec.key is None and not spec.global_key,
        rules.needs_time,
        1.0 if spec.weight is None else spec.default_weight or 0.0,
        rules.plan.cap,
        rules.latest,
        rules.leeway,
        spec.max_event_bytes,
        MAX_KEY_BYTES,
    )
