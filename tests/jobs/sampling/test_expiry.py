"""--expire-after drops idle keys, and loses nothing of active ones."""

import itertools
import json
import signal

import pytest

from ladle.jobs.sampling.state.key_state import partition_hash
from tests.support.data.stream import ONE
from tests.support.waiting import wait_until


def test_idle_keys_get_a_tombstone_and_active_ones_lose_nothing(new_app):
    app = new_app(expire_after="4s")
    producer = app.kafka.producer()
    worker = app.start().wait_until_ready()
    # One of the three is active only on its home, and the others only away from it.
    active = {f"active-on-{partition}": partition for partition in range(3)}
    app.send((key, ONE, partition) for key in ["idle", *active] for partition in range(3))
    sent = 3

    def keep_active():
        nonlocal sent
        for key, partition in active.items():
            producer.produce(app.input, ONE, key, partition)
        sent += 1

    wait_until(lambda: keep_active() or app.counts.get("idle") == 3, "the idle key")
    wait_until(lambda: keep_active() or "idle" not in app.counts, "the idle key's tombstone")
    wait_until(lambda: app.counts == dict.fromkeys(active, sent), "all of the active keys")
    assert [record.key() for record in app.tail.records if record.value() is None] == [b"idle"]

    wait_until(lambda: not app.counts, "the other tombstones")
    worker.wait_for_metric("ladle_expired_keys_total", 4)
    assert worker.metric("ladle_keys") == 0
    rows = {(r.partition(), r.key()): r.value() for r in app.kafka.read(f"{app.id}-changelog")}
    assert {key for (_, key), row in rows.items() if row} == {b"progress", b"manifest"}

    app.send([("idle", ONE, 1)])
    app.wait_for_events(1)


@pytest.mark.slow
def test_keys_from_before_expiry_was_asked_for_expire_too(new_app):
    app = new_app(instance_id="only")
    app.send((f"key-{n}", ONE, n % 3) for n in range(200))
    worker = app.start()
    app.wait_for_events(200)
    assert worker.stop() == 0
    worker = app.start(expire_after="1s")
    wait_until(lambda: not app.counts, "the tombstones")
    worker.wait_for_metric("ladle_expired_keys_total", 200)


@pytest.mark.slow
def test_events_that_race_with_expiry_are_each_counted_once(new_app):
    app = new_app(expire_after="100ms", snapshot_interval="50ms")
    app.start().wait_until_ready()
    producer, numbers = app.kafka.producer(), itertools.count()

    def send_one_and_count_tombstones():
        number = next(numbers)
        value = json.dumps({"weight": 1, "n": number})
        producer.produce(app.input, value, f"key-{number * number % 61}", number % 3)
        app.tail.read()
        return sum(record.value() is None for record in app.tail.records) > 30

    wait_until(send_one_and_count_tombstones, "many expiries")
    sent = next(numbers)

    def last_snapshots_of_each_life():
        if app.snapshots:
            return None
        latest, seen = {}, []
        for record in app.tail.records:
            if record.value() is None:
                seen += [
                    item["value"]["n"] for item in json.loads(latest.pop(record.key()))["items"]
                ]
            else:
                latest[record.key()] = record.value()
        return len(seen) >= sent and seen

    assert sorted(wait_until(last_snapshots_of_each_life, "every expiry")) == list(range(sent))


@pytest.mark.slow
def test_a_key_is_not_idle_while_its_first_event_on_another_partition_waits(new_app):
    app = new_app(partitions=2, expire_after="3s", session_timeout="2m")
    workers = [app.start().wait_until_ready(), app.start()]
    for worker in workers:
        worker.wait_for_metric("ladle_partitions", 1)
        worker.wait_until_ready()
    assert partition_hash("k") % 2 == 0
    app.send([("k", ONE, 0)])
    app.wait_for_events(1)
    workers[1].send_signal(signal.SIGSTOP)
    app.send([("k", ONE, 1)])

    # The expiry of an app that started later shows that the time has passed.
    clock = new_app(partitions=0, input=app.input, expire_after="3s")
    clock.start()
    clock.wait_for_events(2)
    wait_until(lambda: not clock.counts, "the time to pass")
    workers[1].send_signal(signal.SIGCONT)
    app.wait_for_events(2)
    assert all(record.value() for record in app.tail.records)
