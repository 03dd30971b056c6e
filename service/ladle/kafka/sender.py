"""Writes events to a topic, in batches that it takes and as fast as its quota allows."""

import random
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Self

from aiokafka.partitioner import murmur2

from ladle.errors import LadleError
from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.topics import MAX_BYTES, max_batch_bytes
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.idempotent import IdempotentProducer
from ladle.kafka.wire.produce import BatchTooLargeError, SinkPartition

PATIENCE_SECONDS = 120
"""With a cluster that is away, as in the Java producer's `delivery.timeout.ms`."""


class Sender:
    """Each key's events keep their order, on the partition that the Java producer would choose."""

    def __init__(
        self, client: KafkaClient, producer: IdempotentProducer, targets: list[SinkPartition]
    ) -> None:
        self._client = client
        self._producer = producer
        self._targets = targets

    @classmethod
    async def start(cls, client: KafkaClient, name: str) -> Self:
        topic = await client.retrying(lambda: client.topic(name))
        limit = max_batch_bytes(await Admin(client).topic_config(name))
        targets = [SinkPartition(name, number, limit) for number in range(topic.partitions)]
        return cls(client, await IdempotentProducer.without_transactions(client), targets)

    async def send(self, messages: Iterable[tuple[bytes | None, bytes]]) -> None:
        """Returns once the brokers have all of these keys and values."""
        unsent: Mapping[SinkPartition, list[ProducerRecord]] = self._by_partition(messages)
        while True:
            self._producer.acknowledged.clear()
            try:
                await self._producer.send(unsent)
                return
            except BatchTooLargeError as refusal:
                if refusal.records == 1:
                    raise LadleError(
                        f"an event that takes {refusal.nbytes:,} bytes is too large for the topic "
                        f"'{refusal.args[0]}': raise its {MAX_BYTES}"
                    ) from None
            # The topic has a limit that we may not see. The client now makes smaller batches.
            done = self._producer.acknowledged
            unsent = {target: records[done[target] :] for target, records in unsent.items()}
            self._producer = await IdempotentProducer.without_transactions(self._client)

    def _by_partition(
        self, messages: Iterable[tuple[bytes | None, bytes]]
    ) -> dict[SinkPartition, list[ProducerRecord]]:
        targets, records = self._targets, defaultdict(list)
        for key, value in messages:
            number = random.getrandbits(31) if key is None else murmur2(key) & 0x7FFFFFFF
            records[targets[number % len(targets)]].append(ProducerRecord(key, value))
        return records
