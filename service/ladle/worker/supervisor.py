"""Keeps a partition's task running, through every failure of Kafka or the store."""

import asyncio
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any

from aiokafka.errors import KafkaError
from faust.types import ChannelT

from ladle.apps.trouble import describe_trouble
from ladle.formats import DamagedBatchError
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.group import GroupMember
from ladle.monitoring.metrics import PartitionStatus
from ladle.monitoring.probes import Probe
from ladle.stores import StoreError
from ladle.worker.task_creator import TaskCreator

_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0


@dataclass(frozen=True)
class Shutdown:
    """The two steps of a clean stop."""

    requested: asyncio.Event = field(default_factory=asyncio.Event)
    """Set by SIGTERM. Each partition commits what it has read."""
    input_committed: asyncio.Event = field(default_factory=asyncio.Event)
    """Set once all have. Each then merges the shares that the others have just sent."""


@dataclass
class TaskSupervisor:
    """The one place where a fault of the surroundings is handled: by going back to a checkpoint."""

    partition: int
    creator: TaskCreator
    to_agent: ChannelT[Any]
    member: GroupMember
    client: KafkaClient
    shutdown: Shutdown
    status: PartitionStatus
    probe: Probe
    is_working: bool = False
    input_committed: asyncio.Event = field(default_factory=asyncio.Event)
    """Set when the worker is stopping and this partition has sent its last shares."""

    async def run(self) -> None:
        """Returns after a clean stop. An error that it raises should end the process."""
        pause = _FIRST_PAUSE
        while not self.shutdown.requested.is_set():
            self.probe.beat()
            started = time.monotonic()
            try:
                await self._run_task()
            except (KafkaError, DamagedBatchError, StoreError) as error:
                self.is_working = False
                cause = "store" if isinstance(error, StoreError) else "kafka"
                self.creator.metrics.failures.labels(cause).inc()
                self.probe.trouble(await describe_trouble(error, self.creator.settings))
            lasted = time.monotonic() - started > 10 * _LONGEST_PAUSE
            pause = _FIRST_PAUSE if lasted else min(2 * pause, _LONGEST_PAUSE)
            with suppress(TimeoutError):
                await asyncio.wait_for(self.shutdown.requested.wait(), pause)
        self.input_committed.set()

    async def _run_task(self) -> None:
        if not await self.member.confirms(self.client, self.partition):
            return
        task = await self.creator.create(self.client, self.partition, self.status, self.probe)
        with closing(task):
            self.probe.well()
            self.is_working = True
            await task.run(self.to_agent, self.shutdown.requested)
            self.input_committed.set()
            await self.shutdown.input_committed.wait()
            await task.finish()
