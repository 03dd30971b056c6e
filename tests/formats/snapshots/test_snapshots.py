"""What is published, and reading it back."""

import json
import sys

import pytest

from ladle import Snapshot, SnapshotAssembler
from ladle.formats import MAX_PART_BYTES, Health, Publication, encode_snapshot, part_key
from ladle.sampling import HalfLife, Plan
from tests.support.data.batches import STAMP, numbered, record
from tests.support.data.reading import publish, read, samples_of


def published(value):
    (part,) = publish([record(value)], weight=None)
    return part


def large_parts(count):
    return publish(numbered([b'"%b"' % (b"x" * 400_000)] * count, key=b"k"), weight=None)


def test_every_field():
    old = record(b'{"weight": 8}', key=b"eu", offset=4, timestamp=STAMP - 60_000)
    new = record(b'{"weight": 1}', key=b"eu", offset=6)
    (part,) = publish([old, new], plan=Plan(size=5, half_life=HalfLife.of("1m")), partition=2)
    same = {"partition": 2, "copies": 1, "represents": 1}
    assert json.loads(part) == {
        "version": 1,
        "key": "eu",
        "method": "proportional",
        "size": 5,
        "max_copies": 1,
        "half_life": "1m",
        "as_of": "2027-01-15T08:00:00.000Z",
        "events": 2,
        "total_weight": 9,
        "decayed_weight": 5,
        "part": 0,
        "parts": 1,
        "items": [
            {"value": {"weight": 8}, "weight": 8, "time": "2027-01-15T07:59:00.000Z"}
            | {"offset": 4, "decay": 0.5, **same},
            {"value": {"weight": 1}, "weight": 1, "time": "2027-01-15T08:00:00.000Z"}
            | {"offset": 6, "decay": 1, **same},
        ],
    }
    assert json.loads(Snapshot.from_json(part).to_json()) == json.loads(part)


def test_times_have_three_decimals_or_six_or_are_null():
    times = ["0001-01-01T00:00:00.000Z", "1969-12-31T23:59:59.100Z", "2024-02-29T12:00:00.000010Z"]
    values = (b'{"t":"%b"}' % time.encode() for time in times)
    snapshot = json.loads(*publish(numbered(values), weight=None, time="t"))
    assert ([item["time"] for item in snapshot["items"]], snapshot["as_of"]) == (times, times[-1])
    snapshot = json.loads(*publish([record(b"1", timestamp=-1)], weight=None))
    assert (snapshot["items"][0]["time"], snapshot["as_of"]) == (None, None)


@pytest.mark.parametrize(
    "value", [b"1" * 400, b"[0.10000000000000000000001, 1E5]", rb'"\ud83d\ude00"', b"null"]
)
def test_json_keeps_every_digit(value):
    snapshot = Snapshot.from_json(published(value))
    assert (snapshot.items[0].payload, snapshot.items[0].value_base64) == (value, None)
    assert value.decode() in snapshot.to_json()


def test_json_loses_only_its_byte_order_mark_and_its_layout_over_lines():
    assert b'"value":{"a":[1.50,"b c"]}' in published(b'\xef\xbb\xbf{\r\n"a": [1.50, "b c"]\n}')


@pytest.mark.parametrize(
    "value",
    [b"", b"text", b'"\xff"', rb'"\ud83d"', b"1e999", b"NaN", b"1,2", b"[" * 200 + b"]" * 200],
    ids=lambda value: repr(value[:10]),
)
def test_all_else_comes_as_base64(value):
    (item,) = json.loads(part := published(value))["items"]
    assert "value" not in item
    assert Snapshot.from_json(part).items[0].payload == value


def test_a_later_publication_checks_the_new_items_and_changes_no_old_one():
    samples, records = {}, numbered([b"1", b"2", b"\xff", b"[\n3]", b"4"])
    for count, one in enumerate(records, 1):
        read([one], weight=None).feed(samples, 0)
        assert encode_snapshot("", samples[""]) == publish(records[:count], weight=None)


def test_a_total_stops_at_the_largest_float():
    snapshot = Snapshot.from_json(*publish(numbered([b'{"weight":1e308}'] * 9), plan=Plan(size=3)))
    assert snapshot.total_weight == snapshot.decayed_weight == sys.float_info.max
    assert [item.represents for item in snapshot.items] == pytest.approx([3, 3, 3])


def test_events_of_no_weight_count_but_are_not_drawn():
    snapshot = Snapshot.from_json(*publish([record(b'{"weight":0}')]))
    assert (snapshot.events, snapshot.items) == (1, [])


def test_health():
    heavy = record(b'{"weight":100}', timestamp=STAMP - 1500)
    records = [heavy, *numbered([b'{"weight":1}'] * 9, start=1)]
    sample = samples_of(read(records, plan=Plan(size=4, max_copies=3)))[""]
    expected = Health(slots=4, filled=4, items=2, certain=1, timed=2, total_age=1.5)
    assert Publication("", sample).health() == expected


def test_ten_thousand_events_of_a_kilobyte_are_split_and_joined():
    records = numbered((b'"%1000d"' % number for number in range(10_000)), key=b"k")
    parts = publish(records, weight=None, plan=Plan(size=10_000))
    assert all(0.99 * MAX_PART_BYTES < len(part) <= MAX_PART_BYTES for part in parts[:-1])
    assembler = SnapshotAssembler()
    *waits, whole = [assembler.add(part_key("k", n), part) for n, part in enumerate(parts)]
    assert waits == [None] * 11
    assert [item.payload for item in whole.items] == [one.value for one in records]
    assert whole.estimate(lambda _: True).value == 10_000


def test_an_item_too_large_for_a_part_gets_one_of_its_own():
    parts = publish(numbered([b"1", b"\xff" * 900_000, b"2"]), weight=None)
    assert [len(json.loads(part)["items"]) for part in parts] == [1, 1, 1]


def test_parts_join_in_any_order_but_only_with_their_own():
    older, newer, assembler = large_parts(3), large_parts(4), SnapshotAssembler()
    assert assembler.add(b"k", older[0]) is None
    assert assembler.add(b"k\xff1", newer[1]) is None
    assert (assembler.incomplete, assembler.snapshots) == (["k"], {})
    assert [item.offset for item in assembler.add(b"k", newer[0]).items] == [0, 1, 2, 3]
    assert assembler.incomplete == []


def test_only_a_tombstone_on_the_plain_key_ends_a_key():
    assembler = SnapshotAssembler()
    assembler.add(b"k", *large_parts(1))
    assembler.add(b"k\xff1", None)
    assert list(assembler.snapshots) == ["k"]
    assembler.add(b"k", None)
    assert assembler.snapshots == {}


def test_a_part_alone_gives_no_estimate():
    with pytest.raises(ValueError, match="one of 2 parts"):
        Snapshot.from_json(large_parts(3)[0]).estimate(len)


def test_a_new_field_is_no_new_version():
    fields = json.loads(published(b"1")) | {"added": 1}
    assert Snapshot.from_json(json.dumps(fields)).events == 1
    with pytest.raises(ValueError, match=r"has version 3.*upgrade ladle"):
        Snapshot.from_json(json.dumps(fields | {"version": 3}))


@pytest.mark.parametrize("data", [b"", b"\xff", b"[]", b'{"version":1}', b"[" * 100_000], ids=len)
def test_what_is_no_snapshot_is_refused_in_one_line(data):
    with pytest.raises(ValueError, match=r"^not a snapshot: .*$"):
        Snapshot.from_json(data)
