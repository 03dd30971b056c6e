"""A key has one snapshot, with the promised probabilities, wherever its events are."""

import json
import random
from collections import Counter
from itertools import combinations

import pytest
from aiokafka.partitioner import murmur2

from tests.support.data.stream import START
from tests.support.laws import assert_frequencies, assert_mean, current_weights, expected_copies
from tests.support.topics import Sent

KEYS = 2000
WEIGHTS = [1, 1, 1, 4, 3, 9]
AGES = [0, 2, 1, 0, 3, 2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "max_copies", "half_life"),
    [("proportional", 1, "1m"), ("successive", 2, "none"), ("proportional", "unlimited", "none")],
)
def test_the_laws_hold_for_keys_that_span_partitions(new_app, method, max_copies, half_life):
    """Each key is one trial."""
    app = new_app(key="trial", size=3, method=method, max_copies=max_copies, half_life=half_life)
    rng = random.Random(1)
    records = [
        Sent(None, json.dumps({"trial": trial, "n": n, "weight": weight}), rng.randrange(3), time)
        for trial in range(KEYS)
        for n, (weight, time) in enumerate(
            zip(WEIGHTS, (START - 60_000 * a for a in AGES), strict=True)
        )
    ]
    rng.shuffle(records)
    app.send(records)
    app.start()
    copies = Counter()
    for snapshot in app.wait_for_events(len(records)).values():
        copies.update({item["value"]["n"]: item["copies"] for item in snapshot["items"]})

    cap = 3 if max_copies == "unlimited" else max_copies
    weights = current_weights(WEIGHTS, AGES if half_life != "none" else None)
    law = "successive" if max_copies == "unlimited" else method
    for n, expected in enumerate(expected_copies(law, weights, 3, [cap] * len(WEIGHTS))):
        assert_mean(copies[n], KEYS, expected, most=cap)


@pytest.mark.parametrize("partitions", [[0, 0, 1, 1, 1, 2], [0, 0, 0, 0, 2, 2]], ids=str)
def test_every_subset_is_equally_likely_for_uniform_keys_that_span_partitions(new_app, partitions):
    """Each key is one trial. The merge goes on with the first partition's draws, if it made any."""
    app = new_app(key="trial", size=2, method="uniform")
    app.send(
        Sent(None, json.dumps({"trial": trial, "n": n}), partition, START)
        for trial in range(KEYS)
        for n, partition in enumerate(partitions)
    )
    app.start()
    snapshots = app.wait_for_events(KEYS * len(partitions)).values()
    subsets = Counter(tuple(sorted(item["value"]["n"] for item in s["items"])) for s in snapshots)
    assert_frequencies(subsets, dict.fromkeys(combinations(range(6), 2), 1 / 15))


def test_producers_that_partition_differently_and_records_without_a_key(new_app):
    app = new_app(partitions=4)
    keys = [b"key-%d" % number for number in range(10)]
    records = [(key, b'{"weight": 1}') for key in [*keys, None] * 30]
    app.send(records, partitioner="murmur2_random")
    app.send(records, partitioner="consistent_random")
    app.start()
    app.start()
    snapshots = app.wait_for_events(660)

    assert app.counts == {key.decode(): 60 for key in [*keys, b""]}
    assert any(len({item["partition"] for item in s["items"]}) > 1 for s in snapshots.values())
    for record in app.tail.records:
        assert record.partition() == (murmur2(record.key()) & 0x7FFFFFFF) % 4


def test_global_keeps_one_sample_of_all_events(new_app):
    app = new_app(global_="true", weight="header:size")
    app.send(Sent(b"%d" % n, b"\x00avro", headers=[("size", b"2")]) for n in range(500))
    app.start()
    (snapshot,) = app.wait_for_events(500).values()
    assert (snapshot["key"], snapshot["total_weight"], len(snapshot["items"])) == ("", 1000, 100)
