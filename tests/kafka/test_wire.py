"""What ladle assumes of Kafka, and of aiokafka's private parts, against a real broker."""

import asyncio

import pytest
import uvloop
from aiokafka import errors

from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.connection import Connection
from ladle.kafka.wire.group import GroupMember
from ladle.kafka.wire.metadata import MetadataRequest
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import SinkPartition, TransactionalProducer
from ladle.local.ports import LOOPBACK
from tests.support.waiting import eventually


async def committed(client, topic):
    log = PartitionLog(client, topic, 0)
    return [record async for batch in log.batches(0, await log.end()) for record in batch.records()]


async def test_a_new_producer_fences_the_last_and_aborts_its_work(client, topic):
    target = SinkPartition(topic, 0, 1_000_000)
    old = await TransactionalProducer.start(client, topic)
    await old.send({target: [ProducerRecord(None, b"kept")]})
    await old.commit()
    await old.send({target: [ProducerRecord(None, b"aborted")]})
    await old.send_offset(topic, topic, 0, 5)
    new = await TransactionalProducer.start(client, topic)
    with pytest.raises((errors.InvalidProducerEpoch, errors.ProducerFenced)):
        await old.commit()
    assert await Admin(client).group_offset(topic, topic, 0) is None

    many = [ProducerRecord(None, b"%d" % number * 100_000) for number in range(70)]
    ends = await new.send({target: many})
    await new.commit()
    records = await committed(client, topic)
    assert [record.value for record in records] == [b"kept", *(each.value for each in many)]
    assert ends == {target: records[-1].offset + 1}


async def test_unusual_records_are_written_as_they_are(client, topic):
    written = [
        ProducerRecord(None, None, (("\udcff", b"not UTF-8"), ("", None)), 5),
        ProducerRecord(b"", b"no timestamp", (), -1),
        ProducerRecord(b"k", b"fits only compressed" * 100_000, (), 7),
        ProducerRecord(b"k", b"ordinary", (("é", b""),), 6),
        ProducerRecord(b"k", b"crowded", tuple((str(n), b"x" * n) for n in range(300)), 4),
    ]
    producer = await TransactionalProducer.start(client, topic)
    await producer.send({SinkPartition(topic, 0, 1_000_000): written})
    await producer.commit()
    read = await committed(client, topic)
    assert [ProducerRecord(r.key, r.value, tuple(r.headers), r.timestamp) for r in read] == written


async def test_a_recreated_topic_has_another_id_and_asking_creates_none(client, topic):
    admin, first = Admin(client), await client.topic(topic)
    await admin.delete_topic(topic)

    async def is_gone():
        return await client.find_topic(topic) is None

    await eventually(is_gone, "the deletion")
    await admin.create_topic(topic, 1, None, {})
    second = await client.retrying(lambda: client.topic(topic))
    assert (first.partitions, second.partitions) == (2, 1)
    assert first.id != second.id


async def test_the_group_confirms_only_a_present_members_own_partitions(broker, client, topic):
    held = {}

    def member(name):
        return GroupMember(
            {"bootstrap_servers": broker.address},
            group=topic,
            topic=topic,
            partitions=2,
            instance_id=None,
            session_timeout=3,
            on_assigned=lambda partitions: held.update({name: partitions}),
        )

    first, second = member("first"), member("second")
    tasks = [asyncio.create_task(first.run())]
    await eventually(lambda: held == {"first": {0, 1}}, "the first assignment")
    tasks.append(asyncio.create_task(second.run()))
    await eventually(lambda: held == {"first": {0}, "second": {1}}, "the second assignment")
    assert [await first.confirms(client, partition) for partition in (0, 1)] == [True, False]

    for task in tasks:
        task.cancel()
    await first.leave()
    assert not await first.confirms(client, 0)
    await second.leave()


def test_a_connection_that_was_just_lost_gives_a_kafka_error_under_uvloop(broker):
    async def ask_after_loss():
        connection = await Connection.open((LOOPBACK, broker.port), {})
        connection._connection._writer.transport.abort()
        await connection.ask(MetadataRequest([]))

    with pytest.raises(errors.KafkaConnectionError):
        uvloop.run(ask_after_loss())


async def test_a_member_joins_again_after_aiokafka_has_given_up(broker, topic):
    assignments = []

    member = GroupMember(
        {"bootstrap_servers": broker.address},
        group=topic,
        topic=topic,
        partitions=2,
        instance_id="same",
        session_timeout=30,
        on_assigned=assignments.append,
    )
    running = asyncio.create_task(member.run())
    await eventually(lambda: assignments, "the first assignment")
    member._consumer._coordinator.ensure_active_group = None  # calling it is an unexpected error
    member.note_partitions(1)
    with pytest.raises(errors.KafkaError):
        await running
    running = asyncio.create_task(member.run())
    await eventually(lambda: len(assignments) > 1, "another assignment")
    running.cancel()
    await member.leave()
