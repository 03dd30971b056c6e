"""A partition's connections, from its taking until its first failure."""

import asyncio
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn, Self

from ladle.apps.fencing import fence, wait_for_marker
from ladle.apps.registration import confirm_manifest
from ladle.apps.topology import Routes
from ladle.engine.changelog_reader import Restorer
from ladle.engine.shared import Shared
from ladle.kafka.wire.client import Session
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import Transactor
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
    session: Session
    routes: Routes
    transactor: Transactor
    table: TablePartition

    @classmethod
    async def seize(
        cls, shared: Shared, partition: int, status: PartitionStatus, session: Session
    ) -> Self:
        settings = shared.settings
        routes = await Routes.find(session, settings)
        # After the routes: a later reset deletes their changelog, which each commit checks.
        await confirm_manifest(session, settings, shared.manifest)
        transactor = await fence(session, settings, routes, partition, status)
        table = shared.app.store.open_partition(partition)
        return cls(shared, partition, status, session, routes, transactor, table)

    @cached_property
    def changelog(self) -> PartitionLog:
        return self.log_of(self.routes.changelog.topic.name)

    @cached_property
    def restorer(self) -> Restorer:
        return Restorer(self.changelog, self.table, self.shared.metrics, self.beat)

    async def keep_watch(self) -> NoReturn:
        """Raise the faults of store and topics that would else show only with the next event."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            await self.table.check()
            await self.routes.check_unchanged(self.session)
            await wait_for_marker(self.changelog, self.table.position)

    def log_of(self, topic: str) -> PartitionLog:
        return PartitionLog(self.session, topic, self.partition)

    def beat(self) -> None:
        self.shared.health.beat(part_name(self.partition))
