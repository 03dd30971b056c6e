"""Each key and window has a sample of its own, which follows the law by itself."""

import itertools
import json
from collections import Counter

import pytest

from ladle import Snapshot
from ladle.formats import Reason, encode_snapshot
from ladle.formats.windows.clock import Clock
from ladle.formats.windows.lateness import cut_into_windows
from ladle.formats.windows.tumbling import Windows, record_key_for
from ladle.sampling import Plan
from ladle.sampling.samplers.decay import HalfLife
from tests.support import laws
from tests.support.data.batches import batch, record
from tests.support.data.reading import read, read_bytes, rows, samples_of

SECOND = 10**6
TRIALS = 6000


def records_of(values, **fields):
    return [
        record(json.dumps(value).encode(), offset=offset, **fields)
        for offset, value in enumerate(values)
    ]


@pytest.mark.parametrize(
    ("time", "days", "start", "end"),
    [
        ("2026-01-01T23:59:59.999999Z", 1, "2026-01-01", "2026-01-02"),
        ("2026-01-02T00:00:00Z", 1, "2026-01-02", "2026-01-03"),
        ("2026-01-02T00:30:00+01:00", 1, "2026-01-01", "2026-01-02"),
        ("1969-12-31T23:59:59Z", 7, "1969-12-25", "1970-01-01"),
        ("0001-01-01T00:00:00Z", 7, "0001-01-01", "0001-01-04"),
    ],
)
@pytest.mark.parametrize("key", ["", "ann@example.org", "é/\n@2026-01-01T00:00:00Z"])
def test_a_snapshot_names_its_key_and_window(key, time, days, start, end):
    windows = Windows(days * 86_400 * SECOND)
    events = read(records_of([{"weight": 1, "at": time}], key=key.encode()), time="at")
    ((name, sample),) = samples_of(windows.name_keys(events)).items()
    (part,) = encode_snapshot(name, sample, windows)
    fields, snapshot = json.loads(part), Snapshot.from_json(part)
    assert (fields["version"], fields["key"]) == (2, key)
    assert fields["window_start"] == f"{start}T00:00:00.000Z"
    assert fields["window_end"] == f"{end}T00:00:00.000Z"
    assert record_key_for(name) == snapshot.record_key == f"{key}@{start}T00:00:00Z"
    assert json.loads(snapshot.to_json()) == fields


def test_late_events_join_the_other_rejections_in_order_and_leave_the_rest_as_it_was():
    on_time = [{"k": "a", "weight": 2, "at": 1000 + n, "most": 2} for n in range(60)]
    odd = [{"k": "late", "weight": 1, "at": 5}, {"weight": -1}, {"k": "a", "weight": 1, "at": 6}]
    records = records_of([*on_time, *odd, {"k": "b", "weight": 3, "at": 1060, "most": 1}])
    data = b"".join(batch(records[n : n + 7]) for n in range(0, len(records), 7))
    (events,) = read_bytes(data, key="k", time="at", max_copies_field="most", plan=Plan(size=9))
    cut, _ = cut_into_windows(events, Windows(3600 * SECOND // 10, 60 * SECOND), Clock())
    assert [(each.record.offset, each.reason) for each in cut.rejected] == [
        (60, Reason.LATE),
        (61, Reason.BAD_WEIGHT),
        (62, Reason.LATE),
    ]
    assert [json.loads(each.record.value) for each in cut.rejected] == odd
    assert "1970-01-01T00:00:05.000Z, is before 1970-01-01T00:12:00Z" in cut.rejected[0].message
    kept = [row for row in rows(events) if row.offset not in (60, 62)]
    assert rows(cut) == [row._replace(key=f"1970-01-01T00:12:00Z/{row.key}") for row in kept]
    assert len(cut.keys) == 2


def test_a_record_without_a_timestamp_has_no_window():
    events = read(records_of([{"weight": 1}], timestamp=-1))
    cut, clock = cut_into_windows(events, Windows(SECOND, SECOND), Clock())
    assert (cut.accepted, cut.keys, clock) == (0, [], Clock())
    assert [each.reason for each in cut.rejected] == [Reason.MISSING_TIME]


@pytest.mark.parametrize("method", ["proportional", "successive"])
@pytest.mark.parametrize(
    ("weights", "size", "cap", "ages"),
    [([1, 1, 1, 4, 3], 2, 1, None), ([1, 2, 9], 3, 2, None), ([1, 1, 1, 1], 2, 1, [3, 2, 1, 0])],
)
def test_each_window_follows_the_law_whatever_its_neighbour_drew(method, weights, size, cap, ages):
    """Every window has the same events, and all windows' events are interleaved."""
    values = [
        {"n": n, "weight": weight, "at": 10 * window + (5 - ages[n] if ages else 0)}
        for n, weight in enumerate(weights)
        for window in range(TRIALS)
    ]
    plan = Plan(method, size, cap, HalfLife.parse("1s") if ages else None)
    stretches = read_bytes(batch(records_of(values)), time="at", plan=plan)
    samples = samples_of(*map(Windows(10 * SECOND).name_keys, stretches))
    drawn = [
        Counter({item.value.offset // TRIALS: item.copies for item in sample.reservoir.sample()})
        for _, sample in sorted(samples.items())
    ]
    assert len(drawn) == TRIALS
    current = laws.current_weights(weights, ages)
    expected = laws.expected_copies(method, current, size, [cap] * len(weights))
    for n, copies in enumerate(expected):
        laws.assert_mean(sum(each[n] for each in drawn), TRIALS, copies, most=cap)
    pairs = list(zip(drawn[::2], drawn[1::2], strict=True))
    for a, b in itertools.product(range(len(weights)), repeat=2):
        both = sum(first[a] * second[b] for first, second in pairs)
        laws.assert_mean(both, len(pairs), expected[a] * expected[b], most=cap**2)
