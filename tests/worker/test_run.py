"""`ladle run`, as a user meets it."""

import base64
import json
import random
import socket
import time
from pathlib import Path

import pytest

from tests.support.data.stream import START, events
from tests.support.servers.cluster import Cluster
from tests.support.servers.kafka import new_broker
from tests.support.topics import Sent
from tests.support.waiting import wait_until

TAXIS = Path(__file__).parents[3] / "shared" / "data" / "taxis.csv"


@pytest.mark.skipif(not TAXIS.exists(), reason="the taxi trips are not here")
def test_taxi_trips_come_out_as_one_snapshot_for_each_borough(new_app):
    app = new_app()
    assert app.run("send", TAXIS, "--key", "pickup_borough").returncode == 0
    worker = app.start(weight="total")
    snapshots = app.wait_for_events(6433)

    assert app.counts == {"Manhattan": 5268, "Queens": 657, "Brooklyn": 383, "Bronx": 99, "": 26}
    assert sum(each["total_weight"] for each in snapshots.values()) == pytest.approx(119_124.97)
    for each in snapshots.values():
        assert len(each["items"]) == min(100, each["events"])
        estimate = sum(item["represents"] * item["weight"] for item in each["items"])
        assert estimate == pytest.approx(each["total_weight"])
    worker.wait_for_metric("ladle_events_total", 6433)
    worker.wait_for_metric("ladle_keys", 5)
    worker.wait_for_metric("ladle_consumer_lag_records", 0)


@pytest.mark.slow
def test_it_waits_for_the_broker_and_the_input_and_creates_its_topics(new_app, tmp_path):
    broker = new_broker(tmp_path / "kafka")
    app = new_app(broker, partitions=0)
    worker, impatient = app.start(log_format="json"), app.start()
    worker.wait_until_unready("cannot reach Kafka")
    assert worker.get("/healthz") == (200, "ok\n")
    assert worker.get("/other")[0] == 404
    impatient.wait_for_output("cannot reach Kafka")
    assert impatient.stop() == 0

    with broker:
        worker.wait_until_unready(f"the input topic '{app.input}' does not exist yet")
        app.kafka.create(app.input, 2)
        app.send([(b"k", b'{"weight": 1}')])
        app.wait_for_events(1)
        for topic, policy in {"out": "compact", "changelog": "compact", "shares": "delete"}.items():
            assert app.kafka.topic_config(f"{app.id}-{topic}")["cleanup.policy"] == policy
            assert app.kafka.partitions(f"{app.id}-{topic}") == 2
        assert worker.stop() == 0
        broker.kill()
    lines = [json.loads(line) for line in worker.output.splitlines()]
    assert {line["level"] for line in lines} == {"info", "warning"}
    assert sum("does not exist yet" in line["message"] for line in lines) == 1


def test_sigterm_commits_and_publishes_also_keys_that_span_partitions(new_app):
    app = new_app(snapshot_interval="1h")
    app.send(events(3000))
    worker = app.start()
    wait_until(lambda: worker.metric("ladle_cache_lookups_total") >= 20 + 3 * 20, "every key")
    assert app.events == 0
    assert worker.stop() == 0
    app.wait_for_events(3000)


def test_bad_events_go_to_the_dead_letters_whole(new_app):
    app = new_app(partitions=1, input_config={"message.timestamp.after.max.ms": 2**62})
    next_year = int(time.time() + 365 * 86_400) * 1000
    headers = [("trace", b"\xff\x00"), ("empty", None)]
    bad = [
        ("not_json", Sent(b"\xfe", b"{oops", 0, START, headers)),
        ("future_time", Sent(b"k", b'{"weight": 1}', 0, next_year)),
        ("too_large", Sent(b"k", b'{"weight": 1, "x": "%b"}' % (b"x" * 1_020_000), 0, START)),
        *[("bad_weight", Sent(None, b'{"weight": %b}' % w, 0, START)) for w in (b"-1", b'"NaN"')],
        *[("missing_weight", Sent(b"k", b'{"amount": 1, "\\u001b[2J": 2}', 0, START))] * 9,
    ]
    app.send([*(record for _, record in bad), (b"k", None), (b"k", b'{"weight": "2.5"}')])
    worker = app.start()
    assert app.wait_for_events(1)["k"]["total_weight"] == 2.5

    for offset, (letter, (reason, sent)) in enumerate(zip(app.dead_letters(), bad, strict=True)):
        assert (letter.key(), letter.value()) == (sent.key, sent.value)
        assert letter.timestamp()[1] == sent.timestamp
        assert letter.headers()[:-5] == (sent.headers or [])
        added = dict(letter.headers()[-5:])
        assert added.pop("ladle.error.message")
        assert added == {
            "ladle.error.reason": reason.encode(),
            "ladle.error.topic": app.input.encode(),
            "ladle.error.partition": b"0",
            "ladle.error.offset": b"%d" % offset,
        }
    worker.wait_for_metric("ladle_rejected_events_total", 9, reason="missing_weight")
    worker.wait_for_metric("ladle_skipped_tombstones_total", 1)
    assert worker.output.count("Set --weight") == 1
    assert "amount" in worker.output
    assert "\x1b" not in worker.output


@pytest.mark.slow
def test_large_samples_and_events_fit_default_limits(new_app):
    app = new_app(partitions=2, size=10_000, method="uniform", instance_id="only")
    app.kafka.create(app.output, 1, {"cleanup.policy": "compact"})
    rng = random.Random(1)
    text = b'{"text": "%b"}'
    huge_text, huge_bytes = text % rng.randbytes(450_000).hex().encode(), rng.randbytes(900_000)
    many = [(b"many", text % rng.randbytes(500).hex().encode(), n % 2) for n in range(12_000)]
    app.send([*many[:11_000], (b"text", huge_text, 0), (b"bytes", huge_bytes, 1)])
    worker = app.start()
    app.wait_for_events(11_002)
    worker.crash()
    app.send(many[11_000:])
    app.start(store="memory://")
    snapshots = app.wait_for_events(12_002)

    app.tail.read_to_end()
    parts = [part for part in app.tail.parts.values() if part["key"] == "many"]
    assert len(parts) == snapshots["many"]["parts"] > 10
    assert {part["events"] for part in parts} == {12_000}
    assert len({(i["partition"], i["offset"]) for part in parts for i in part["items"]}) == 10_000
    assert snapshots["text"]["items"][0]["value"] == json.loads(huge_text)
    assert base64.b64decode(snapshots["bytes"]["items"][0]["value_base64"]) == huge_bytes


def test_a_part_that_is_no_longer_needed_gets_a_tombstone(new_app):
    app = new_app(partitions=1, size=3)
    app.send([(b"k", b'{"weight": 1e-30, "text": "%b"}' % (b"x" * 600_000))] * 3)
    app.start()
    app.wait_for_events(3)
    app.tail.read_to_end()
    assert app.tail.parts.keys() == {b"k", b"k\xff1", b"k\xff2"}
    app.send([(b"k", b'{"weight": 1e30}')] * 3)
    app.wait_for_events(6)
    app.tail.read_to_end()
    assert app.tail.parts.keys() == {b"k"}


def test_mistakes_of_the_operator_get_one_line(new_app, redis_server):
    app = new_app(partitions=1)

    def refusal(status, **settings):
        result = app.run("run", **settings)
        assert result.returncode == status
        assert "Traceback" not in result.stderr
        return result.stderr.splitlines()[-1]

    assert "--replication-factor" in refusal(2, replication_factor=3)
    assert "--session-timeout must be within" in refusal(2, session_timeout="100ms")
    wrong_password = refusal(2, store=f"redis://:guess@127.0.0.1:{redis_server.port}")
    assert "password is wrong or missing" in wrong_password
    assert "guess" not in wrong_password
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--http: cannot listen" in refusal(1, http=f"127.0.0.1:{taken.getsockname()[1]}")
    app.kafka.create(f"{app.id}-b-changelog")
    assert "cleanup.policy=delete, and ladle needs compact" in refusal(2, app_id=f"{app.id}-b")


@pytest.mark.slow
def test_new_topics_follow_the_clusters_replication_factor(new_app, tmp_path):
    with Cluster(tmp_path) as cluster:
        app = new_app(cluster, partitions=1)
        app.send([(b"k", b'{"weight": 1}')])
        app.start()
        app.wait_for_events(1)
        topics = app.kafka.admin.list_topics(timeout=30).topics
        for role in ("out", "changelog", "shares", "settings", "dead-letters"):
            assert sorted(topics[f"{app.id}-{role}"].partitions[0].replicas) == [0, 1, 2]


@pytest.mark.slow
def test_keys_that_every_batch_touches_are_evicted_too(new_app):
    app = new_app(partitions=1, size=1000, memory="4MiB")
    app.send(events(40_000, keys=20, partitions=1, padding=500), batch_size=50_000)
    worker = app.start()
    app.wait_for_events(40_000)
    assert worker.metric("ladle_cache_lookups_total", result="miss") > 20
    assert worker.metric("ladle_cache_bytes") < 8 * 2**20  # all of them would take 10 MB
