"""A partition's connections, from its taking until its first failure."""

import asyncio
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn, Self

from ladle.faustkit.log import PartitionLog
from ladle.faustkit.session import Session
from ladle.faustkit.table import TablePartition
from ladle.faustkit.transactions import Transactor
from ladle.worker.metrics import PartitionStatus
from ladle.worker.registration import confirm_manifest
from ladle.worker.restore import Restorer
from ladle.worker.routes import Routes
from ladle.worker.shared import Shared

_WATCH_SECONDS = 2


def part_name(partition: int) -> str:
    return f"partition {partition}"


def transactional_id(app_id: str, source: str, partition: int) -> str:
    return f"{app_id}:{source}:{partition}"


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
        """Fence the partition's last owner: nothing that it still sends can commit."""
        settings = shared.settings
        routes = await Routes.find(session, settings)
        # After the routes: a later reset deletes their changelog, which each commit checks.
        await confirm_manifest(session, settings, shared.manifest)
        name = transactional_id(settings.app_id, settings.input, partition)
        transactor = await Transactor.start(session, name)
        table = shared.app.store.open_partition(partition)
        return cls(shared, partition, status, session, routes, transactor, table)

    @cached_property
    def restorer(self) -> Restorer:
        changelog = self.log_of(self.routes.changelog.topic.name)
        return Restorer(changelog, self.table, self.shared.metrics, self.beat)

    async def keep_watch(self) -> NoReturn:
        """Raise when the store is away or flushed, or a topic deleted, though no events come."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            await self.table.check()
            await self.routes.check_unchanged(self.session)

    def log_of(self, topic: str) -> PartitionLog:
        return PartitionLog(self.session, topic, self.partition)

    def beat(self) -> None:
        self.shared.health.beat(part_name(self.partition))
