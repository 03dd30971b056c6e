"""Kafka transactions, for a caller that starts afresh after any failure.

aiokafka's producer does not suit a checkpoint: it commits although a batch has failed, repeats a
commit whose answer was lost, and cannot be stopped while the broker is away.
"""

import asyncio
import itertools
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.protocol.transaction import (
    AddOffsetsToTxnRequest,
    AddPartitionsToTxnRequest,
    EndTxnRequest,
    InitProducerIdRequest,
    TxnOffsetCommitRequest,
)

from ladle.formats.records.packing import ProducerRecord, RecordBatchBuilder, pack
from ladle.kafka.wire.client import REQUEST_TIMEOUT_MS, Connection, KafkaClient, raise_for

_TIMEOUT_MS = 300_000
_ALL_REPLICAS = -1
_IN_FLIGHT = 5  # a broker recognises a repeat of a producer's last five batches
_SEQUENCE_WRAP = 2**31
_LENGTH_BYTES = 4


class SinkPartition(NamedTuple):
    """A partition to write to, and its topic's `max.message.bytes`."""

    topic: str
    partition: int
    max_bytes: int


class TransactionalProducer:
    """The one writer of a transactional id. After any error it must not be used again."""

    def __init__(self, client: KafkaClient, name: str, producer_id: int, epoch: int) -> None:
        self._client = client
        self._name = name
        self._producer = (producer_id, epoch)
        self._sequences: Counter[SinkPartition] = Counter()
        self._enlisted: set[SinkPartition] = set()
        self._written: set[SinkPartition] = set()
        self._written_before: set[SinkPartition] = set()

    @classmethod
    async def start(cls, client: KafkaClient, transactional_id: str) -> "TransactionalProducer":
        """Fence the id's last writer. Its open transaction is settled when this returns."""

        async def attempt() -> TransactionalProducer:
            coordinator = await client.transaction_coordinator(transactional_id)
            response = await coordinator.ask(InitProducerIdRequest(transactional_id, _TIMEOUT_MS))
            raise_for(response.error_code, transactional_id)
            return cls(client, transactional_id, response.producer_id, response.producer_epoch)

        return await client.retrying(attempt)

    async def send(
        self, records: Mapping[SinkPartition, Iterable[ProducerRecord]]
    ) -> dict[SinkPartition, int]:
        """Write in the open transaction, or a new one. Returns where each partition now ends."""
        self._written |= records.keys()
        await self._enlist(self._written)
        try:
            async with asyncio.TaskGroup() as group:
                writes = {
                    target: group.create_task(self._write(target, each))
                    for target, each in records.items()
                }
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from None
        return {target: write.result() for target, write in writes.items()}

    async def send_offset(self, group: str, topic: str, partition: int, offset: int) -> None:
        """Have the transaction set a consumer group's offset."""
        offsets = [(topic, [(partition, offset, "")])]

        async def set_offset() -> None:
            coordinator = await self._client.group_coordinator(group)
            request = TxnOffsetCommitRequest(self._name, group, *self._producer, offsets)
            _raise_for_partitions(await coordinator.ask(request))

        await self._enlist_group(group)
        await self._client.retrying(set_offset)

    async def commit(self) -> None:
        """Commit. After an error, only the changelog can tell whether it happened."""
        # Should Kafka have lost some of the last transaction's markers, ours will do for both.
        await self._enlist(self._written_before)
        await self._end(commit=True)

    async def write_markers(self, targets: set[SinkPartition], group: str, commit: bool) -> None:
        """End an empty transaction, and with it any that this id has left open there."""
        await self._enlist(targets)
        await self._enlist_group(group)
        await self._end(commit)

    async def _end(self, commit: bool) -> None:
        coordinator = await self._client.retrying(self._coordinator)
        # Never repeated: the first request could still arrive, and commit half of the next.
        response = await coordinator.ask(EndTxnRequest(self._name, *self._producer, commit))
        raise_for(response.error_code, self._name)
        self._written_before, self._written, self._enlisted = self._written, set(), set()

    def _coordinator(self) -> Awaitable[Connection]:
        return self._client.transaction_coordinator(self._name)

    async def _enlist(self, targets: set[SinkPartition]) -> None:
        targets = targets - self._enlisted
        by_topic = [
            (topic, [target.partition for target in group])
            for topic, group in itertools.groupby(sorted(targets), lambda target: target.topic)
        ]

        async def attempt() -> None:
            request = AddPartitionsToTxnRequest(self._name, *self._producer, by_topic)
            _raise_for_partitions(await (await self._coordinator()).ask(request))

        if targets:
            await self._client.retrying(attempt)
            self._enlisted |= targets

    async def _enlist_group(self, group: str) -> None:
        async def attempt() -> None:
            request = AddOffsetsToTxnRequest(self._name, *self._producer, group)
            raise_for((await (await self._coordinator()).ask(request)).error_code, group)

        await self._client.retrying(attempt)

    async def _write(self, target: SinkPartition, records: Iterable[ProducerRecord]) -> int:
        batches = pack(records, target.max_bytes)
        end = 0
        while window := list(itertools.islice(batches, _IN_FLIGHT)):
            last_base_offset = await self._client.retrying(self._producing(target, window))
            end = last_base_offset + window[-1].records
        return end

    def _producing(
        self, target: SinkPartition, window: list[RecordBatchBuilder]
    ) -> Callable[[], Awaitable[int]]:
        """An attempt to write these batches, which is safe to repeat as a whole."""
        requests = []
        for batch in window:
            data = batch.build(*self._producer, self._sequences[target] % _SEQUENCE_WRAP)
            self._sequences[target] += batch.records
            requests.append(_ProduceBatch(self._name, target, data))

        async def attempt() -> int:
            leader = await self._client.leader(target.topic, target.partition)
            for response in await asyncio.gather(*map(leader.ask, requests)):
                ((_, ((_, code, base_offset, *_),)),) = response.topics
                raise_for(code, target.topic)
            return int(base_offset)

        return attempt


class _ProduceBatch(ProduceRequest):  # type: ignore[misc]
    """Appends the batch to the encoded request. aiokafka would copy it at each level of nesting."""

    def __init__(self, transactional_id: str, target: SinkPartition, pieces: list[bytes]) -> None:
        empty = [(target.topic, [(target.partition, b"")])]
        super().__init__(transactional_id, _ALL_REPLICAS, REQUEST_TIMEOUT_MS, empty)
        self._pieces = pieces

    def build(self, request_struct_class: Any) -> Any:
        request, pieces = super().build(request_struct_class), self._pieces
        start = request.encode()[:-_LENGTH_BYTES] + sum(map(len, pieces)).to_bytes(_LENGTH_BYTES)
        request.encode = lambda: b"".join([start, *pieces])
        return request


def _raise_for_partitions(response: Any) -> None:
    for topic, partitions in response.errors:
        for _, code in partitions:
            if code != errors.OperationNotAttempted.errno:  # then another's code has the cause
                raise_for(code, topic)
