"""The Faust app: an agent that takes whole batches, and the table.

Faust's own consumer, producer and recovery stay off. They acknowledge event by event, which is
slow, and neither of their guarantees makes the table, the output and the offsets commit together.
"""

import asyncio
from collections.abc import Callable, Coroutine, Iterable
from dataclasses import dataclass, field
from typing import Any, cast

import faust
from faust.app.base import BootStrategy

from ladle.formats.records.fetched import Fetched
from ladle.stores import Store
from ladle.stores.table import CheckpointedTable, PartitionedStore

Consume = Callable[[Fetched], Coroutine[Any, Any, None]]

# Each partition has one batch with the agent at a time. One that waits must not hold up the rest.
_CONCURRENCY = 32


@dataclass
class _Delivery:
    batch: Fetched
    consume: Consume
    started: "asyncio.Future[asyncio.Task[None]]" = field(default_factory=asyncio.Future)


async def _consume_batches(deliveries: faust.StreamT[_Delivery]) -> None:
    """Has each batch consumed. Its sender gets any error, which Faust would log and forget."""
    async for delivery in deliveries:
        if not delivery.started.cancelled():
            work = asyncio.create_task(delivery.consume(delivery.batch))
            delivery.started.set_result(work)
            await asyncio.wait([work])


class _AgentAndTable(BootStrategy):
    def server(self) -> Iterable[Any]:
        return [*self.app.tables.values(), *self.agents()]


class BatchApp(faust.App):
    BootStrategy = _AgentAndTable

    def __init__(self, app_id: str, store: Store) -> None:
        super().__init__(app_id, Table=CheckpointedTable, web_enabled=False)
        self.table = self.Table("reservoirs", options={"store": store})
        self._batches = self.channel()
        self.agent(self._batches, name="sampler", concurrency=_CONCURRENCY)(_consume_batches)

    @property
    def store(self) -> PartitionedStore:
        return cast(PartitionedStore, self.table.data)

    async def deliver(self, batch: Fetched, consume: Consume) -> None:
        """Pass a batch through the agent. Cancelling this cancels the work on it."""
        delivery = _Delivery(batch, consume)
        await self._batches.put(cast(Any, delivery))
        try:
            await (await delivery.started)
        finally:
            if delivery.started.done() and not delivery.started.cancelled():
                delivery.started.result().cancel()
            del delivery.batch  # an idle stream holds on to its last value

    async def on_started(self) -> None:
        """Open the stream, as Faust's recovery would have."""
        self.flow_control.resume()

    def _create_directories(self) -> None:
        """The store makes its own folder, and the rest of the file system may be read-only."""
