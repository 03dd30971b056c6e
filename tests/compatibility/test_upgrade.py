"""An app that the release began and today's code finishes ends as a calm run of the release."""

import json
import random
import signal
from typing import NamedTuple

import pytest

from ladle.formats.snapshots.parts import parse_part_key
from tests.compatibility.probes import deaf_worker
from tests.support.data.stream import START
from tests.support.topics import Sent

QUARTER = 1000
BAD_EVERY = 100
ACCEPTED = QUARTER - QUARTER // BAD_EVERY
EVERY_CASE = {"size": 10, "seed": 7, "instance_id": "only", "snapshot_interval": "200ms"}


class Case(NamedTuple):
    store: str
    settings: dict
    is_killed: bool = False
    leaves_shares: bool = False
    padding: int = 0


CASES = {
    "rocksdb-killed-with-unread-shares": Case(
        "rocksdb",
        {"half_life": "5s", "max_copies": 4, "max_copies_field": "cap"},
        is_killed=True,
        leaves_shares=True,
    ),
    "rocksdb-stopped": Case("rocksdb", {"half_life": "50events", "expire_after": "1d"}),
    "redis-killed": Case(
        "redis", {"method": "successive", "half_life": "50events", "max_copies": 2}, is_killed=True
    ),
    "changelog-unlimited": Case(
        "changelog", {"max_copies": "unlimited", "half_life": "5s", "key": "shop"}
    ),
    # The key 0 has rows in chunks, shares in pieces and a snapshot in parts.
    "changelog-large-stopped-with-unread-shares": Case(
        "changelog", {"method": "uniform", "size": 25}, leaves_shares=True, padding=40_000
    ),
}
QUICK, *SLOW = CASES


def quarters(padding):
    """Odd keys keep to one partition, and even ones are spread.

    Keys come and go, so that some are never touched after the upgrade, some on one partition
    only, and some are new. Others are too rare to fill their samples.
    """
    rng, records = random.Random(1), []
    for number in range(4 * QUARTER):
        quarter = number // QUARTER
        key = rng.choice([rng.randrange(12), 12 + 6 * quarter + rng.randrange(12)])
        key = rng.randrange(100, 130) if rng.random() < 0.03 else key
        is_spread = key % 2 == 0 and not (quarter > 1 and key in (2, 4, 6))
        partition = rng.randrange(3) if is_spread else key % 3
        weight = rng.choice([0, rng.paretovariate(0.7), rng.lognormvariate(0, 2)])
        event = {"shop": f"shop-{key}", "weight": weight, "cap": rng.randint(1, 5)}
        event["text"] = rng.randbytes(padding // 2 if key == 0 else 50).hex()
        value = json.dumps(event).encode() if number % BAD_EVERY else bytes(50_001)
        time = START + 10 * number - rng.choice([0, 0, 0, 20_000])
        records.append(Sent(b"key-%d" % key, value, partition, time))
    return [records[start : start + QUARTER] for start in range(0, len(records), QUARTER)]


@pytest.mark.parametrize(
    "name", [QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)]
)
def test_an_upgrade_halfway_changes_no_snapshot(name, release, new_app, request):
    case = CASES[name]
    settings = EVERY_CASE | case.settings | {"max_event_size": "50kB"}
    log = quarters(case.padding)
    calm = new_app(store="memory://", **settings)
    for quarter in log:
        calm.send(quarter)
    calm_worker = release.start(calm)

    app = new_app(store=_url(case.store, request), **settings)
    _begin_with_the_release(app, release, case, *log[:2])
    calm.wait_for_events(4 * ACCEPTED)
    calm_worker.terminate()

    first = app.start()
    # Before more input comes, or newer shares would stand in for those that the release left.
    app.wait_for_events(2 * ACCEPTED)
    app.send(log[2])
    app.wait_for_events(3 * ACCEPTED)
    first.crash()
    # This one finds the state of both versions, mixed.
    second = app.start()
    app.send(log[3])
    app.wait_for_events(4 * ACCEPTED)
    assert (second.stop(), calm_worker.wait(timeout=60)) == (0, 0)

    ours, theirs = _newest_records(app), _newest_records(calm)
    parts = dict(calm.tail.parts)
    if case.settings.get("method") == "uniform":
        # A spread key has the release's merge until it is published again, and then today's.
        today = new_app(store="memory://", **settings)
        for key, record in _spread_keys_after(today, log).items():
            if ours[key] == record:
                theirs[key], parts[key] = record, today.tail.parts[key]
        assert today.counts == calm.counts
    assert app.tail.parts == parts
    assert ours == theirs
    assert any(b"\xff" in key for key in theirs) == bool(case.padding)
    rejected = _rejected(app)
    assert (rejected, len(rejected)) == (_rejected(calm), 4 * (QUARTER - ACCEPTED))
    assert "ERROR" not in first.output + second.output


@pytest.mark.slow
def test_an_old_worker_beside_a_new_one_stops_and_harms_nothing(release, new_app, redis_server):
    settings = {"size": 10, "max_event_size": "50kB"}
    calm = new_app(store="memory://", **settings)
    app = new_app(store=redis_server.url, **settings)
    first, second, third, fourth = log = quarters(padding=0)
    calm.send([record for quarter in log for record in quarter])
    release.start(calm)

    app.send(first)
    old = release.start(app)
    app.wait_for_events(ACCEPTED)
    new = app.start().wait_until_ready()
    app.send(second)
    assert old.wait(timeout=90) == 1  # at the first share in the new format
    app.wait_for_events(2 * ACCEPTED)

    app.send(third)
    restarted = release.start(app)
    assert restarted.wait(timeout=90) == 1  # at the changelog
    for worker in old, restarted:
        assert worker.output.endswith("this app's state is in the newer format 2: upgrade ladle\n")
    app.send(fourth)
    assert app.wait_for_events(4 * ACCEPTED) == calm.wait_for_events(4 * ACCEPTED)
    assert new.stop() == 0
    assert _rejected(app) == _rejected(calm)


LATER_SETTINGS = {
    "drop_fields": "email",
    "window": "1h",
    "keep_fields": "weight",
    "where": "weight>0",
    "key_fields": "weight,email",
    "weight": "record:size",
    "map": "shapes:same",
}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if number else [])
        for number, name in enumerate(LATER_SETTINGS)
    ],
)
def test_an_old_worker_stops_on_an_app_with_a_later_setting(name, release, new_app, ladle):
    """It passes over a variable that it does not know, so only the manifest can stop it."""
    (ladle.folder / "shapes.py").write_text("def same(event): return event.value")
    app = new_app(store="memory://", **{name: LATER_SETTINGS[name]})
    # No event is read yet, so there is no row in a later format to stop it either.
    assert app.start().wait_until_ready().stop() == 0
    app.send([Sent(b"key", b'{"weight":1,"email":"ann@example.com"}', 0, START)])

    old = release.start(app)
    assert old.wait(timeout=90) == 1
    assert old.output.endswith("this app's state is in the newer format 3: upgrade ladle\n")
    assert (app.kafka.read(app.output), app.dead_letters()) == ([], [])
    app.start()
    app.wait_for_events(1)


def _url(store, request):
    if store == "redis":
        return request.getfixturevalue("redis_server").url
    return {"rocksdb": "rocksdb://state", "changelog": "memory://"}[store]


def _begin_with_the_release(app, release, case, first, second):
    worker = release.start(app, program=[deaf_worker.__file__])
    app.send(first)
    app.wait_for_events(ACCEPTED)
    if case.leaves_shares:
        worker.send_signal(signal.SIGUSR1)
        worker.wait_for_output("turned deaf")
    app.send(second)
    worker.wait_for_metric("ladle_events_total", 2 * ACCEPTED)
    if not case.leaves_shares:
        app.wait_for_events(2 * ACCEPTED)
    if case.is_killed:
        worker.crash()
    else:
        assert worker.stop() == 0
    if case.leaves_shares:
        app.tail.read_to_end()
        assert app.events < 2 * ACCEPTED


def _spread_keys_after(app, log):
    """Their newest records, after a calm run of today's code."""
    for quarter in log:
        app.send(quarter)
    worker = app.start()
    app.wait_for_events(4 * ACCEPTED)
    assert worker.stop() == 0
    records = _newest_records(app)
    return {key: records[key] for key in records if int(parse_part_key(key)[0][4:]) % 2 == 0}


def _newest_records(app):
    app.tail.read_to_end()
    newest = {record.key(): (record.partition(), record.value()) for record in app.tail.records}
    return {key: record for key, record in newest.items() if record[1] is not None}


def _rejected(app):
    places = (dict(letter.headers()) for letter in app.dead_letters())
    return sorted((each["ladle.error.partition"], each["ladle.error.offset"]) for each in places)
