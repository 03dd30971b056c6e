"""A partition's connections, from its taking until its first failure."""

import asyncio
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn, Self

from ladle.faustkit.log import PartitionLog
from ladle.faustkit.session import Session
from ladle.faustkit.table import TablePartition
from ladle.faustkit.transactions import Transactor
from ladle.worker.fencing import fence, wait_for_marker
from ladle.worker.metrics import PartitionStatus
from ladle.worker.registration import confirm_manifest
from ladle.worker.restore import Restorer
from ladle.worker.routes import Routes
from ladle.worker.shared import Shared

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
