"""This worker's place in the group, and a supervised task for each partition that it is given."""

import asyncio
import logging
from contextlib import suppress
from typing import Any, NoReturn

from aiokafka import errors
from faust.types import ChannelT

from ladle.apps.trouble import describe_trouble
from ladle.errors import SettingsError
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.group import GroupMember
from ladle.monitoring.metrics import PartitionStatus
from ladle.monitoring.probes import Probe, Probes
from ladle.worker.supervisor import Shutdown, TaskSupervisor
from ladle.worker.task_creator import TaskCreator

log = logging.getLogger(__name__)

_GROUP = "the group"
_STOP_SECONDS = 15  # Kubernetes waits for 30
_LEAVE_SECONDS = 3


class TaskManager:
    def __init__(
        self,
        creator: TaskCreator,
        to_agent: ChannelT[Any],
        client: KafkaClient,
        client_options: dict[str, Any],
        partitions: int,
        shutdown: Shutdown,
        probes: Probes,
        running: asyncio.TaskGroup,
    ) -> None:
        self._settings = settings = creator.settings
        self.member = GroupMember(
            client_options,
            group=settings.app_id,
            topic=settings.input,
            partitions=partitions,
            instance_id=settings.instance_id,
            session_timeout=settings.session_timeout,
            on_assigned=self._on_assigned,
        )
        self._creator = creator
        self._to_agent = to_agent
        self._client = client
        self._shutdown = shutdown
        self._probes = probes
        self._running = running
        self._supervisors: dict[int, tuple[TaskSupervisor, asyncio.Task[None]]] = {}
        self._is_closed = False
        probes.busy(_GROUP, "joining")

    async def stay_in_group(self) -> NoReturn:
        settings = self._settings
        log.info("Joining the group. If a worker has crashed, that waits for --session-timeout")
        while True:
            try:
                await self.member.run()
            except errors.InvalidSessionTimeoutError:
                raise SettingsError(
                    "--session-timeout must be within the broker's group.min.session.timeout.ms "
                    "and group.max.session.timeout.ms, by default 6s and 30m"
                ) from None
            except errors.InconsistentGroupProtocolError:
                raise SettingsError(
                    f"--app-id: the consumer group '{settings.app_id}' is in use by another program"
                ) from None
            except errors.KafkaError as error:
                self._probes.trouble(_GROUP, await describe_trouble(error, settings))
            await asyncio.sleep(1)
            if self.member.is_settled:
                self._probes.well(_GROUP)

    async def stop(self) -> None:
        """Let each partition commit. What cannot be committed in time is read again later."""
        self._is_closed = True
        supervisors = list(self._supervisors.values())
        try:
            async with asyncio.timeout(_STOP_SECONDS):
                for supervisor, task in supervisors:
                    if not supervisor.is_working:
                        task.cancel()
                    else:
                        await supervisor.input_committed.wait()
                self._shutdown.input_committed.set()
                await asyncio.gather(*(task for _, task in supervisors), return_exceptions=True)
        except TimeoutError:
            log.warning("Stopping without a last checkpoint. Its events will be read again")

    async def leave(self) -> None:
        self._is_closed = True
        with suppress(TimeoutError, errors.KafkaError):
            await asyncio.wait_for(self.member.leave(), _LEAVE_SECONDS)

    def _on_assigned(self, partitions: set[int]) -> None:
        if self._is_closed:
            return
        self._probes.well(_GROUP)
        if partitions != self._supervisors.keys() or not partitions:
            log.info("Assigned partitions: %s", ", ".join(map(str, sorted(partitions))) or "none")
        for partition in self._supervisors.keys() - partitions:
            # Its next owner fences it and reads on from the last checkpoint.
            self._revoke(partition)
        for partition in partitions - self._supervisors.keys():
            self._start(partition)
        self._creator.memory.partitions = max(1, len(partitions))

    def _start(self, partition: int) -> None:
        status = self._creator.metrics.partitions[partition] = PartitionStatus()
        probe = Probe(self._probes, f"partition {partition}")
        self._probes.watch(probe.part, "restoring")
        supervisor = TaskSupervisor(
            partition,
            self._creator,
            self._to_agent,
            self.member,
            self._client,
            self._shutdown,
            status,
            probe,
        )
        self._supervisors[partition] = (supervisor, self._running.create_task(supervisor.run()))

    def _revoke(self, partition: int) -> None:
        supervisor, task = self._supervisors.pop(partition)
        task.cancel()
        del self._creator.metrics.partitions[partition]
        self._probes.forget(supervisor.probe.part)
        self._creator.table.release_partition(partition)
