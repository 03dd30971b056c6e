"""A cluster with a company's quotas, limits and policies."""

import asyncio
import json
import shutil
import subprocess
import sys
from pathlib import Path

import aiokafka
import psutil
import pytest

from ladle.kafka.reader import SnapshotReader
from ladle.local.java import java_command
from tests.support.data.stream import ONE, events
from tests.support.quotas import quotas
from tests.support.servers.kafka import VERSION, new_broker
from tests.support.topics import Kafka, unique_name
from tests.support.waiting import wait_until

pytestmark = pytest.mark.slow

JAVAC = shutil.which("javac")
LIMITS = {
    "transaction.max.timeout.ms": 6000,
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 500,
    "quota.window.num": 3,  # so a client may run 2 s ahead of its quota, and not 10
}
FAILURES, THROTTLED = "ladle_partition_failures_total", "ladle_throttle_seconds_total"


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    folder, properties = tmp_path_factory.mktemp("kafka"), dict(LIMITS)
    if JAVAC:
        source, class_path = Path(__file__).with_name("Policy.java"), java_command((), VERSION)[-1]
        subprocess.run(
            [JAVAC, "--release", "17", "-cp", class_path, "-d", folder / "policy", source],
            check=True,
        )
        properties["create.topic.policy.class.name"] = "Policy"
    with new_broker(folder, properties=properties, plugins=[folder / "policy"]) as running:
        yield running
        running.kill()


def test_a_fetch_quota_slows_the_input_and_a_restore_and_stops_neither(new_app, limited):
    app = new_app(limited, store="memory://", size=1000)
    app.send(events(2000, padding=500), batch_size=50_000)
    with quotas(limited.address, consumer_byte_rate=300_000):
        worker = app.start()
        app.wait_for_events(2000)
        assert worker.metric(THROTTLED, request="fetch") > 1
        assert worker.metric(FAILURES) == 0
        assert "consumer_byte_rate" in worker.output
        assert worker.stop() == 0

        app.send(events(30))
        worker = app.start()
        app.wait_for_events(2030)
        assert worker.metric(FAILURES) == 0


def test_a_reader_of_snapshots_gets_through_a_fetch_quota(new_app, limited):
    app = new_app(limited, size=1000, compression="none")
    app.send(events(2000, padding=500))
    app.start()
    app.wait_for_events(2000)

    async def read():
        async with SnapshotReader(brokers=limited.address, output=app.output) as reader:
            return {key: snapshot.events for key, snapshot in reader.snapshots.items()}

    with quotas(limited.address, f"aiokafka-{aiokafka.__version__}", consumer_byte_rate=300_000):
        assert asyncio.run(read()) == app.counts


def test_under_a_produce_quota_checkpoints_shrink_until_they_fit_their_timeout(new_app, limited):
    """All of it in one transaction would take twice the timeout."""
    app = new_app(limited, partitions=1, compression="none")
    log = events(2000, partitions=1, padding=1000)
    app.send(log, batch_size=30_000)
    with quotas(limited.address, producer_byte_rate=150_000):
        worker = app.start("thin", "--fraction", "1")
        worker.wait_for_metric("ladle_kept_records_total", 2000)
    assert worker.metric(THROTTLED, request="produce") > 1
    assert 1 <= worker.metric(FAILURES) <= 3
    copies = [record.value() for record in app.kafka.read(app.output)]
    assert copies == [record.value for record in log]


def test_a_quota_on_request_time_is_waited_out(new_app, limited):
    """This one is so small that the broker answers every fetch with nothing."""
    app = new_app(limited)
    worker = app.start().wait_until_ready()
    with quotas(limited.address, request_percentage=0.001):
        wait_until(lambda: worker.metric(THROTTLED, request="other"), "a throttle")
        app.send(events(100))
        wait_until(lambda: worker.metric(THROTTLED, request="fetch") > 2, "throttled fetches")
    app.wait_for_events(100)


def test_send_keeps_to_a_quota(ladle, limited):
    topic = Kafka(limited.address).create(unique_name("slow"), partitions=3)
    lines = [json.dumps({"id": number, "text": "x" * 1000}) for number in range(1500)]
    with quotas(limited.address, producer_byte_rate=300_000):
        result = ladle.run(
            "send", "-", "--brokers", limited.address, "--input", topic, stdin="\n".join(lines)
        )
    assert result.returncode == 0, result.stderr
    assert sorted(each.value().decode() for each in Kafka(limited.address).read(topic)) == sorted(
        lines
    )


def test_a_transaction_timeout_is_taken_only_within_the_clusters_limit(new_app, limited):
    app = new_app(limited, partitions=1)
    refused = app.run("run", transaction_timeout="1m")
    assert refused.returncode == 2
    assert "transaction.max.timeout.ms, which allows 6s" in refused.stderr
    app.send([("k", ONE)] * 3)
    app.start(transaction_timeout="5s")
    app.wait_for_events(3)


@pytest.mark.skipif(not JAVAC, reason="the policy needs javac")
def test_topics_do_without_the_tuning_that_a_policy_refuses(new_app, limited):
    app = new_app(limited, app_id=(name := unique_name("untuned")))
    app.send(events(100))
    worker = app.start()
    app.wait_for_events(100)
    assert f"'{name}-changelog' does without segment.bytes=67108864, max.mes" in worker.output
    assert "only the platform team sets" in worker.output
    assert app.kafka.topic_config(f"{name}-changelog")["cleanup.policy"] == "compact"
    assert app.kafka.topic_config(f"{name}-dead-letters")["retention.ms"] == "-1"


@pytest.mark.skipif(not JAVAC, reason="the policy needs javac")
def test_a_policy_against_what_is_essential_is_quoted(new_app, limited):
    result = new_app(limited, app_id=(name := unique_name("uncompacted"))).run("run")
    assert result.returncode == 1
    assert f"the cluster refuses '{name}-changelog' (compaction needs a ticket)" in result.stderr
    assert "may not create" not in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it counts file descriptors")
def test_200_partitions_take_at_most_500_open_files(new_app, own_broker):
    app, most = new_app(own_broker, partitions=200, session_timeout="30s"), 0
    log = events(4000, keys=400, partitions=200)
    app.send(log[:2000])
    worker = app.start()

    def has_counted(count):
        nonlocal most
        most = max(most, psutil.Process(worker.pid).num_fds())
        return app.events >= count

    wait_until(lambda: has_counted(2000), "the backlog", timeout=200)
    app.send(log[2000:])  # to partitions that share their long polls
    wait_until(lambda: has_counted(4000), "the live events")
    assert app.events == 4000
    assert worker.metric(FAILURES) == 0
    assert most <= 500
    print(f"At most {most} open files")
