"""A transaction that Kafka leaves hanging is ended the way that it went."""

import signal

import pytest

from ladle.local.broker import Broker
from tests.support.data.stream import ONE
from tests.support.faults import losing_markers
from tests.support.waiting import wait_until

pytestmark = pytest.mark.slow

LOG = [(b"key", ONE)] * 5 + [(b"key", b"not JSON")]


@pytest.fixture(scope="module")
def trusting_broker(tmp_path_factory):
    """It takes a transaction's records in partitions that the coordinator knows nothing of."""
    unverified = {"transaction.partition.verification.enable": "false"}
    with Broker(tmp_path_factory.mktemp("kafka"), properties=unverified) as running:
        yield running
        running.kill()


@pytest.fixture
def app(new_app, trusting_broker):
    app = new_app(trusting_broker, partitions=1)
    app.send(LOG)
    return app


def start_losing(app, how):
    return app.start(program=("-P", losing_markers.__file__, how))


def test_a_commit_is_completed_though_no_more_events_come(app):
    worker = start_losing(app, "all")
    app.wait_for_events(5)
    assert "Kafka has left a transaction open" in worker.output
    assert [letter.offset() for letter in app.dead_letters()] == [0]  # and not written again
    assert worker.wait_until_ready().metric("ladle_events_total") == 5


def test_the_next_checkpoint_completes_it_also_where_it_writes_nothing(app):
    worker = start_losing(app, "some")
    worker.wait_for_metric("ladle_events_total", 5)
    app.send([(b"key", ONE)])
    app.wait_for_events(6)
    assert [letter.offset() for letter in app.dead_letters()] == [0]


def test_an_abort_is_completed_and_its_events_are_read_again(app):
    assert start_losing(app, "die").wait(timeout=90) == -signal.SIGKILL
    wait_until(lambda: "Start a worker, which" in app.run("reset", "--yes").stderr, "a refusal")
    worker = app.start()
    app.wait_for_events(5)
    assert "Kafka has left a transaction open" in worker.output
    (letter,) = app.dead_letters()
    assert letter.offset() > 0
    worker.wait_for_metric("ladle_events_total", 5)
