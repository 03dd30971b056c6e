"""Snapshots of windows, as their readers see them."""

import json
from pathlib import Path

import pytest
from jsonschema import ValidationError, validate

from ladle import Snapshot, SnapshotAssembler
from ladle.formats import part_key
from tests.support.data.snapshots import in_window, snapshot_lines

SCHEMA = json.loads((Path(__file__).parents[3] / "docs/schemas/snapshot.schema.json").read_text())
(PLAIN,) = snapshot_lines("eu", [1, 2])
NOON = "eu@2026-03-01T12:00:00Z"


def test_a_snapshot_without_a_window_dumps_no_window():
    snapshot = Snapshot.from_json(PLAIN)
    assert (snapshot.window_start, snapshot.record_key) == (None, "eu")
    assert snapshot.to_json() == PLAIN.strip()
    assert list(snapshot.model_dump()) == list(json.loads(PLAIN))
    assert json.loads(snapshot.model_dump_json()) == json.loads(PLAIN)


def test_a_window_is_read_and_written_back():
    line = in_window(PLAIN, 12).strip()
    snapshot = Snapshot.from_json(line)
    assert (snapshot.version, snapshot.key, snapshot.record_key) == (2, "eu", NOON)
    assert (snapshot.window_start.hour, snapshot.window_end.hour) == (12, 13)
    assert snapshot.to_json() == line
    validate(json.loads(line), SCHEMA)


@pytest.mark.parametrize("change", [{"version": 1}, {"window_start": None}, {"window_end": None}])
def test_a_window_and_version_2_go_together(change):
    fields = json.loads(in_window(PLAIN, 12)) | change
    with pytest.raises(ValueError, match=r"not a snapshot: .*version 2"):
        Snapshot.from_json(json.dumps(fields))
    with pytest.raises(ValidationError):
        validate(fields, SCHEMA)


def test_each_window_has_its_own_parts_and_its_own_tombstone():
    assembler, record_keys = SnapshotAssembler(), []
    for number in (0, 1):
        for key, hour in [("eu", 12), ("eu", 13), (NOON, 12)]:
            part = in_window(snapshot_lines(key, ["x" * 400_000] * 3)[number], hour)
            record_keys.append(f"{key}@2026-03-01T{hour}:00:00Z")
            assembler.add(part_key(record_keys[-1], number), part.encode())
    assert list(assembler.snapshots) == record_keys[:3]
    assert [len(each.items) for each in assembler.snapshots.values()] == [3, 3, 3]
    for tombstone in (b"eu", part_key(record_keys[1], 1), part_key(NOON, 0)):
        assembler.add(tombstone, None)
    assert list(assembler.snapshots) == record_keys[1:3]
