"""Feeding events to each key's sample, and keeping the sample as bytes."""

import base64
import json
from pathlib import Path
from random import Random
from zlib import crc32

import pytest

from ladle import Reservoir, Snapshot
from ladle.formats import KeySample, encode_snapshot
from ladle.sampling import HalfLife, Plan, derive_seed
from tests.support.data.batches import STAMP, record
from tests.support.data.reading import read, samples_of

PLANS = [Plan(size=4), Plan("successive", 4, max_copies=2, half_life=HalfLife.of("1s"))]
STORED = json.loads((Path(__file__).parents[2] / "fixtures/key-samples-v1.json").read_text())


def stream(count=600, keys=7):
    random = Random(1)
    return [
        record(
            b'{"weight":%r}' % random.lognormvariate(0, 1),
            key=b"%d" % random.randrange(keys),
            offset=offset,
            timestamp=STAMP + offset,
        )
        for offset in range(count)
    ]


def stored(samples):
    return {key: sample.to_bytes() for key, sample in samples.items()}


@pytest.mark.usefixtures("both_paths")
@pytest.mark.parametrize("keys", [7, 400])
def test_each_key_gets_the_sample_that_a_reservoir_of_its_own_would_draw(keys):
    records = stream(2000, keys)
    samples = samples_of(read(records, plan=PLANS[0], partition=2), seed=5)
    assert list(samples) == list(dict.fromkeys(one.key.decode() for one in records))
    for key, sample in samples.items():
        own = [one for one in records if one.key == key.encode()]
        reservoir = Reservoir(size=4, seed=derive_seed(5, key, 2, own[0].offset))
        for one in own:
            reservoir.add((one.value, 2, one.offset), json.loads(one.value)["weight"])
        drawn = [
            (one.value, one.partition, one.offset) for one in sample.reservoir.columns().values
        ]
        assert (drawn, sample.events) == (reservoir.columns().values, len(own))


@pytest.mark.usefixtures("both_paths")
@pytest.mark.parametrize("plan", PLANS)
def test_neither_cuts_nor_groups_of_keys_nor_restores_change_a_bit(plan):
    records, store = stream(), {}
    for start in range(0, len(records), 70):
        events = read(records[start : start + 70], plan=plan)
        for first in range(0, len(events.keys), 3):
            group = range(len(events.keys))[first : first + 3]
            names = [events.keys[index] for index in group]
            samples = {key: KeySample.from_bytes(store[key]) for key in names if key in store}
            events.feed(samples, 0, group)
            assert set(samples) == set(names)
            store |= stored(samples)
    assert store == stored(samples_of(read(records, plan=plan)))


def test_a_merge_covers_all_partitions_and_leaves_them_as_they_were():
    shares = [samples_of(read(stream(50, 1), partition=number))["0"] for number in range(2)]
    before = [share.to_bytes() for share in shares]
    merged = KeySample.merged(shares)
    assert merged.events == 100
    assert {event.partition for event in merged.reservoir.columns().values} == {0, 1}
    assert [share.to_bytes() for share in shares] == before


def test_the_estimate_of_memory_counts_each_keys_own_values():
    records = [record(bytes(500_000), key=b"large"), record(b"", key=b"small", offset=1)]
    samples = samples_of(read(records, weight=None))
    assert samples["small"].nbytes < 5000 < 500_000 < samples["large"].nbytes


def test_damaged_bytes_are_refused():
    data = samples_of(read(stream(3, 1)))["0"].to_bytes()
    for position in range(len(data)):
        flipped = data[:position] + bytes([data[position] ^ 1]) + data[position + 1 :]
        for damaged in (flipped, data[:position]):
            with pytest.raises(ValueError, match=r"damaged|upgrade ladle"):
                KeySample.from_bytes(damaged)


def test_newer_bytes_ask_for_an_upgrade():
    header = b"\2" + bytes(8)
    with pytest.raises(ValueError, match="newer format 2: upgrade ladle"):
        KeySample.from_bytes(header + crc32(header).to_bytes(4))


def assert_holds(fields, expected):
    for name, value in expected.items():
        assert fields[name] == (pytest.approx(value, 1e-12) if isinstance(value, float) else value)


@pytest.mark.parametrize("name", STORED)
def test_what_version_1_stored_still_opens_and_goes_on(name):
    """The fixture is never made anew: users' stores hold such bytes."""
    sample = KeySample.from_bytes(base64.b64decode(STORED[name]["bytes"]))
    (part,) = encode_snapshot("k", sample)
    now, then = json.loads(part), dict(STORED[name]["snapshot"])
    for item, expected in zip(now.pop("items"), then.pop("items"), strict=True):
        assert_holds(item, expected)
    assert_holds(now, then)
    assert sample.first_offset == 1000

    heavy = record(b'{"weight":1e9}', key=b"k", offset=2000, timestamp=STAMP + 60_000)
    read([heavy], plan=sample.reservoir.plan).feed({"k": sample}, 0)
    assert Snapshot.from_json(*encode_snapshot("k", sample)).events == then["events"] + 1
