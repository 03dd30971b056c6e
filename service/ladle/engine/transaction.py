"""The steps of a partition's Kafka transaction. `checkpoint` has their order."""

from ladle.apps.fencing import wait_for_marker
from ladle.apps.topology import Topology
from ladle.engine.collector import Records
from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import TransactionalProducer
from ladle.stores import Rows


class Transaction:
    def __init__(
        self,
        client: KafkaClient,
        producer: TransactionalProducer,
        topology: Topology,
        group: str,
        partition: int,
    ) -> None:
        self._client = client
        self._producer = producer
        self._topology = topology
        self._group = group
        self._partition = partition
        self._changelog = PartitionLog(client, topology.changelog.topic.name, partition)

    async def wait_until_readable(self, changelog_offset: int) -> None:
        """If the last transaction still hangs, an abort of this one would take it along."""
        await wait_for_marker(self._changelog, changelog_offset)

    async def send(self, records: Records, rows: Rows) -> int:
        """Write records, and rows to the changelog. Returns the offset after the last row."""
        changelog = self._topology.changelog.partition(self._partition)
        if rows:
            records = records | {changelog: map(ProducerRecord, rows.keys(), rows.values())}
        return (await self._producer.send(records)).get(changelog, 0)

    async def send_offset(self, offset: int) -> None:
        source = self._topology.input.name
        await self._producer.send_offset(self._group, source, self._partition, offset)

    async def check_topics(self, max_age: float = 0) -> None:
        await self._topology.check_unchanged(self._client, max_age)

    async def commit(self) -> None:
        await self._producer.commit()
