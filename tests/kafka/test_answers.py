"""Answers that a cluster gives only for a moment. Here a real broker's are altered."""

import asyncio
import copy
from collections import Counter
from dataclasses import replace

import pytest
from aiokafka import errors
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.offset import OffsetRequest

from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.wire.connection import Connection
from ladle.kafka.wire.epochs import LeaderEpoch
from ladle.kafka.wire.metadata import MetadataRequest, Topic
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import SinkPartition, TransactionalProducer

VALUES = [b"%d" % number for number in range(10)]
FIRST_EPOCH = LeaderEpoch(0, 0)


@pytest.fixture
def alter(monkeypatch):
    """Takes a function that sees each request and its response, and may change the latter."""
    ask = Connection.ask

    def alter(change):
        async def asking(connection, request):
            response = copy.copy(await ask(connection, request))
            change(request, response)
            return response

        monkeypatch.setattr(Connection, "ask", asking)

    return alter


@pytest.fixture
def log(client, kafka, topic):
    kafka.send(topic, [(None, value, 0) for value in VALUES])
    return PartitionLog(client, topic, 0)


async def values_in(log):
    return [record.value async for record in log.records(await log.end())]


def change_partitions(response, change):
    response.topics = [(name, list(map(change, each))) for name, each in response.topics]


@pytest.mark.parametrize("code", [3, 5, 6, 7, 9, 56, 74, 75, 78, 100])
async def test_a_read_is_repeated_where_the_java_client_repeats_it(log, alter, code):
    asked = Counter()

    def refuse_the_first(request, response):
        asked[request.API_KEY] += 1
        if isinstance(request, FetchRequest | OffsetRequest) and asked[request.API_KEY] == 1:
            change_partitions(response, lambda each: (each[0], code, *each[2:]))

    alter(refuse_the_first)
    assert await values_in(log) == VALUES
    assert asked[FetchRequest.API_KEY] == 2


async def test_a_transaction_outlasts_an_empty_answer_to_each_of_its_requests(client, topic, alter):
    emptied = set()

    def empty_the_first(request, response):
        for field in {"topics", "errors"} & set(response.SCHEMA.names):
            if request.API_KEY not in emptied and not isinstance(request, MetadataRequest):
                emptied.add(request.API_KEY)
                setattr(response, field, [])

    alter(empty_the_first)
    producer = await TransactionalProducer.start(client, topic)
    await producer.send({SinkPartition(topic, 0, 2000): [ProducerRecord(None, v) for v in VALUES]})
    await producer.send_offset(topic, topic, 1, 7)
    await producer.commit()
    assert await values_in(PartitionLog(client, topic, 0)) == VALUES
    assert len(emptied) == 5  # enlist, produce, commit offsets, list offsets and fetch


async def test_a_broker_that_needs_time_for_old_records_is_given_it(log, alter):
    """Some versions read from tiered storage only for as long as the fetch may wait."""

    def withhold(request, response):
        if isinstance(request, FetchRequest) and not request._max_wait_ms:
            change_partitions(response, lambda each: (*each[:-1], b""))

    alter(withhold)
    assert await log.committed_end() == len(VALUES)
    async with asyncio.timeout(60):
        assert await values_in(log) == VALUES


async def test_a_high_watermark_that_lags_is_no_cut(log, alter):
    def lag(request, response):
        if isinstance(request, OffsetRequest):
            change_partitions(response, lambda each: (*each[:-1], 4))

    alter(lag)
    assert await log.find_cut(10, FIRST_EPOCH) is None
    assert await log.find_cut(12, FIRST_EPOCH) == 10
    assert await log.find_cut(10, None) == 4


async def test_a_leader_from_before_what_was_read_is_no_cut(client, log):
    client._patience = 0
    with pytest.raises(errors.LeaderNotAvailableError, match="records of epoch 3 have been read"):
        await log.find_cut(25, LeaderEpoch(3, 20))


def test_a_deposed_leader_is_not_believed():
    known = Topic("events", "7f", {0: 2, 1: 1}, {0: 5, 1: 3})
    stale = Topic("events", "7f", {0: 1, 1: 0, 2: 0}, {0: 4, 1: 4, 2: 0})
    assert known.updated(stale) == Topic("events", "7f", {0: 2, 1: 0, 2: 0}, {0: 5, 1: 4, 2: 0})
    assert known.updated(recreated := replace(stale, id="3a")) == recreated
    assert known.updated(Topic("events", "00", {0: 1})) == Topic("events", "7f", {0: 1})


async def test_partitions_share_their_requests_for_metadata(client, topic, alter):
    asked = []
    alter(lambda request, _: asked.append(request))

    async def requests_for_200(max_age):
        asked.clear()
        found = await asyncio.gather(*(client.recent_topics([topic], max_age) for _ in range(200)))
        assert [each.partitions for (each,) in found] == [2] * 200
        return len(asked)

    assert await requests_for_200(max_age=600) == 0
    assert await requests_for_200(max_age=0) == 2  # the first was out before the others asked
