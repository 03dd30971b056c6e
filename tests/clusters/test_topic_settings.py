"""Topics with tight limits, and a cluster that does not show them."""

import json
import random
import time

import pytest

from ladle.apps.topics import (
    MAX_AGE,
    MAX_DIFFERENCE,
    MAX_LEAD,
    check_app_topics,
    provide_app_topics,
)
from ladle.apps.topology import Topology
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.settings import RunSettings
from tests.support.data.stream import ONE
from tests.support.servers.kafka import MAJOR
from tests.support.topics import Kafka, Sent, unique_name

HOUR_MS = 3_600_000
LONG_AGO = 1_500_000_000_000
# Kafka 3.6 to 3.9 have both kinds, and show no limit in the new ones where the old one holds.
WITHIN_AN_HOUR = dict.fromkeys([MAX_DIFFERENCE] if MAJOR < 4 else [MAX_AGE, MAX_LEAD], HOUR_MS)
LINES = [json.dumps({"id": number, "text": "x" * 100}) for number in range(5000)]


def values_in(kafka, topic):
    return [record.value().decode() for record in kafka.read(topic)]


def test_an_old_events_dead_letter_has_its_time_in_a_header(new_app):
    app = new_app(partitions=1)
    app.kafka.create(f"{app.id}-dead-letters", config=WITHIN_AN_HOUR)
    app.send([Sent("k", b"not JSON", timestamp=LONG_AGO), Sent("k", ONE, timestamp=LONG_AGO)])
    worker = app.start()
    app.wait_for_events(1)
    (letter,) = app.dead_letters()
    assert dict(letter.headers())["ladle.error.timestamp"] == b"%d" % LONG_AGO
    assert worker.metric("ladle_partition_failures_total") == 0


def test_send_fits_its_batches_to_the_topic(ladle, kafka):
    topic = kafka.create(unique_name("small"), config={"max.message.bytes": 2000})
    send = ("send", "-", "--brokers", kafka.address, "--input", topic)
    assert ladle.run(*send, stdin="\n".join(LINES)).returncode == 0
    assert values_in(kafka, topic) == LINES

    refused = ladle.run(*send, stdin=json.dumps({"text": "".join(map(str, range(5000)))}))
    assert refused.returncode == 1
    assert f"too large for the topic '{topic}': raise its max.message.bytes" in refused.stderr


@pytest.mark.slow
def test_send_finds_a_limit_that_it_may_not_read(ladle, secured):
    kafka = Kafka(secured.address)
    topic = kafka.create(unique_name("small"), partitions=3, config={"max.message.bytes": 2000})
    secured.allow("send", [("topic", topic, "write")])
    lines = [json.dumps({"id": n, "k": min(n, 3), "text": "x" * 100}) for n in range(5000)]
    env = secured.environment("SASL", sasl_username="send")
    result = ladle.run("send", "-", "--input", topic, "--key", "k", stdin="\n".join(lines), env=env)
    assert result.returncode == 0, result.stderr
    assert sorted(values_in(kafka, topic), key=lambda line: json.loads(line)["k"]) == lines


@pytest.mark.slow
def test_no_event_blocks_a_partition_where_describe_configs_is_refused(new_app, secured):
    app = new_app(secured, partitions=1, **secured.settings("SASL", sasl_username="thin"))
    rights = [("topic", f"{app.id}*", each) for each in ("read", "write", "create")]
    rights += [("group", app.id, "read"), ("transactional id", f"{app.id}*", "write")]
    secured.allow("thin", rights)
    for topic in (app.output, f"{app.id}-dead-letters"):
        app.kafka.create(topic, config=WITHIN_AN_HOUR | {"max.message.bytes": 2000})
    recent = int(time.time() * 1000) - HOUR_MS // 2
    old, large = Sent("k", b"old", timestamp=LONG_AGO), Sent("k", random.Random(1).randbytes(5000))
    app.send([old, large, *(Sent("k", line, timestamp=recent) for line in LINES[:100])])

    worker = app.start("thin", "--fraction", "1", compression="none")
    worker.wait_for_metric("ladle_kept_records_total", 100)
    assert values_in(app.kafka, app.output) == LINES[:100]
    reasons = [dict(letter.headers())["ladle.error.reason"] for letter in app.dead_letters()]
    assert reasons == [b"bad_time", b"too_large"]
    assert f"does not show all settings of '{app.id}-changelog'" in worker.output


async def test_settings_that_a_hosted_service_leaves_out_are_named(kafka, monkeypatch, caplog):
    """Kafka itself shows every setting, so here its answer is cut down."""
    topic_config, app = Admin.topic_config, unique_name("app")

    async def only_the_policy(admin, name):
        return {"cleanup.policy": (await topic_config(admin, name))["cleanup.policy"]}

    monkeypatch.setattr(Admin, "topic_config", only_the_policy)
    settings = RunSettings.load(app_id=app, input=kafka.create(f"{app}-in"), output=f"{app}-out")
    with KafkaClient({"bootstrap_servers": kafka.address}) as client:
        await provide_app_topics(client, settings, await client.topic(settings.input), 1)
        await check_app_topics(client, settings)
        topology = await client.retrying(lambda: Topology.find(client, settings))
    assert topology.changelog.max_bytes == 1_048_588
    assert f"'{app}-shares'. Make sure that it has retention.ms=-1, retention.bytes" in caplog.text
