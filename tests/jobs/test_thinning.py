"""`ladle thin` passes each kept record on once, unchanged."""

import json
import signal

import pytest

from ladle.formats import Share
from tests.support.data.stream import START, Trickle
from tests.support.faults import crashing
from tests.support.laws import assert_mean
from tests.support.topics import Sent
from tests.support.waiting import wait_until


def as_sent(record):
    fields = record.key(), record.value(), record.partition(), record.timestamp()[1]
    return Sent(*fields, record.headers())


@pytest.mark.slow
def test_by_a_field_keeps_all_events_of_a_share_of_users_through_crashes(new_app):
    app = new_app(fraction=0.3, by="user", instance_id="only")
    log = [
        Sent(
            b"\xff%d" % n, json.dumps({"user": n % 500}).encode(), n % 3, START + n, [("h", b"\0")]
        )
        for n in range(30_000)
    ]
    app.send([(None, b"not JSON", 0)])
    with Trickle(app, log):
        for step in ("after_sending", "after_the_commit"):
            worker = app.start("thin", program=("-P", crashing.__file__, step, "kill"))
            assert worker.wait(timeout=90) == -signal.SIGKILL
    worker = app.start("thin").wait_until_ready()
    worker.wait_for_metric("ladle_consumer_lag_records", 0)

    users = {user for user in range(500) if Share(0.3).keeps_text(b"%d" % user)}
    expected = [record for n, record in enumerate(log) if n % 500 in users]
    expected.sort(key=lambda record: record.partition)
    assert [as_sent(record) for record in app.kafka.read(app.output)] == expected
    assert [letter.value() for letter in app.dead_letters()] == [b"not JSON"]
    assert app.kafka.topic_config(app.output)["cleanup.policy"] == "delete"
    assert "command was thin and is now run" in app.run("run").stderr


def test_without_a_field_each_record_is_decided_alone(new_app):
    app = new_app(fraction=0.25)
    app.send((None, None if n % 2 else b"\x00same", n % 3) for n in range(8000))
    worker = app.start("thin")
    worker.wait_for_metric("ladle_events_total", 8000)
    kept = wait_until(lambda: app.kafka.read(app.output), "the output")
    assert_mean(len(kept), 8000, 0.25)
    assert {record.value() for record in kept} == {None, b"\x00same"}
    assert worker.metric("ladle_kept_records_total") == len(kept)
