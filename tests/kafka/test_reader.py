"""The reader of the output topic."""

import asyncio
import tracemalloc

import pytest
from aiokafka import AIOKafkaProducer

from ladle.errors import LadleError
from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.reader import SnapshotReader
from ladle.kafka.wire.producer import SinkPartition, TransactionalProducer
from tests.support.data.published import snapshot_records
from tests.support.topics import unique_name


@pytest.fixture
def topic(kafka):
    return kafka.create(unique_name("samples"), partitions=3)


def reader_of(broker, topic, **options):
    return SnapshotReader(brokers=broker.address, output=topic, **options)


async def values_in(broker, topic, **options):
    async with reader_of(broker, topic, **options) as reader:
        return {
            key: sorted(item.value for item in snapshot.items)
            for key, snapshot in reader.snapshots.items()
        }


async def test_an_empty_topic_has_no_snapshots(broker, topic):
    assert await values_in(broker, topic) == {}


async def test_each_key_has_its_newest_snapshot_unless_it_was_dropped(broker, kafka, topic):
    records = [
        record
        for length in range(1, 6)
        for key in ("", "a", "b", "dropped")
        for record in snapshot_records(key, range(length))
    ]
    kafka.send(topic, [*records, (b"dropped", None)], partitioner="murmur2")
    assert await values_in(broker, topic) == {key: [0, 1, 2, 3, 4] for key in ("", "a", "b")}
    assert list(await values_in(broker, topic, keys=["a", "absent"])) == ["a"]


async def test_parts_are_joined_and_an_unfinished_snapshot_is_not_shown(broker, kafka):
    topic = kafka.create(unique_name("samples"))
    kafka.send(topic, snapshot_records("a", range(3), parts=3))
    kafka.send(topic, [*snapshot_records("a", range(4), parts=2), (b"a\xff2", None)])
    *begun, last = snapshot_records("a", range(5), parts=3)
    kafka.send(topic, begun)
    async with reader_of(broker, topic) as reader:
        changes = aiter(reader)
        _, snapshot = await anext(changes)
        assert sorted(item.value for item in snapshot.items) == [0, 1, 2, 3]
        kafka.send(topic, [last])
        _, snapshot = await anext(changes)
        assert sorted(item.value for item in snapshot.items) == [0, 1, 2, 3, 4]


async def test_a_fetch_that_expands_a_thousandfold_is_not_held_whole(broker, client, kafka):
    topic = kafka.create(unique_name("samples"))
    ((key, value),) = snapshot_records("a", ["x" * 500_000])
    records = [ProducerRecord(key, value)] * 600 + [ProducerRecord(*snapshot_records("a", [1])[0])]
    producer = await TransactionalProducer.start(client, topic)
    await producer.send({SinkPartition(topic, 0, 1_000_000, "zstd"): records})
    await producer.commit()
    tracemalloc.start()
    try:
        assert await values_in(broker, topic) == {"a": [1]}
        assert tracemalloc.get_traced_memory()[1] < 60 * 2**20
    finally:
        tracemalloc.stop()


async def test_only_committed_snapshots_count(broker, topic):
    async with AIOKafkaProducer(bootstrap_servers=broker.address, transactional_id=topic) as out:

        async def begin_with(value):
            ((key, record),) = snapshot_records("a", [value])
            await out.begin_transaction()
            await out.send_and_wait(topic, record, key)

        await begin_with("committed")
        await out.commit_transaction()
        await begin_with("aborted")
        await out.abort_transaction()
        await begin_with("open")
        assert await values_in(broker, topic) == {"a": ["committed"]}
        await out.abort_transaction()


async def test_following_gives_what_is_there_and_then_each_change(broker, kafka, topic):
    kafka.send(topic, snapshot_records("a", [1]))
    async with asyncio.timeout(60), reader_of(broker, topic) as reader:
        changes = aiter(reader)
        assert await anext(changes) == ("a", reader.snapshots["a"])
        kafka.send(topic, snapshot_records("b", [1, 2]))
        key, snapshot = await anext(changes)
        assert (key, snapshot.events) == ("b", 2)
        kafka.send(topic, [(b"a", None)])
        assert await anext(changes) == ("a", None)
        assert list(reader.snapshots) == ["b"]


@pytest.mark.parametrize("key", [b"a", b"\xfe", None])
async def test_a_topic_of_something_else_is_named(broker, kafka, topic, key):
    kafka.send(topic, [(key, b'{"weight": 1}')])
    with pytest.raises(LadleError, match=f"topic '{topic}', partition ., offset 0: .*snapshot"):
        await values_in(broker, topic)


def test_a_misspelt_setting_is_refused():
    with pytest.raises(TypeError, match="'topic'"):
        SnapshotReader(topic="samples")
