"""The app's own topics are deleted under it."""

import shutil

import pytest
from aiokafka.partitioner import murmur2
from confluent_kafka import OFFSET_END

from tests.support.data.stream import ONE, events
from tests.support.topics import Sent, SnapshotTail
from tests.support.waiting import wait_until


@pytest.mark.slow
def test_a_store_from_another_changelog_is_rebuilt(new_app, tmp_path):
    other, app = new_app(partitions=1), new_app(partitions=1)
    for each, key, rounds in ((other, "foreign", 1), (app, "own", 3)):
        worker = each.start()
        for count in range(1, rounds + 1):
            each.send([Sent(key, ONE)])
            each.wait_for_events(count)
        assert worker.stop() == 0
    shutil.rmtree(tmp_path / "ladle-state" / app.id)
    shutil.copytree(tmp_path / "ladle-state" / other.id, tmp_path / "ladle-state" / app.id)

    app.send([("own", ONE), ("foreign", ONE)])
    worker = app.start()
    app.wait_for_events(5)
    assert app.counts == {"own": 4, "foreign": 1}
    assert "belongs to another cluster or to a deleted changelog" in worker.output


def test_a_deleted_changelog_is_made_again_from_the_input(new_app):
    app = new_app()
    log = events(2000)
    app.send(log[:1000])
    worker = app.start()
    app.wait_for_events(1000)
    app.kafka.delete(f"{app.id}-changelog")
    app.send(log[1000:])

    calm = new_app(partitions=0, input=app.input)
    calm.start()
    expected = calm.wait_for_events(2000)
    app.tail.allow_going_back = True
    wait_until(lambda: app.snapshots == expected, "the snapshots of a calm run")
    worker.wait_until_ready()


@pytest.mark.slow
def test_shares_from_before_the_changelog_was_deleted_are_not_counted_again(new_app):
    """With the input's start gone, the new shares have other ids and would not replace them."""
    app = new_app()
    app.send(events(2000))
    worker = app.start()
    app.wait_for_events(2000)
    assert worker.stop() == 0
    assert app.kafka.read(f"{app.id}-shares")
    for partition in range(3):
        app.kafka.delete_records(app.input, partition, 100)
    app.kafka.delete(f"{app.id}-changelog")

    calm = new_app(partitions=0, input=app.input)
    calm.start()
    expected = calm.wait_for_events(1700)
    app.tail.allow_going_back = True
    worker = app.start()
    wait_until(lambda: app.snapshots == expected, "the snapshots of a calm run")
    assert "The app's state was deleted" in worker.output


@pytest.mark.slow
def test_a_deleted_output_gets_every_snapshot_again_without_new_events(new_app):
    app = new_app()
    app.send(events(2000, keys=400))
    worker = app.start()
    expected = app.wait_for_events(2000)
    app.kafka.delete(app.output)
    worker.wait_for_output("sends all its keys again")
    with SnapshotTail(app.kafka, app.output) as tail:
        wait_until(lambda: tail.snapshots == expected, "the same snapshots")


@pytest.mark.slow
def test_shares_that_are_lost_on_their_way_are_owned_up_to_and_sent_again(new_app, redis_server):
    app = new_app(partitions=2, store=redis_server.url, global_="true")
    shares, home = f"{app.id}-shares", (murmur2(b"") & 0x7FFFFFFF) % 2
    app.send([Sent(None, ONE, home)])
    worker = app.start()
    app.wait_for_events(1)
    assert worker.stop() == 0

    # An open transaction keeps the home from reading the share that follows it.
    blocker = app.kafka.open_transaction(shares, [Sent(b"", None, home)])
    app.send([Sent(None, ONE, 1 - home)] * 9)
    worker = app.start()
    worker.wait_for_metric("ladle_events_total", 9)
    assert worker.stop() == 0
    blocker.abort_transaction()
    app.kafka.delete_records(shares, home, OFFSET_END)

    worker = app.start()
    worker.wait_for_metric("ladle_input_losses_total", 1, cause="shares")
    assert "Delete that topic, and they are sent again" in worker.output
    assert app.events == 1
    app.kafka.delete(shares)
    app.wait_for_events(10)
