"""Writes each record once and in order, however often its request has to be repeated."""

import asyncio
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Self

from aiokafka.protocol.transaction import InitProducerIdRequest

from ladle.formats.records.packing import PackedBatch, ProducerRecord
from ladle.futures import abandon
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.codes import raise_for
from ladle.kafka.wire.produce import BuiltBatch, SinkPartition, next_compressed, produce, windows_of

_SEQUENCE_WRAP = 2**31

Records = Mapping[SinkPartition, Iterable[ProducerRecord]]


class IdempotentProducer:
    """After any error it must not be used again."""

    def __init__(
        self, client: KafkaClient, transactional_id: str | None, producer_id: int, epoch: int
    ) -> None:
        self.acknowledged: Counter[SinkPartition] = Counter()
        """How many records the brokers have taken."""
        self._client = client
        self._name = transactional_id
        self._producer = (producer_id, epoch)
        self._sequences: Counter[tuple[str, int]] = Counter()

    @classmethod
    async def without_transactions(cls, client: KafkaClient) -> Self:
        async def attempt() -> Self:
            response = await client.ask_any(InitProducerIdRequest(None, 0))
            raise_for(response.error_code, "IdempotentWrite")
            return cls(client, None, response.producer_id, response.producer_epoch)

        return await client.retrying(attempt)

    async def send(self, records: Records) -> dict[SinkPartition, int]:
        """Returns where each partition now ends."""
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

    async def _write(self, records: Records) -> dict[SinkPartition, int]:
        """Write to one topic. While a window of batches is in flight, the next is made ready."""
        ends, windows = dict.fromkeys(records, 0), windows_of(records, self._client.limits)
        window = await next_compressed(windows)
        while window:
            batches = list(itertools.starmap(self._build, window))
            upcoming = asyncio.ensure_future(next_compressed(windows))
            try:
                await self._client.retrying(partial(produce, self._client, self._name, batches))
                window = await upcoming
            finally:
                for batch in batches:
                    if batch.end_offset is not None:
                        ends[batch.target] = batch.end_offset
                        self.acknowledged[batch.target] += batch.records
                abandon(upcoming)  # only the first error is of interest
        return ends

    def _build(self, target: SinkPartition, batch: PackedBatch) -> BuiltBatch:
        place = (target.topic, target.partition)
        sequence = self._sequences[place] % _SEQUENCE_WRAP
        pieces = batch.build(*self._producer, sequence, is_transactional=self._name is not None)
        is_first = not self._sequences[place]
        self._sequences[place] += batch.records
        return BuiltBatch(target, pieces, batch.nbytes, batch.records, is_first)
