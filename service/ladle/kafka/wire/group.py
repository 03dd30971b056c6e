"""GroupMember of the consumer group, which only decides who owns which partition."""

import asyncio
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, errors

from ladle.errors import LadleError
from ladle.kafka.wire.assignor import StickyAssignor
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.heartbeat import FENCED_INSTANCE_ID, heartbeat

_POLL_MS = 1000


class GroupMember(ConsumerRebalanceListener):  # type: ignore[misc]
    """Reports each assignment, and fetches nothing.

    Partitions are not given up during a rebalance. Their transactions keep two owners apart, so
    those that stay need not pause.
    """

    def __init__(
        self,
        client_options: dict[str, Any],
        *,
        group: str,
        topic: str,
        partitions: int,
        instance_id: str | None,
        session_timeout: float,
        on_assigned: Callable[[set[int]], None],
    ) -> None:
        self.is_settled = False
        self._is_displaced = False
        self._identity = (-1, "")
        self._client_options = client_options
        self._instance_id = instance_id
        self._group = group
        self._topic = topic
        self._partitions = partitions
        self._on_assigned = on_assigned
        self._assigned: set[int] = set()
        self._assignor = StickyAssignor(topic, lambda: self._partitions)
        timeout_ms = int(session_timeout * 1000)
        self._new_consumer = partial(
            AIOKafkaConsumer,
            **client_options,
            client_id="ladle",
            group_id=group,
            group_instance_id=instance_id,
            partition_assignment_strategy=[self._assignor],
            enable_auto_commit=False,
            session_timeout_ms=timeout_ms,
            heartbeat_interval_ms=min(1000, timeout_ms // 3),
            request_timeout_ms=timeout_ms + 10_000,  # a join waits up to the session timeout
        )
        self._consumer = self._new_consumer()

    async def run(self) -> None:
        """Join, and stay until cancelled. Raises KafkaError, after which it may be run again."""
        if self._consumer.subscription() and self._consumer._coordinator._coordination_task.done():
            # After an error that it did not expect, aiokafka would never join again.
            with suppress(Exception):
                await self._consumer.stop()
            self._consumer, self.is_settled = self._new_consumer(), False
        if not self._consumer.subscription():
            await self._consumer.start()
            self._consumer.subscribe([self._topic], listener=self)
        while not self._is_displaced:
            await self._consumer.getmany(timeout_ms=_POLL_MS)  # raises the coordinator's errors
        raise LadleError(f"another worker has joined with --instance-id {self._instance_id}")

    async def leave(self) -> None:
        """Hand the partitions on. A member with an instance id keeps them, for its return."""
        await self._consumer.stop()

    def note_partitions(self, partitions: int) -> None:
        """Tell how many partitions the input has, so that each gets an owner."""
        self._partitions = partitions
        if self.is_settled and partitions != self._assignor.partitions_shared_out:
            self._consumer._coordinator.request_rejoin()

    async def confirms(self, client: KafkaClient, partition: int) -> bool:
        """Ask the broker whether the partition is ours. We may have slept since we heard so."""
        if not self.is_settled or partition not in self._assigned:
            return False
        return await self._heartbeat(client) == 0

    async def on_partitions_revoked(self, revoked: Collection[Any]) -> None:
        was_member, self.is_settled = self.is_settled, False
        if was_member and self._instance_id:
            with suppress(errors.KafkaError), KafkaClient(self._client_options) as client:
                self._is_displaced = await self._heartbeat(client) == FENCED_INSTANCE_ID
        if self._is_displaced:
            await asyncio.Future()  # to rejoin would displace the other in turn, and so on for ever

    def on_partitions_assigned(self, assigned: Collection[Any]) -> None:
        member = self._consumer._coordinator
        self._identity = member.generation, member.member_id
        self._consumer.pause(*assigned)
        self._assigned = {each.partition for each in assigned}
        self.is_settled = True
        self._on_assigned(self._assigned)

    async def _heartbeat(self, client: KafkaClient) -> int:
        return await heartbeat(client, self._group, *self._identity, self._instance_id)
