"""`ladle broker`, and the classes behind it."""

import signal
import socket

import psutil
import pytest

from ladle.errors import LadleError
from ladle.local.broker import Broker
from ladle.local.ports import LOOPBACK, free_port
from tests.support.processes import has_ended
from tests.support.topics import Kafka
from tests.support.waiting import wait_until


@pytest.mark.slow
def test_the_command_listens_on_loopback_only_and_keeps_its_data(ladle, tmp_path):
    kafka = Broker(tmp_path / "kafka data")
    first = ladle.start("broker", "--port", kafka.port, "--data-dir", "kafka data")
    first.wait_for_output(f"ready at {kafka.address}")
    (java,) = psutil.Process(first.pid).children()
    listening = [each.laddr.ip for each in java.net_connections() if each.status == "LISTEN"]
    assert listening == [LOOPBACK, LOOPBACK]  # for clients, and for the controller
    topics = Kafka(kafka.address)
    topics.send(topics.create("kept"), [(b"key", b"value")])

    rival = ladle.run("broker", "--port", free_port(), "--data-dir", "kafka data")
    assert rival.returncode == 1
    assert "another broker is using" in rival.stderr

    first.send_signal(signal.SIGINT)
    assert first.wait() == 0
    assert has_ended(java)
    with kafka:
        assert [record.value() for record in Kafka(kafka.address).read("kept")] == [b"value"]


def test_kafka_does_not_outlive_a_killed_command(ladle, tmp_path):
    command = ladle.start("broker", "--port", free_port(), "--data-dir", tmp_path)
    (java,) = wait_until(psutil.Process(command.pid).children, "Java to start")
    command.kill()
    wait_until(lambda: has_ended(java), "Java to end")


def test_a_taken_port_is_named(ladle):
    with socket.create_server((LOOPBACK, 0)) as squatter:
        port = squatter.getsockname()[1]
        result = ladle.run("broker", "--port", port)
    assert result.returncode == 1
    assert result.stderr.startswith(f"ladle: cannot listen on {LOOPBACK}:{port}")
    assert result.stderr.count("\n") == 1


@pytest.mark.slow
def test_a_failed_start_gives_kafkas_reason(tmp_path):
    with pytest.raises(LadleError, match=r"Kafka stopped: .*num\.partitions"):
        Broker(tmp_path, properties={"num.partitions": "many"}).start()
