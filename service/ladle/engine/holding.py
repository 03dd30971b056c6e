"""A partition's connections, from its taking until its first failure."""

import asyncio
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn, Self

from ladle.apps.fencing import fence, wait_for_marker
from ladle.apps.registration import confirm_manifest
from ladle.apps.topology import Topology
from ladle.engine.changelog_reader import ChangelogReader
from ladle.engine.shared import Shared
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import TransactionalProducer
from ladle.monitoring.metrics import PartitionStatus
from ladle.stores.table import TablePartition

_WATCH_SECONDS = 2


def part_name(partition: int) -> str:
    return f"partition {partition}"


@dataclass(frozen=True)
class Holding:
    shared: Shared
    partition: int
    status: PartitionStatus
    client: KafkaClient
    topology: Topology
    producer: TransactionalProducer
    table: TablePartition

    @classmethod
    async def seize(
        cls, shared: Shared, partition: int, status: PartitionStatus, client: KafkaClient
    ) -> Self:
        settings = shared.settings
        topology = await Topology.find(client, settings)
        # After the topology: a later reset deletes their changelog, which each commit checks.
        await confirm_manifest(client, settings, shared.manifest)
        producer = await fence(client, settings, topology, partition, status)
        table = shared.app.store.open_partition(partition)
        return cls(shared, partition, status, client, topology, producer, table)

    @cached_property
    def changelog(self) -> PartitionLog:
        return self.log_of(self.topology.changelog.topic.name)

    @cached_property
    def restorer(self) -> ChangelogReader:
        return ChangelogReader(self.changelog, self.table, self.shared.metrics, self.beat)

    async def keep_watch(self) -> NoReturn:
        """Raise the faults of store and topics that would else show only with the next event."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            await self.table.check()
            await self.topology.check_unchanged(self.client)
            await wait_for_marker(self.changelog, self.table.position)

    def log_of(self, topic: str) -> PartitionLog:
        return PartitionLog(self.client, topic, self.partition)

    def beat(self) -> None:
        self.shared.probes.beat(part_name(self.partition))
