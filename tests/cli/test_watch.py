"""`ladle watch`, in a pipe and in a terminal."""

import json
import signal

import pytest

from ladle.local.ports import LOOPBACK, free_port
from tests.support.command import TERMINAL
from tests.support.data.published import snapshot_records
from tests.support.topics import unique_name

TRICKS = "[red]\x1b]0;\x07\x9b:x:"
SHOWN = r"[red]\x1b]0;\x07\x9b:x:"


@pytest.fixture
def topic(kafka):
    name = kafka.create(unique_name("samples"))
    tricky = snapshot_records(TRICKS, [{"note": "[/b]"}, TRICKS], half_life=TRICKS)
    kafka.send(name, [*snapshot_records("eu", range(30), parts=2), *tricky])
    return name


@pytest.fixture
def watch(broker, topic):
    return ["watch", "--brokers", broker.address, "--output", topic]


def test_once_as_json_prints_whole_snapshots(ladle, watch):
    result = ladle.run(*watch, "--once", "--json")
    tricky, eu = map(json.loads, result.stdout.splitlines())
    assert (result.returncode, result.stderr) == (0, "")
    assert (eu["key"], eu["parts"], len(eu["items"])) == ("eu", 1, 30)
    assert tricky["key"] == tricky["items"][1]["value"] == TRICKS
    assert result.stdout.replace("\n", "").isprintable()


def test_once_as_a_table_puts_the_busiest_key_first(ladle, watch):
    _, _, eu, tricky = ladle.run(*watch, "--once").stdout.splitlines()
    assert eu.split() == ["eu", "30", "60.00", "30/100", "2026-03-01", "12:00:00", "29"]
    assert tricky.startswith(SHOWN)


def test_one_key_shows_its_items_and_their_text_stays_text(ladle, watch):
    output = ladle.run(*watch, "--once", TRICKS).stdout
    assert output.startswith(f"{SHOWN}: 2 events")
    assert '{"note": "[/b]"}' in output
    assert output.replace("\n", "").isprintable()


def test_once_does_not_wait_for_what_is_missing(ladle, watch):
    for mistake, cause in [
        (["us"], "no snapshot of the key 'us'"),
        (["--output", "absent"], "no topic 'absent'"),
        (["--brokers", f"{LOOPBACK}:{free_port()}"], "cannot reach Kafka"),
    ]:
        result = ladle.run(*watch, "--once", *mistake)
        assert (result.returncode, result.stderr.count("\n")) == (1, 1)
        assert cause in result.stderr


def test_into_a_pipe_it_waits_for_the_topic_and_prints_each_change(ladle, broker, kafka):
    topic = unique_name("samples")
    watching = ladle.start("watch", "--brokers", broker.address, "--output", topic)
    watching.wait_for_output(f"Waiting: there is no topic '{topic}'")
    kafka.send(kafka.create(topic), snapshot_records("eu", [1]))
    watching.wait_for_output("eu: 1 event, weight 2.00, 1/100 sampled")
    kafka.send(topic, [(b"eu", None)])
    watching.wait_for_output("eu was dropped")
    assert watching.stop() == 0


def test_the_live_view_follows_and_gives_the_terminal_back(ladle, kafka, topic, watch):
    watching = ladle.start(*watch, env=TERMINAL)
    watching.wait_for_output(SHOWN)
    kafka.send(topic, [snapshot_records(f"new-{n}", range(50))[0] for n in range(5)])
    watching.wait_for_output("and 3 more keys")
    watching.send_signal(signal.SIGINT)
    assert watching.wait() == 0
    assert "new-0" in watching.output
    assert "\x1b]" not in watching.output
    assert "\x1b[?1049l" in watching.output[-20:]  # leaves the alternate screen
