"""The Faust app: its table, and the agent through which every batch of input passes."""

from typing import Any, NamedTuple

from faust.types import ChannelT, StreamT

from ladle.engine.delivery import Delivery
from ladle.engine.task import PartitionTask
from ladle.stores import Store
from ladle.stores.table import CheckpointedTable
from ladle.worker.faust_boot import AgentAndTableApp

# Each partition has one batch with the agent at a time. One that waits must not hold up the rest.
_CONCURRENCY = 32


class FaustApp(NamedTuple):
    app: AgentAndTableApp
    table: CheckpointedTable
    batches: ChannelT[Any]
    """The agent's channel, to which each partition's task sends what it fetches."""


def create_faust_app(app_id: str, store: Store) -> FaustApp:
    app = AgentAndTableApp(app_id, Table=CheckpointedTable, web_enabled=False)
    table = app.Table("reservoirs", options={"store": store})
    batches = app.channel()

    @app.agent(batches, name="sampler", concurrency=_CONCURRENCY)
    async def process_batches(deliveries: StreamT[Delivery[PartitionTask]]) -> None:
        async for delivery in deliveries:
            if delivery.is_withdrawn:
                continue
            async with delivery.reporting_back():
                async for offset in delivery.task.job.process(delivery.batch):
                    delivery.task.checkpointer.advance(offset, delivery.batch)
                    await delivery.task.checkpoint_if_due()

    assert isinstance(table, CheckpointedTable)
    return FaustApp(app, table, batches)
