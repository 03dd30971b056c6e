"""The server on a topic."""

import json

import pytest

from ladle.formats.snapshots.parts import part_key
from tests.support.data.snapshots import in_window, snapshot_lines
from tests.support.serving import Server
from tests.support.topics import Kafka, Sent, unique_name
from tests.support.waiting import wait_until


def records(key, events, padding=0, partition=0):
    lines = snapshot_lines(key, [{"n": n, "text": "x" * padding} for n in range(events)], size=9)
    return [Sent(part_key(key, n), line.encode(), partition) for n, line in enumerate(lines)]


def serve(ladle, kafka, topic, **options):
    return Server(ladle, "--brokers", kafka.address, "--output", topic, **options)


@pytest.fixture
def topic(kafka):
    return kafka.create(unique_name("samples"), 2)


def test_it_is_ready_with_all_that_is_committed_and_then_follows(ladle, kafka, topic):
    kafka.send(topic, records("eu", 1) + records("eu", 2) + records("us", 3, partition=1))
    kafka.open_transaction(topic, records("aborted", 1)).abort_transaction()
    undecided = kafka.open_transaction(topic, records("eu", 4))
    server = serve(ladle, kafka, topic)
    assert server.events_by_key() == {"eu": 2, "us": 3}
    before = server.api("status")
    assert (before["state"], before["events"]) == ("live", 5)
    assert before["source"]["arguments"] == ["--brokers", kafka.address, "--output", topic]

    undecided.commit_transaction()
    kafka.send(topic, [Sent(b"us", None, 1)])
    server.wait_for_keys({"eu": 4})
    assert server.api("status")["revision"] != before["revision"]
    assert server.api("estimate", sum="n")["answers"][0]["value"] == 6

    kafka.grow(topic, 3)
    kafka.send(topic, records("asia", 1, partition=2))
    server.wait_for_keys({"eu": 4, "asia": 1})


def test_parts_windows_and_records_that_are_no_snapshots(ladle, kafka, topic):
    server = serve(ladle, kafka, topic)
    old, new = records("big", 3, 600_000), records("big", 2, 600_000)
    kafka.send(topic, old + new[:1] + records("mark", 1))
    server.wait_for_keys({"big": 3, "mark": 1})
    items = [item for record in old for item in json.loads(record.value)["items"]]
    assert server.api("snapshot", key="big") == json.loads(old[0].value) | {
        "parts": 1,
        "items": items,
    }
    kafka.send(topic, [*new[1:], Sent(part_key("big", 2), None, 0), Sent(b"mark", None, 0)])
    server.wait_for_keys({"big": 2})
    assert len(server.get("/api/export", format="jsonl").body.splitlines()) == 2

    names = [b"eu@2026-03-01T00:00:00Z", b"eu@2026-03-01T01:00:00Z"]
    (line,) = snapshot_lines("eu", [1, 2, 3], size=9)
    kafka.send(topic, [Sent(names[hour], in_window(line, hour), 1) for hour in (0, 1)])
    server.wait_for_keys({"big": 2, "eu": 6})
    foreign = [(b"big", b"{}"), (None, b"\xff"), (b"\xff\xff", None), (b"a", b'{"version":9}')]
    kafka.send(topic, [Sent(*record, 1) for record in [*foreign, (names[0], None)]])
    server.wait_for_keys({"big": 2, "eu": 3})
    wait_until(lambda: server.api("status")["skipped_records"] == 4, "the count of records")
    (note,) = server.api("estimate")["notes"]
    assert note.startswith("4 records skipped, last at partition 1, offset 5: ")
    assert "upgrade ladle" in server.process.output


def test_a_topic_that_is_missing_deleted_and_made_anew(ladle, kafka):
    topic = unique_name("samples")
    server = serve(ladle, kafka, topic, ready=False)
    assert server.wait_for_problem(f"there is no topic '{topic}'")["state"] == "loading"
    for path in ("/readyz", "/api/keys", "/api/snapshot?key=eu", "/api/estimate", "/api/export"):
        reply = server.get(path)
        assert (reply.status, b"there is no topic" in reply.body) == (503, True)
    kafka.create(topic)
    server.wait_until_ready()
    assert server.get("/api/estimate").json["error"] == "there is no snapshot yet"
    kafka.send(topic, records("eu", 1))
    server.wait_for_keys({"eu": 1})

    kafka.delete(topic)
    assert server.wait_for_problem("there is no topic")["state"] == "stale"
    assert server.events_by_key() == {"eu": 1}
    kafka.send(kafka.create(topic), records("us", 1))
    server.wait_for_keys({"us": 1})

    (follower,) = server.children()
    follower.suspend()  # so that only the topic's id tells
    kafka.delete(topic)
    kafka.send(kafka.create(topic), records("asia", 1) + records("eu", 2))
    follower.resume()
    server.wait_for_keys({"asia": 1, "eu": 2})


@pytest.mark.slow
def test_while_kafka_is_away_it_answers_and_says_how_old_the_data_is(ladle, own_broker):
    kafka = Kafka(own_broker.address)
    kafka.send(kafka.create("samples"), records("eu", 3))
    server = serve(ladle, kafka, "samples")
    own_broker.kill()
    status = server.wait_for_problem("cannot reach Kafka")
    assert status["state"] == "stale"
    assert server.get("/readyz").status == 200
    answer = server.api("estimate")
    assert answer["answers"][0]["value"] == 3
    assert answer["age_seconds"] > status["age_seconds"] > 1
    assert float(server.get("/api/snapshot?key=eu").headers["Ladle-Age-Seconds"]) > 1
    assert b"ladle_serve_stale 1" in server.get("/metrics").body

    own_broker.start()
    kafka.send("samples", records("eu", 4))
    server.wait_for_keys({"eu": 4})
    wait_until(lambda: server.api("status")["state"] == "live", "the state to be live")
