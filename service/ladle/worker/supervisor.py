"""Holds a partition for as long as the group says so, through every failure of Kafka or store."""

import asyncio
import time
from contextlib import closing, suppress

from aiokafka.errors import KafkaError

from ladle.apps.trouble import describe_trouble
from ladle.engine.holding import Holding, part_name
from ladle.engine.shared import Shared
from ladle.engine.task import JobKind, PartitionTask
from ladle.formats import DamagedBatchError
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.group import GroupMember
from ladle.monitoring.metrics import PartitionStatus
from ladle.stores import StoreError

_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0


class TaskSupervisor:
    """The one place where a fault of the surroundings is handled: by going back to a checkpoint."""

    def __init__(
        self, shared: Shared, membership: GroupMember, partition: int, job_kind: JobKind
    ) -> None:
        self.input_committed = asyncio.Event()
        """Set when the worker is stopping and this partition has sent its last shares."""
        self.is_working = False
        self._shared = shared
        self._membership = membership
        self._partition = partition
        self._job_kind = job_kind
        self._name = part_name(partition)
        self._status = shared.metrics.partitions[partition] = PartitionStatus()
        shared.probes.watch(self._name, "restoring")

    async def run(self) -> None:
        """Returns after a clean stop. An error that it raises should end the process."""
        shared, pause = self._shared, _FIRST_PAUSE
        while not shared.stopping.is_set():
            shared.probes.beat(self._name)
            started = time.monotonic()
            try:
                await self._hold()
            except (KafkaError, DamagedBatchError, StoreError) as error:
                self.is_working = False
                cause = "store" if isinstance(error, StoreError) else "kafka"
                shared.metrics.failures.labels(cause).inc()
                self._status.cache_bytes = 0
                shared.probes.trouble(self._name, await describe_trouble(error, shared.settings))
            lasted = time.monotonic() - started > 10 * _LONGEST_PAUSE
            pause = _FIRST_PAUSE if lasted else min(2 * pause, _LONGEST_PAUSE)
            with suppress(TimeoutError):
                await asyncio.wait_for(shared.stopping.wait(), pause)
        self.input_committed.set()

    def release(self) -> None:
        del self._shared.metrics.partitions[self._partition]
        self._shared.probes.forget(self._name)
        self._shared.app.store.release_partition(self._partition)

    async def _hold(self) -> None:
        shared = self._shared
        with KafkaClient(shared.client_options) as client:
            if not await self._membership.confirms(client, self._partition):
                return
            holding = await Holding.seize(shared, self._partition, self._status, client)
            with closing(await PartitionTask.begin(holding, self._job_kind)) as tenure:
                shared.probes.well(self._name)
                self.is_working = True
                await tenure.run()
                self.input_committed.set()
                await shared.input_committed.wait()
                await tenure.finish()
