"""What the producer writes, as a real broker and other clients see it."""

import random
import threading

import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition, errors
from aiokafka.protocol.produce import ProduceRequest

from ladle.apps.topology import Topology
from ladle.formats.records import packing
from ladle.formats.records.batches import walk_batches
from ladle.formats.records.compression import CODECS
from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.wire.connection import Connection
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import SinkPartition, TransactionalProducer
from ladle.settings import RunSettings
from tests.support.topics import unique_name

LIMIT = 1_000_000


async def write(client, records):
    producer = await TransactionalProducer.start(client, unique_name("writer"))
    ends = await producer.send(records)
    await producer.commit()
    return ends


async def values_in(client, topic, partition=0):
    log = PartitionLog(client, topic, partition)
    return [record.value async for record in log.records(await log.end())]


def records_of(values):
    return (ProducerRecord(b"k", value) for value in values)


@pytest.fixture
def produce_requests(monkeypatch):
    requests, ask = [], Connection.ask

    def noting(connection, request):
        if request.API_KEY == ProduceRequest.API_KEY:
            requests.append(request)
        return ask(connection, request)

    monkeypatch.setattr(Connection, "ask", noting)
    return requests


@pytest.mark.parametrize("compression", [*CODECS, "none"])
async def test_every_client_reads_each_codec(broker, client, kafka, topic, compression):
    """Java's turn is in the broker, which reads each record before it takes a batch."""
    noise = random.Random(1).randbytes
    many = [b'{"number":%d,"pad":"%b"}' % (number, b"x" * 200) for number in range(6000)]
    values = [*many, noise(999_000), *many[:3], noise(999_000)]
    if compression != "none":
        values.append(noise(2**19) + bytes(2**21))  # several blocks, and fits only compressed
    await write(client, {SinkPartition(topic, 0, LIMIT, compression): records_of(values)})

    fetched = await PartitionLog(client, topic, 0).fetch(0, LIMIT, 5)
    assert next(walk_batches(fetched.data)).codec == CODECS.get(compression, 0)
    assert await values_in(client, topic) == values
    assert [record.value() for record in kafka.read(topic)] == values
    async with AIOKafkaConsumer(
        bootstrap_servers=broker.address, auto_offset_reset="earliest"
    ) as consumer:
        consumer.assign([TopicPartition(topic, 0)])
        assert [(await consumer.getone()).value for _ in values] == values


@pytest.mark.parametrize("compression", CODECS)
async def test_noise_stays_within_a_topics_limit(client, kafka, compression):
    topic = kafka.create(unique_name("strict"), config={"max.message.bytes": "2000"})
    values = [random.Random(size).randbytes(size) for size in range(940, 980) for _ in range(2)]
    await write(client, {SinkPartition(topic, 0, 2000, compression): records_of(values)})
    assert await values_in(client, topic) == values


async def test_small_writes_to_a_topic_share_a_request(client, kafka, produce_requests):
    topic = kafka.create(unique_name("wide"), partitions=12)
    values = {SinkPartition(topic, n, LIMIT, "zstd"): [b"%d" % n] * n for n in range(12)}
    for target in list(values)[1:]:
        await PartitionLog(client, topic, target.partition).end()  # its leader is ready
    ends = await write(client, {target: records_of(each) for target, each in values.items()})
    assert len({tuple(request._batches[0].pieces) for request in produce_requests}) == 1
    assert ends == {target: target.partition for target in values}
    for target, each in values.items():
        assert await values_in(client, topic, target.partition) == each


async def test_a_window_whose_answer_was_lost_is_written_once(client, topic, monkeypatch):
    ask, answers = Connection.ask, []

    async def losing(connection, request):
        response = await ask(connection, request)
        if request.API_KEY == ProduceRequest.API_KEY:
            answers.append(response)
            if len(answers) in (3, 14):
                raise errors.KafkaConnectionError
        return response

    monkeypatch.setattr(Connection, "ask", losing)
    values = [b"%04d" % number * 200 for number in range(26)]
    ends = await write(client, {SinkPartition(topic, n, 2000): records_of(values) for n in (0, 1)})
    assert list(ends.values()) == [26, 26]
    assert [await values_in(client, topic, n) for n in (0, 1)] == [values, values]


async def test_no_batch_overtakes_a_first_one_that_is_refused(client, topic, monkeypatch):
    ask, refused = Connection.ask, []

    async def refusing_once(connection, request):
        if request.API_KEY == ProduceRequest.API_KEY and not refused:
            refused.append(request)
            raise errors.NotLeaderForPartitionError
        return await ask(connection, request)

    monkeypatch.setattr(Connection, "ask", refusing_once)
    values = [b"%04d" % number * 200 for number in range(8)]
    await write(client, {SinkPartition(topic, 0, 2000): records_of(values)})
    assert await values_in(client, topic) == values


async def test_records_are_taken_as_needed_and_compressed_off_the_loop(
    client, topic, produce_requests, monkeypatch
):
    compress, threads, ahead = packing.compress, set(), []

    def noting(*arguments):
        threads.add(threading.current_thread())
        return compress(*arguments)

    def values():
        for number in range(40):
            ahead.append(number - len(produce_requests))
            yield bytes(900_000)

    monkeypatch.setattr(packing, "compress", noting)
    await write(client, {SinkPartition(topic, 0, LIMIT, "gzip"): records_of(values())})
    assert max(ahead) <= 10
    assert threads
    assert threading.current_thread() not in threads


async def test_an_error_of_the_records_source_is_raised(client, topic):
    values = (bytes(900_000 + 0 // (8 - number)) for number in range(9))
    with pytest.raises(ZeroDivisionError):
        await write(client, {SinkPartition(topic, 0, LIMIT, "lz4"): records_of(values)})


async def test_each_topic_of_an_app_has_its_codec(client, kafka):
    app = unique_name("app")
    for role in ("in", "out", "changelog", "shares", "dead-letters"):
        kafka.create(f"{app}-{role}")
    names = {"app_id": app, "input": f"{app}-in", "output": f"{app}-out"}
    topology = await Topology.find(client, RunSettings.load(**names, compression="lz4"))
    codecs = {target.topic[len(app) + 1 :]: target.compression for target in topology.sinks_of(0)}
    internal = dict.fromkeys(["changelog", "shares"], packing.BY_RECORD_SIZE)
    assert codecs == {"out": "lz4", "dead-letters": "lz4", **internal}


@pytest.mark.parametrize(("record_bytes", "codec"), [(100, "zstd"), (5000, "lz4")])
def test_the_internal_codec_goes_by_the_size_of_the_records(record_bytes, codec):
    (batch,) = packing.pack(records_of([bytes(record_bytes)] * 20), LIMIT)
    batch.compress(packing.BY_RECORD_SIZE, LIMIT)
    assert batch.codec == CODECS[codec]
