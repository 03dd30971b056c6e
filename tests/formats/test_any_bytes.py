"""Whatever comes in, the counts add up and every snapshot is strict JSON."""

import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ladle import Snapshot
from ladle.formats import encode_snapshot
from ladle.sampling import HalfLife, Plan
from tests.support.data.batches import STAMP, record
from tests.support.data.odd_events import OddEvents
from tests.support.data.reading import read, samples_of

pytestmark = pytest.mark.usefixtures("both_paths")

PLANS = [
    Plan(size=20),
    Plan("successive", 20, max_copies=3, half_life=HalfLife.of("1s")),
    Plan("uniform", 20, max_copies="unlimited"),
]
SETTINGS = [
    {"default_weight": 1.0},
    {"weight": "header:h", "key": "header:h", "default_weight": 1.0},
    {"weight": None, "key": "weight"},
    {"weight": None, "time": "header:h"},
]
_BYTES = st.none() | st.binary(max_size=20) | st.floats().map(lambda number: b"%r" % number)
_VALUES = _BYTES | _BYTES.map(lambda data: b'{"weight":%b}' % (data or b'"\xff"'))
_RECORDS = st.fixed_dictionaries(
    {
        "value": _VALUES,
        "key": _BYTES,
        "timestamp": st.just(STAMP) | st.integers(-(2**61), 2**61),
        "headers": st.lists(st.tuples(st.sampled_from(["h", "\udcff"]), _BYTES), max_size=2),
    }
)


def finite(text):
    assert abs(float(text)) < float("inf")


def parse_strictly(data):
    assert b"\n" not in data
    document = json.loads(data.decode(), parse_constant=finite, parse_float=finite)
    json.dumps(document, ensure_ascii=False).encode()  # Fails on half a surrogate pair.


def check(records, **options):
    events = read(records, **options)
    refused = [rejection.record for rejection in events.rejected]
    skipped = [one for one in records if one.value is None]
    offsets = events.offsets.tolist() + [one.offset for one in refused + skipped]
    assert sorted(offsets) == list(range(len(records)))
    assert events.tombstones == len(skipped)
    assert refused == [records[one.offset] for one in refused]
    assert all(rejection.message.isprintable() for rejection in events.rejected)
    counted = 0
    for key, sample in samples_of(events).items():
        (part,) = encode_snapshot(key, sample)
        parse_strictly(part)
        snapshot = Snapshot.from_json(part)
        counted += snapshot.events
        for item in snapshot.items:
            sent = records[item.offset].value
            if item.value_base64 is None:
                assert json.loads(item.payload) == json.loads(sent)
            else:
                assert item.payload == sent
    assert counted == events.accepted
    return events


@settings(
    max_examples=100,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    st.lists(_RECORDS, min_size=1, max_size=6), st.sampled_from(PLANS), st.sampled_from(SETTINGS)
)
def test_any_bytes(fields, plan, options):
    check([record(offset=n, **one) for n, one in enumerate(fields)], plan=plan, **options)


def test_near_misses():
    accepted, reasons = 0, set()
    for odd in map(OddEvents, range(60)):
        records = [odd.record(offset) for offset in range(60)]
        events = check(records, plan=odd.choice(PLANS), **odd.settings())
        accepted += events.accepted
        reasons.update(rejection.reason for rejection in events.rejected)
    assert accepted > 500
    assert len(reasons) >= 8
