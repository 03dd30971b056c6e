"""Kafka transactions, for a caller that starts afresh after any failure.

aiokafka's producer does not suit a checkpoint: it commits although a batch has failed, repeats a
commit whose answer was lost, and cannot be stopped while the broker is away.
"""

import asyncio
import itertools
from collections import Counter, defaultdict
from collections.abc import Awaitable, Iterable, Mapping
from functools import partial
from typing import Any

from aiokafka import errors
from aiokafka.protocol.transaction import (
    AddOffsetsToTxnRequest,
    AddPartitionsToTxnRequest,
    EndTxnRequest,
    InitProducerIdRequest,
    TxnOffsetCommitRequest,
)

from ladle.formats.records.packing import PackedBatch, ProducerRecord
from ladle.kafka.wire.client import Connection, KafkaClient, raise_for
from ladle.kafka.wire.produce import BuiltBatch, next_compressed, produce, windows_of
from ladle.kafka.wire.produce import SinkPartition as SinkPartition

_TIMEOUT_MS = 300_000
_SEQUENCE_WRAP = 2**31

_Records = Mapping[SinkPartition, Iterable[ProducerRecord]]


class TransactionalProducer:
    """The one writer of a transactional id. After any error it must not be used again."""

    def __init__(self, client: KafkaClient, name: str, producer_id: int, epoch: int) -> None:
        self._client = client
        self._name = name
        self._producer = (producer_id, epoch)
        self._sequences: Counter[tuple[str, int]] = Counter()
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

    async def send(self, records: _Records) -> dict[SinkPartition, int]:
        """Write in the open transaction, or a new one. Returns where each partition now ends."""
        self._written |= records.keys()
        await self._enlist(self._written)
        by_topic: defaultdict[str, dict[SinkPartition, Iterable[ProducerRecord]]]
        by_topic = defaultdict(dict)
        for target, each in records.items():
            by_topic[target.topic][target] = each
        try:
            async with asyncio.TaskGroup() as group:
                writes = [group.create_task(self._write(each)) for each in by_topic.values()]
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from None
        return {target: end for write in writes for target, end in write.result().items()}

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

    async def _write(self, records: _Records) -> dict[SinkPartition, int]:
        """Write to one topic. While a window of batches is in flight, the next is made ready."""
        ends, windows = dict.fromkeys(records, 0), windows_of(records)
        window = await next_compressed(windows)
        while window:
            batches = list(itertools.starmap(self._build, window))
            upcoming = asyncio.ensure_future(next_compressed(windows))
            try:
                attempt = partial(produce, self._client, self._name, batches)
                ends |= await self._client.retrying(attempt)
                window = await upcoming
            finally:
                if not upcoming.cancel() and not upcoming.cancelled():
                    upcoming.exception()  # only the first error is of interest
        return ends

    def _build(self, target: SinkPartition, batch: PackedBatch) -> BuiltBatch:
        place = (target.topic, target.partition)
        pieces = batch.build(*self._producer, self._sequences[place] % _SEQUENCE_WRAP)
        is_first = not self._sequences[place]
        self._sequences[place] += batch.records
        return BuiltBatch(target, pieces, batch.nbytes, batch.records, is_first)


def _raise_for_partitions(response: Any) -> None:
    for topic, partitions in response.errors:
        for _, code in partitions:
            if code != errors.OperationNotAttempted.errno:  # then another's code has the cause
                raise_for(code, topic)
