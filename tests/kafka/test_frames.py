"""Responses on their way from the socket."""

import asyncio

import pytest
import uvloop

from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.connection import client_options
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.frames import FrameReceiver
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import SinkPartition, TransactionalProducer
from ladle.settings import KafkaSettings
from tests.support.topics import Kafka, unique_name


@pytest.mark.parametrize("step", [1, 3, 100])
def test_frames_are_whole_however_their_bytes_arrive(step):
    sent, frames = [b"ab", b"", b"four", b"c" * 300], []
    data = b"".join(len(frame).to_bytes(4) + frame for frame in sent) + b"\0\0\0\2x"
    receiver = FrameReceiver(asyncio.Protocol(), frames.append)
    while data:
        buffer = receiver.get_buffer(-1)
        size = min(step, len(buffer), len(data))
        buffer[:size], data = data[:size], data[size:]
        receiver.buffer_updated(size)
    assert frames == sent


@pytest.mark.parametrize("run", [asyncio.run, uvloop.run], ids=["asyncio", "uvloop"])
@pytest.mark.parametrize("listener", [None, "SASLTLS"])
def test_a_large_fetch_stays_in_the_buffer_that_received_it(secured, listener, run):
    settings = secured.settings(listener) if listener else {"brokers": secured.address}
    topic = Kafka(secured.address).create(unique_name("large"))
    values = [b"%d" % number * 500_000 for number in range(6)]

    async def write_and_fetch():
        with KafkaClient(client_options(KafkaSettings.load(**settings))) as client:
            producer = await TransactionalProducer.start(client, topic)
            records = [ProducerRecord(None, value) for value in values]
            await producer.send({SinkPartition(topic, 0, 1_000_000): records})
            await producer.commit()
            return await PartitionLog(client, topic, 0).fetch(0, 2**23, 10)

    fetched = run(write_and_fetch())
    assert len(fetched.data.obj) > len(fetched.data)
    assert [record.value for record in fetched.records()] == values
