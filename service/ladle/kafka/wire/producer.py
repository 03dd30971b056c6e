"""Kafka transactions, for a caller that starts afresh after any failure.

aiokafka's producer does not suit a checkpoint: it commits although a batch has failed, repeats a
commit whose answer was lost, and cannot be stopped while the broker is away.
"""

import itertools
import time
from typing import Any, Self

from aiokafka import errors
from aiokafka.protocol.transaction import (
    AddOffsetsToTxnRequest,
    AddPartitionsToTxnRequest,
    EndTxnRequest,
    InitProducerIdRequest,
    TxnOffsetCommitRequest,
)

from ladle.errors import SettingsError
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.codes import raise_for
from ladle.kafka.wire.idempotent import IdempotentProducer, Records
from ladle.kafka.wire.pool import Node
from ladle.kafka.wire.produce import SinkPartition as SinkPartition

_DEFAULT_TIMEOUT_MS = 300_000
_LONGEST_TIMEOUT_MS = 2**31 - 1
_STEP_MS = 100


class TransactionalProducer(IdempotentProducer):
    """The one writer of a transactional id. After any error it must not be used again."""

    _name: str

    def __init__(
        self, client: KafkaClient, name: str, producer_id: int, epoch: int, timeout_ms: int
    ) -> None:
        super().__init__(client, name, producer_id, epoch)
        self.timeout = timeout_ms / 1000
        self.began_at = 0.0
        """When the latest transaction did, on the monotonic clock."""
        self._enlisted: set[SinkPartition] = set()
        self._written: set[SinkPartition] = set()
        self._written_before: set[SinkPartition] = set()

    @property
    def is_open(self) -> bool:
        return bool(self._enlisted)

    @classmethod
    async def start(
        cls, client: KafkaClient, transactional_id: str, timeout: float | None = None
    ) -> Self:
        """Fence the id's last writer. Its open transaction is settled when this returns.

        Without a timeout, it is five minutes or as much as the cluster allows.
        """
        wanted_ms = min(_DEFAULT_TIMEOUT_MS, client.limits.transaction_ms)
        if timeout is not None:
            wanted_ms = min(max(1, round(timeout * 1000)), _LONGEST_TIMEOUT_MS)
        if producer := await cls._start_if_allowed(client, transactional_id, wanted_ms):
            return producer
        # Only who may describe the brokers could ask for their limit, so we search for it.
        allowed, refused = 0, -(-wanted_ms // _STEP_MS)
        while (steps := (allowed + refused) // 2) > allowed:
            if started := await cls._start_if_allowed(client, transactional_id, steps * _STEP_MS):
                allowed, producer = steps, started
            else:
                refused = steps
        if producer is None or timeout is not None:
            raise SettingsError(
                "--transaction-timeout must be within the broker's transaction.max.timeout.ms, "
                f"which allows {allowed * _STEP_MS / 1000:g}s"
            )
        client.limits.transaction_ms = allowed * _STEP_MS
        return producer

    @classmethod
    async def _start_if_allowed(
        cls, client: KafkaClient, name: str, timeout_ms: int
    ) -> Self | None:
        async def attempt() -> Any:
            coordinator = await client.transaction_coordinator(name)
            response = await coordinator.ask(InitProducerIdRequest(name, timeout_ms))
            raise_for(response.error_code, name)
            return response

        try:
            granted = await client.retrying(attempt)
        except errors.InvalidTransactionTimeout:
            return None
        return cls(client, name, granted.producer_id, granted.producer_epoch, timeout_ms)

    async def send(self, records: Records) -> dict[SinkPartition, int]:
        """Write in the open transaction, or a new one. Returns where each partition now ends."""
        async with self._client.writers.turn(has_begun=self.is_open):
            self._written |= records.keys()
            await self._enlist(self._written)
            return await super().send(records)

    async def send_offset(self, group: str, topic: str, partition: int, offset: int) -> None:
        """Have the transaction set a consumer group's offset."""
        offsets = [(topic, [(partition, offset, "")])]

        async def set_offset() -> None:
            coordinator = await self._client.group_coordinator(group)
            request = TxnOffsetCommitRequest(self._name, group, *self._producer, offsets)
            _raise_for_partitions(await coordinator.ask(request))

        await self._enlist_group(group)
        await self._client.retrying(set_offset)

    async def commit(self) -> None:
        """Commit. After an error, only the changelog can tell whether it happened."""
        # Should Kafka have lost some of the last transaction's markers, ours will do for both.
        await self._enlist(self._written_before)
        await self._end(commit=True)

    async def write_markers(self, targets: set[SinkPartition], group: str, commit: bool) -> None:
        """End an empty transaction, and with it any that this id has left open there."""
        await self._enlist(targets)
        await self._enlist_group(group)
        await self._end(commit)

    async def _end(self, commit: bool) -> None:
        request = EndTxnRequest(self._name, *self._producer, commit)

        async def attempt() -> errors.KafkaError | None:
            coordinator = await self._coordinator()
            try:
                response = await coordinator.ask(request)
            except errors.KafkaError as unanswered:
                # Not repeated: it could still arrive, and commit half of the next transaction.
                return unanswered
            raise_for(response.error_code, self._name)
            return None

        if unanswered := await self._client.retrying(attempt):
            raise unanswered
        self._written_before, self._written, self._enlisted = self._written, set(), set()

    async def _coordinator(self) -> Node:
        return await self._client.transaction_coordinator(self._name)

    async def _enlist(self, targets: set[SinkPartition]) -> None:
        targets = targets - self._enlisted
        by_topic = [
            (topic, [target.partition for target in group])
            for topic, group in itertools.groupby(sorted(targets), lambda target: target.topic)
        ]

        async def attempt() -> None:
            request = AddPartitionsToTxnRequest(self._name, *self._producer, by_topic)
            _raise_for_partitions(await (await self._coordinator()).ask(request))

        if targets:
            if not self.is_open:
                self.began_at = time.monotonic()
            await self._client.retrying(attempt)
            self._enlisted |= targets

    async def _enlist_group(self, group: str) -> None:
        async def attempt() -> None:
            request = AddOffsetsToTxnRequest(self._name, *self._producer, group)
            raise_for((await (await self._coordinator()).ask(request)).error_code, group)

        await self._client.retrying(attempt)


def _raise_for_partitions(response: Any) -> None:
    if not response.errors:
        raise errors.KafkaProtocolError("the coordinator's answer is empty")
    for topic, partitions in response.errors:
        for _, code in partitions:
            if code != errors.OperationNotAttempted.errno:  # then another's code has the cause
                raise_for(code, topic)
