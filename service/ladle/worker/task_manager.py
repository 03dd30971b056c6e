"""This worker's place in the group, and an owner for each partition that the group gives it."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, NoReturn

from aiokafka import errors

from ladle.apps.trouble import describe_trouble
from ladle.engine.shared import Shared
from ladle.engine.task import JobKind
from ladle.errors import SettingsError
from ladle.kafka.wire.group import GroupMember
from ladle.worker.supervisor import TaskSupervisor

log = logging.getLogger(__name__)

Spawn = Callable[[Coroutine[Any, Any, None]], asyncio.Task[None]]

_GROUP = "the group"
_STOP_SECONDS = 15  # Kubernetes waits for 30
_LEAVE_SECONDS = 3


class TaskManager:
    def __init__(self, shared: Shared, partitions: int, job_kind: JobKind, spawn: Spawn) -> None:
        settings = shared.settings
        self.membership = GroupMember(
            shared.client_options,
            group=settings.app_id,
            topic=settings.input,
            partitions=partitions,
            instance_id=settings.instance_id,
            session_timeout=settings.session_timeout,
            on_assigned=self._on_assigned,
        )
        self._shared = shared
        self._job_kind = job_kind
        self._spawn = spawn
        self._owners: dict[int, tuple[TaskSupervisor, asyncio.Task[None]]] = {}
        self._is_closed = False
        shared.probes.busy(_GROUP, "joining")

    async def stay_in_group(self) -> NoReturn:
        settings = self._shared.settings
        while True:
            try:
                await self.membership.run()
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
                self._shared.probes.trouble(_GROUP, await describe_trouble(error, settings))
            await asyncio.sleep(1)
            if self.membership.is_settled:
                self._shared.probes.well(_GROUP)

    async def stop(self) -> None:
        """Let each partition commit. What cannot be committed in time is read again later."""
        self._is_closed = True
        owners = list(self._owners.values())
        try:
            async with asyncio.timeout(_STOP_SECONDS):
                for owner, task in owners:
                    if not owner.is_working:
                        task.cancel()
                    else:
                        await owner.input_committed.wait()
                self._shared.input_committed.set()
                await asyncio.gather(*(task for _, task in owners), return_exceptions=True)
        except TimeoutError:
            log.warning("Stopping without a last checkpoint. Its events will be read again")

    async def leave(self) -> None:
        self._is_closed = True
        with suppress(TimeoutError, errors.KafkaError):
            await asyncio.wait_for(self.membership.leave(), _LEAVE_SECONDS)

    def _on_assigned(self, partitions: set[int]) -> None:
        if self._is_closed:
            return
        self._shared.probes.well(_GROUP)
        if partitions != self._owners.keys() or not partitions:
            log.info("Assigned partitions: %s", ", ".join(map(str, sorted(partitions))) or "none")
        for partition in self._owners.keys() - partitions:
            # Its next owner fences it and reads on from the last checkpoint.
            owner, task = self._owners.pop(partition)
            task.cancel()
            owner.release()
        for partition in partitions - self._owners.keys():
            owner = TaskSupervisor(self._shared, self.membership, partition, self._job_kind)
            self._owners[partition] = (owner, self._spawn(owner.run()))
