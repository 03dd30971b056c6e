"""The mirror holds what SnapshotAssembler would, and refuses what Snapshot does."""

import json
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ladle import Snapshot, SnapshotAssembler
from ladle.web.mirror.folder import temporary_mirror
from ladle.web.mirror.parts import Part
from ladle.web.mirror.reader import MirrorReader
from ladle.web.mirror.writer import MirrorWriter
from tests.support.data.snapshots import in_window, snapshot_lines

(LINE,) = snapshot_lines("eu", [{"total": 1}], size=9)
WHOLE = json.loads(LINE)
(ITEM,) = WHOLE["items"]


@st.composite
def records(draw):
    parts = draw(st.integers(1, 3))
    fields = WHOLE | {"part": draw(st.integers(0, parts - 1)), "parts": parts}
    fields["key"] = draw(st.sampled_from(["eu", "eu@2026-03-01T00:00:00Z"]))
    fields["events"] = 10 * parts + draw(st.sampled_from([0, 0, 0, 1]))
    fields["items"] = [ITEM | {"offset": n} for n in draw(st.lists(st.integers(0, 99), max_size=2))]
    line = json.dumps(fields, separators=(",", ":"))
    line = in_window(line, 0) if draw(st.booleans()) else line
    return Snapshot.from_json(line).record_key, line.encode() if draw(st.integers(0, 9)) else None


@settings(deadline=None, derandomize=True, max_examples=60)
@given(st.lists(records(), min_size=10, max_size=60))
def test_any_records_give_the_snapshots_of_the_assembler(stream):
    assembler = SnapshotAssembler()
    with temporary_mirror() as path, closing(MirrorWriter(path)) as writer:
        for number, (record_key, value) in enumerate(stream):
            assembler.add(record_key.encode(), value)
            writer.add(Part.from_json(value)) if value else writer.remove(record_key)
            if number % 7 == 0:
                writer.commit()
        writer.commit()
        with MirrorReader(path) as reader:
            held = [reader.snapshot(heading.row) for heading in reader.headings([])]
            totals = reader.totals()
    assert {each.record_key: each for each in held} == assembler.snapshots
    assert (totals.keys, totals.snapshots) == (len({each.key for each in held}), len(held))
    assert totals.items == sum(len(each.items) for each in held)
    assert totals.events == sum(each.events for each in held)


@pytest.mark.parametrize("search", ["", "7"])
def test_the_largest_of_many_keys_are_those_that_sorting_finds(search):
    with temporary_mirror() as path, closing(MirrorWriter(path)) as writer:
        for n in range(1000):
            fields = WHOLE | {"key": f"k:{n}", "events": 1 + n * n % 97}
            writer.add(Part.from_json(json.dumps(fields).encode()))
        writer.commit()
        found, after = [], None
        with MirrorReader(path) as reader:
            while page := list(reader.largest_keys(search, "events", after, 7)):
                found += page
                after = page[-1].events, page[-1].key
            assert found == sorted(reader.keys(search, None), key=lambda row: -row.events)


ODD = ["null", "-1", "0", "1.5", "1e999", "9" * 30, "9" * 400, '"1"', '"\\ud800"', "[]", "true"]
ODD += ['"2026-03-01T00:00:00"', '"2026-03-01T00:00:00Z"', '"0001-01-01T00:00:00+01:00"']


@pytest.mark.parametrize("name", sorted({*Snapshot.model_fields, *ITEM, "schema_id", "new"}))
def test_an_odd_field_is_refused_or_else_can_be_read_back(name):
    with temporary_mirror() as path, closing(MirrorWriter(path)) as writer:
        for fields in (WHOLE | {name: "?"}, WHOLE | {"items": [ITEM | {name: "?"}]}):
            for text in (json.dumps(fields).replace('"?"', odd) for odd in ODD):
                try:
                    part = Part.from_json(text.encode())
                except ValueError:
                    with pytest.raises((ValueError, OverflowError)):
                        Snapshot.from_json(text).to_json()
                    continue
                writer.clear()
                is_whole = writer.add(part)
                writer.commit()
                with MirrorReader(path) as reader:
                    held = [reader.snapshot(heading.row) for heading in reader.headings([])]
                    assert len(list(reader.keys("", None))) == is_whole
                assert held == [Snapshot.from_json(text)] * is_whole
