"""Topics as they really are, and as operators change them."""

import shutil

from aiokafka.partitioner import murmur2
from confluent_kafka import OFFSET_END, Consumer, TopicPartition

from tests.support.stream import events
from tests.support.topics import Sent, SnapshotTail, enqueue
from tests.support.waiting import wait_until

ONE = b'{"weight": 1}'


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


def test_input_that_is_gone_is_owned_up_to(new_app):
    app = new_app(partitions=1)
    app.send([("k", ONE)] * 10)
    worker = app.start()
    app.wait_for_events(10)
    assert worker.stop() == 0

    app.send([("k", ONE)] * 30)
    (deletion,) = app.kafka.admin.delete_records([TopicPartition(app.input, 0, 35)]).values()
    deletion.result()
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
    app.kafka.admin.delete_topics([f"{app.id}-changelog"])[f"{app.id}-changelog"].result()
    app.send(log[1000:])

    calm = new_app(partitions=0, input=app.input)
    calm.start()
    expected = calm.wait_for_events(2000)
    app.tail.allow_going_back = True
    wait_until(lambda: app.snapshots == expected, "the snapshots of a calm run")
    worker.wait_until_ready()


def test_a_deleted_output_gets_every_snapshot_again_without_new_events(new_app):
    app = new_app()
    app.send(events(2000, keys=400))
    worker = app.start()
    expected = app.wait_for_events(2000)
    app.kafka.admin.delete_topics([app.output])[app.output].result()
    worker.wait_for_output("sends all its keys again")
    with SnapshotTail(app.kafka, app.output) as tail:
        wait_until(lambda: tail.snapshots == expected, "the same snapshots")


def test_shares_that_are_lost_on_their_way_are_owned_up_to_and_sent_again(new_app, redis_server):
    app = new_app(partitions=2, store=redis_server.url, global_="true")
    shares, home = f"{app.id}-shares", (murmur2(b"") & 0x7FFFFFFF) % 2
    app.send([Sent(None, ONE, home)])
    worker = app.start()
    app.wait_for_events(1)
    assert worker.stop() == 0

    # An open transaction keeps the home from reading the share that follows it.
    blocker = app.kafka.producer(transactional_id=app.id)
    blocker.init_transactions()
    blocker.begin_transaction()
    enqueue(blocker, shares, [Sent(b"", None, home)])
    blocker.flush()
    app.send([Sent(None, ONE, 1 - home)] * 9)
    worker = app.start()
    worker.wait_for_metric("ladle_events_total", 9)
    assert worker.stop() == 0
    blocker.abort_transaction()
    (deletion,) = app.kafka.admin.delete_records(
        [TopicPartition(shares, home, OFFSET_END)]
    ).values()
    deletion.result()

    worker = app.start()
    worker.wait_for_metric("ladle_input_losses_total", 1, cause="shares")
    assert "Delete that topic, and they are sent again" in worker.output
    assert app.events == 1
    app.kafka.admin.delete_topics([shares])[shares].result()
    app.wait_for_events(10)
