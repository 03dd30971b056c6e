"""A key's packed state and its rows: they lose nothing, and stay small."""

import asyncio
import json
import random

import pytest
from aiokafka.partitioner import murmur2
from msgspec.structs import replace

from ladle.errors import LadleError
from ladle.formats import KeySample, encode_snapshot
from ladle.jobs.sampling.state.key_state import partition_hash
from ladle.jobs.sampling.state.loading import StateLoader
from ladle.sampling import HalfLife, Plan
from ladle.stores import StoreError
from tests.support.data.batches import STAMP, record
from tests.support.data.partition import HOMES, Partition
from tests.support.data.reading import read, samples_of

HOME = partition_hash("k") % HOMES
ODD_VALUES = [b"", b"\xff not JSON", b'{\n "on": "two lines"\n}', b"\xef\xbb\xbf[1]", b"12"]


def stream(seed, count, spread=1.0, event_bytes=100):
    rng = random.Random(seed)
    for offset in range(count):
        weight = 0 if rng.random() < 0.05 else rng.lognormvariate(0, spread)
        text = json.dumps({"x": rng.randbytes(event_bytes // 2).hex()}).encode()
        headers = [("w", repr(weight).encode()), ("c", b"%d" % rng.randint(1, 4))]
        value = rng.choice(ODD_VALUES) if rng.random() < 0.1 else text
        time = STAMP - 10**6 + 100 * offset + rng.randrange(5000)
        yield record(value, key=b"k", offset=3 * offset + 7, timestamp=time, headers=headers)


@pytest.mark.parametrize("method", ["proportional", "successive", "uniform"])
@pytest.mark.parametrize("max_copies", [1, 3, "unlimited"])
@pytest.mark.parametrize("half_life", [None, "5s", "40events"])
def test_checkpoints_evictions_and_shares_leave_no_trace(method, max_copies, half_life):
    """The reference is the library's reservoirs, which are never packed."""
    plan = Plan(method, 25, max_copies, half_life and HalfLife.parse(half_life))
    fields = {"weight": "header:w"} | ({"max_copies_field": "header:c"} if max_copies == 3 else {})
    for seed, spread in enumerate([0.5, 3, 100]):
        rng = random.Random(seed)
        partitions = [Partition(n, plan, forgetful=rng.random() < 0.5) for n in range(HOMES)]
        home, samples = partitions[HOME], []
        for partition in partitions:
            log = list(stream(10 * seed + partition.number, 300, spread))
            samples.append(samples_of(read(log, partition=partition.number, plan=plan, **fields)))
            while log:
                count = rng.choice([1, 2, 5, 40])
                partition.feed(log[:count], room=rng.choice([0, 2**40]), **fields)
                del log[:count]
                if rng.random() < 0.7 or not log:
                    assert home.receive("k", partition.checkpoint().get("k", [])) == []
                    home.checkpoint()
        merged = KeySample.merged([each["k"] for each in samples])
        assert [home.snapshots[b"k"]] == encode_snapshot("k", merged)


def test_a_checkpoint_writes_what_entered_and_the_rows_stay_bounded():
    partition, log = Partition(HOME, Plan(half_life=HalfLife.parse("200events"))), stream(1, 4000)
    partition.feed([next(log) for _ in range(1000)], weight="header:w")
    partition.checkpoint()
    whole, written = sum(map(len, partition.table.values())), 0
    for event in log:
        partition.feed([event], weight="header:w")
        partition.checkpoint()
        written += sum(len(row or b"") for row in partition.written.values())
        assert sum(map(len, partition.table.values())) < 2.5 * whole
        assert len(partition.table) <= 102
        assert partition.cache.nbytes < 1.5 * whole
    assert written / 3000 < whole / 25


def test_rows_that_are_no_longer_needed_are_deleted():
    partition = Partition(HOME, Plan(size=5), forgetful=True)
    partition.feed(list(stream(3, 6, event_bytes=500_000)), weight="header:w")
    partition.checkpoint()
    assert len(partition.table) > 4
    assert all(len(row) < 1_000_000 for row in partition.table.values())

    heavy = [record(b'{"weight": 1e30}', key=b"k", offset=100 + n) for n in range(5)]
    for event in heavy:
        partition.feed([event])
        partition.checkpoint()
    assert partition.table.keys() == {b"key:k", b"idle:k"}

    state = partition.state("k")
    partition.publisher.expire(state)
    partition.cache.mark_changed(state)
    partition.checkpoint()
    assert partition.table == {}


@pytest.fixture
def stored():
    partition = Partition(HOME, Plan(), forgetful=True)
    for events in (log := list(stream(1, 201)))[:200], log[200:]:
        partition.feed(events, weight="header:w")
        partition.checkpoint()
    return partition


def test_a_damaged_or_missing_row_has_the_store_rebuilt(stored):
    rows = {key: row for key, row in stored.table.items() if key != b"idle:k"}
    assert len(rows) == 3
    for key, row in rows.items():
        for damaged in (
            row[:-1] + bytes([row[-1] ^ 1]),
            row[:3],
            *([] if key == b"key:k" else [None]),
        ):
            stored.table |= rows | {key: damaged}
            with pytest.raises(StoreError, match="a stored key is damaged"):
                stored.state("k")
            assert stored.table == {}


async def test_no_more_keys_are_read_at_once_than_fit():
    partition, keys = Partition(HOME, Plan()), list("abcdef")
    for key in keys:
        events = [replace(each, key=key.encode()) for each in stream(1, 100, event_bytes=1000)]
        await asyncio.to_thread(partition.feed, events, weight="header:w")
    partition.checkpoint()
    loader = StateLoader(partition.table, HOME, partition.packer)
    assert [len(await loader.load(keys, most)) for most in (0, 300_000, 10**6)] == [1, 3, 6]


def test_a_newer_row_is_refused(stored):
    stored.table[b"key:k"] = b"\3" + stored.table[b"key:k"][1:]
    with pytest.raises(LadleError, match="newer format 3"):
        stored.state("k")


def test_a_keys_home_is_where_kafkas_own_producer_puts_it():
    rng = random.Random(1)
    for length in range(40):
        key = "".join(rng.choices("abé😀~", k=length))
        assert partition_hash(key) == murmur2(key.encode()) & 0x7FFFFFFF
