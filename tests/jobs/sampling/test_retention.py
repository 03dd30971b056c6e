"""Windows in the service: published as they fill, late, and dropped from everywhere."""

import csv
import json
import math
import shutil
import signal
from collections import defaultdict
from pathlib import Path

import psutil
import pytest

from ladle.jobs.sampling.state.key_state import partition_hash
from tests.support.data.stream import ONE, Trickle
from tests.support.faults import crashing
from tests.support.topics import Sent
from tests.support.waiting import wait_until
from tests.support.windows import (
    FIRST,
    MINUTE,
    Outcome,
    has_only_windows_from,
    record_key,
    rows_left,
    timed_events,
)

TAXIS = Path(__file__).parents[4] / "shared/data/taxis.csv"
KEEP = 3
MINUTES = {"window": "1m", "keep_windows": f"{KEEP}m", "max_future": "1m", "size": 10}


@pytest.mark.skipif(not TAXIS.exists(), reason="needs shared/data/taxis.csv")
def test_taxis_by_borough_and_day_are_exact_and_as_on_the_file(new_app, ladle):
    app = new_app(partitions=5, key="pickup_borough", weight="total", time="pickup", window="1d")
    with TAXIS.open() as file:
        trips = list(csv.DictReader(file))
    app.send((None, json.dumps(trip), number % 5) for number, trip in enumerate(trips))
    worker = app.start()
    totals = defaultdict(list)
    for trip in trips:
        totals[f"{trip['pickup_borough']}@{trip['pickup'][:10]}T00:00:00Z"] += [
            float(trip["total"])
        ]
    exact = {name: (len(each), pytest.approx(math.fsum(each))) for name, each in totals.items()}
    live = app.wait_for_events(len(trips))
    assert {name: (s["events"], s["total_weight"]) for name, s in live.items()} == exact
    printed = map(json.loads, app.run("sample", TAXIS, "--snapshots").stdout.splitlines())
    assert exact == {
        f"{s['key']}@{s['window_start'][:19]}Z": (s["events"], s["total_weight"]) for s in printed
    }
    worker.wait_for_metric("ladle_windows", len(exact))


def test_a_window_fills_takes_a_late_event_and_goes_also_from_a_home_without_input(new_app):
    app = new_app(**MINUTES)
    assert partition_hash("quiet") % 3 not in (0, 1)
    worker, first = app.start(), record_key("quiet", FIRST)
    app.send([Sent(b"quiet", ONE, 0, FIRST), *[Sent(b"busy", ONE, 1, FIRST + 3 * MINUTE)] * 60])
    assert app.wait_for_events(61)[first]["version"] == 2
    app.send([Sent(b"quiet", ONE, 1, FIRST + 1)])
    assert app.wait_for_events(62)[first]["events"] == 2

    app.send([Sent(b"busy", ONE, 1, FIRST + 4 * MINUTE)] * 51)
    wait_until(lambda: first not in app.counts, "the tombstone")
    wait_until(lambda: has_only_windows_from(app, FIRST + MINUTE), "the rows to go")
    worker.wait_for_metric("ladle_dropped_windows_total", 1)

    app.send([Sent(b"quiet", ONE, 0, FIRST), Sent(b"quiet", b'{"weight": 2}', 1, FIRST)])
    worker.wait_for_metric("ladle_events_of_dropped_windows_total", 1)
    worker.wait_for_metric("ladle_rejected_events_total", 1, reason="late")
    (letter,) = wait_until(app.dead_letters, "the dead letter")
    assert (letter.value(), dict(letter.headers())["ladle.error.reason"]) == (
        b'{"weight": 2}',
        b"late",
    )
    assert sorted(app.counts.values()) == [51, 60]
    assert has_only_windows_from(app, FIRST + MINUTE)
    assert worker.metric("ladle_windows") == 2
    kept_from = worker.metric("ladle_windows_kept_from_timestamp_seconds", partition="2")
    assert kept_from == (FIRST + MINUTE) / 1000

    assert worker.stop() == 0
    assert "--window was 1m and is now 2m" in app.run("run", window="120s").stderr


@pytest.mark.parametrize(
    "sampling",
    [
        {"half_life": "20s"},
        pytest.param({"method": "successive", "max_copies": 3}, marks=pytest.mark.slow),
        pytest.param({"method": "uniform", "global_": 1}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_backfill_ends_as_a_live_run_in_which_one_partition_is_far_ahead(new_app, sampling):
    log = timed_events(9000, minutes=30)
    log[4000:4030] = [each._replace(timestamp=FIRST + 100 * MINUTE) for each in log[4000:4030]]
    as_one = [each._replace(key=b"") for each in log]
    outcome = Outcome(as_one if "global_" in sampling else log, KEEP)
    live = new_app(**MINUTES, **sampling)
    worker = live.start()
    for partition in range(3):
        records = [each for each in log if each.partition == partition]
        for start in range(0, len(records), 1000):
            before = worker.metric("ladle_events_total")
            live.send(records[start : start + 1000])
            wait_until(lambda before=before: worker.metric("ladle_events_total") > before, "them")
    backfill = new_app(partitions=0, input=live.input, store="memory://", **MINUTES, **sampling)
    backfill.start()
    assert outcome.wait_in(live) == outcome.wait_in(backfill)
    assert len(outcome.late) > 100
    for app in live, backfill:
        wait_until(lambda app=app: has_only_windows_from(app, outcome.kept_from), "the rows to go")


@pytest.mark.slow
@pytest.mark.parametrize("store", ["rocksdb", "redis"])
def test_faults_while_windows_are_dropped_leave_no_trace(new_app, store, tmp_path, request):
    redis = request.getfixturevalue("redis_server") if store == "redis" else None
    url = redis.url if redis else "rocksdb://state"
    app = new_app(store=url, memory="1MiB", **MINUTES)
    log = timed_events(40_000, minutes=150, keys=40)

    def is_dropping(worker):
        before = worker.wait_until_ready().metric("ladle_dropped_windows_total")
        wait_until(lambda: worker.metric("ladle_dropped_windows_total") > before, "a drop")
        return worker

    with Trickle(app, log, per_second=500) as trickle:
        for step in ["after_one_topic", "during_the_commit", "after_the_commit"]:
            program = "-P", crashing.__file__, f"{step}:dropping", "kill"
            assert app.start(program=program, instance_id="one").wait(90) == -signal.SIGKILL
        is_dropping(app.start(instance_id="one")).crash()
        redis.client.flushall() if redis else shutil.rmtree(tmp_path / "state")
        sleeper, other = is_dropping(app.start(instance_id="one")), app.start()
        wait_until(lambda: other.metric("ladle_partitions"), "the other worker's part")
        sleeper.send_signal(signal.SIGSTOP)
        other.wait_for_metric("ladle_partitions", 3)
        sleeper.send_signal(signal.SIGCONT)
        assert trickle.sent < len(log)
    calm = new_app(partitions=0, input=app.input, store="memory://", **MINUTES)
    calm.start()
    outcome = Outcome(log, KEEP)
    assert outcome.wait_in(app) == outcome.wait_in(calm)
    assert sorted(map(described, app.dead_letters())) == sorted(map(described, calm.dead_letters()))
    wait_until(lambda: has_only_windows_from(app, outcome.kept_from), "the rows to go")


def described(letter):
    return letter.key(), letter.value(), letter.headers(), letter.timestamp()


@pytest.mark.slow
def test_parts_go_with_their_window_and_a_new_partition_learns_what_is_dropped(new_app):
    app = new_app(partitions=1, **MINUTES)
    worker = app.start()
    app.send([Sent(b"k", json.dumps({"weight": 1, "text": "x" * 400_000}), 0, FIRST)] * 5)
    assert app.wait_for_events(5)[record_key("k", FIRST)]["parts"] == 3
    app.send([Sent(b"k", ONE, 0, FIRST + 9 * MINUTE)] * 51)
    wait_until(lambda: app.events == 51 and len(app.tail.parts) == 1, "the tombstones")

    app.kafka.grow(app.input, 2)
    app.send([Sent(b"k", ONE, 1, FIRST), Sent(b"k", ONE, 1, FIRST + 9 * MINUTE)])
    app.wait_for_events(52)
    wait_until(lambda: has_only_windows_from(app, FIRST + 6 * MINUTE), "the rows to go")
    assert worker.metric("ladle_windows") == 1


@pytest.mark.slow
def test_state_stays_level(new_app, redis_server):
    """Each minute has the same events, so ten times the kept windows should leave just as much."""
    app = new_app(store=redis_server.url, **MINUTES | {"keep_windows": "5m"})
    eager = {"segment.ms": 100, "min.cleanable.dirty.ratio": 0, "delete.retention.ms": 100}
    compacted = [f"{app.id}-changelog", app.output]
    for topic in compacted:
        app.kafka.create(topic, 3, eager | {"cleanup.policy": "compact"})
    worker, text, sent = app.start(), json.dumps({"weight": 1, "text": "x" * 200}), 0
    keys = [b"key-%d" % number for number in range(300)]

    def sizes_after(minutes):
        nonlocal sent
        for minute in range(sent, minutes):
            time = FIRST + minute * MINUTE
            app.send(Sent(key, text, n % 3, time) for n in range(9) for key in keys)
            worker.wait_for_metric("ladle_events_total", (minute + 1) * 9 * len(keys))
        sent = minutes
        worker.wait_for_metric("ladle_dropped_windows_total", (minutes - 6) * len(keys))
        wait_until(lambda: has_only_windows_from(app, time - 5 * MINUTE), "the rows to go")
        rows = len(rows_left(app))
        fields = lambda: sum(map(redis_server.client.hlen, redis_server.client.keys()))  # noqa: E731
        wait_until(lambda: fields() == len(rows_left(app)) + 3, "the store to follow")
        return rows, worker.metric("ladle_windows"), worker.metric("ladle_cache_bytes")

    def is_compacted():
        """Only a segment that a new record has closed is cleaned."""
        app.send(Sent(key, text, 0, FIRST + (sent - 1) * MINUTE) for key in keys[:20])
        return all(len(app.kafka.read(topic)) < 1.5 * early[0] for topic in compacted)

    early = sizes_after(12)
    resident = psutil.Process(worker.pid).memory_info().rss
    assert sizes_after(60) == pytest.approx(early, rel=0.02)
    assert psutil.Process(worker.pid).memory_info().rss < 1.1 * resident
    wait_until(is_compacted, "compaction")
