"""Topics as they really are, and as operators change them."""

import shutil

import pytest
from confluent_kafka import Consumer, TopicPartition

from tests.support.data.stream import ONE, events
from tests.support.servers.kafka import MAJOR
from tests.support.topics import enqueue
from tests.support.waiting import wait_until


def test_compressed_and_transactional_input(new_app):
    app = new_app(partitions=1)
    for codec in ("gzip", "snappy", "lz4", "zstd"):
        app.send([(codec, ONE)] * 200, compression_type=codec, linger_ms=50)
    producer = app.kafka.producer(transactional_id=app.id)
    producer.init_transactions()

    def write(key):
        producer.begin_transaction()
        enqueue(producer, app.input, [(key, ONE)] * 10)
        producer.flush()

    write("aborted")
    producer.abort_transaction()
    write("committed")
    producer.commit_transaction()
    write("open, then aborted")
    app.send([("behind the open one", ONE)])
    worker = app.start()
    app.wait_for_events(810)
    producer.abort_transaction()
    app.wait_for_events(811)
    assert app.counts.keys() == {
        "gzip",
        "snappy",
        "lz4",
        "zstd",
        "committed",
        "behind the open one",
    }
    worker.wait_for_metric("ladle_consumer_lag_records", 0)


@pytest.mark.slow
@pytest.mark.skipif(MAJOR < 3, reason="there a tombstone stays while its segment is rewritten")
def test_compacted_input_and_a_store_older_than_the_changelogs_tombstones(new_app, tmp_path):
    eager = {"cleanup.policy": "compact", "segment.ms": 50, "min.cleanable.dirty.ratio": 0}
    app = new_app(partitions=1, input_config=eager, instance_id="only")
    changelog = f"{app.id}-changelog"
    app.kafka.create(changelog, 1, eager | {"delete.retention.ms": 1})

    def input_has_gaps():
        app.send([("old", ONE)] * 5)
        return app.kafka.read(app.input)[0].offset() > 0

    wait_until(input_has_gaps, "compaction of the input")
    worker = app.start()
    worker.wait_for_metric("ladle_keys", 1)
    assert worker.stop() == 0
    assert worker.output.count("Input lost") == 0
    shutil.copytree(tmp_path / "ladle-state", tmp_path / "backup")

    def tombstone_is_gone():
        app.send([("busy", ONE)])
        return b"key:old" not in {record.key() for record in app.kafka.read(changelog)}

    worker = app.start(expire_after="1s")
    wait_until(tombstone_is_gone, "compaction of the changelog")
    assert worker.stop() == 0

    worker = app.start(store="rocksdb://backup")
    worker.wait_for_output("older than the changelog's tombstones")
    app.send([("old", ONE)])
    assert wait_until(lambda: app.counts.get("old")) == 1


def test_added_partitions_are_picked_up_and_no_key_moves(new_app):
    app = new_app(partitions=2)
    app.send(events(500, partitions=2))
    worker = app.start()
    app.wait_for_events(500)
    app.kafka.grow(app.input, 5)
    app.kafka.grow(app.output, 3)
    app.send(events(500, partitions=5))
    assert len(app.wait_for_events(1000)) == 40
    worker.wait_for_metric("ladle_partitions", 5)
    assert {record.partition() for record in app.kafka.read(app.output)} == {0, 1}


@pytest.mark.slow
def test_input_that_is_gone_is_owned_up_to(new_app):
    app = new_app(partitions=1)
    app.send([("k", ONE)] * 10)
    worker = app.start()
    app.wait_for_events(10)
    assert worker.stop() == 0

    app.send([("k", ONE)] * 30)
    app.kafka.delete_records(app.input, 0, 35)
    worker = app.start()
    app.wait_for_events(15)
    assert "offsets 10 to 34 were deleted before they were read" in worker.output
    worker.wait_for_metric("ladle_lost_input_records_total", 25)

    app.kafka.delete(app.input)
    worker.wait_until_unready("does not exist")
    app.kafka.create(app.input)
    app.send([("k", ONE)] * 100)  # past the old offset, so that only the topic's id can tell
    app.wait_for_events(115)
    worker.wait_for_metric("ladle_input_losses_total", 1, cause="recreated")
    worker.wait_until_ready()


def test_the_groups_offsets_are_only_a_mirror(new_app):
    app = new_app(partitions=1)
    app.send([("k", ONE)] * 10)
    worker = app.start()
    app.wait_for_events(10)
    assert worker.stop() == 0

    operator = Consumer(app.kafka.config | {"group.id": app.id})
    assert operator.committed([TopicPartition(app.input, 0)])[0].offset == 10
    operator.commit(offsets=[TopicPartition(app.input, 0, 0)], asynchronous=False)
    operator.close()
    app.send([("k", ONE)])
    worker = app.start()
    app.wait_for_events(11)
    assert "The group's offset for partition 0 is 0" in worker.output
