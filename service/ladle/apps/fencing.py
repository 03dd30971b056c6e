"""Takes over a partition's transactional id, and ends a transaction that Kafka has left hanging.

A transaction ends with a marker in each partition that it wrote. A coordinator that finds no leader
for one, as it may after a crash, takes it for deleted and writes none. Readers then wait for ever,
unless the same id ends another transaction there.
"""

import asyncio
import time

from aiokafka.errors import KafkaError

from ladle.apps.topology import Topology
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import TransactionalProducer
from ladle.kafka.wire.transaction_state import last_was_committed
from ladle.monitoring.metrics import PartitionStatus
from ladle.settings import ServiceSettings

_MARKER_SECONDS, _POLL_SECONDS = 5, 0.02


class HangingTransactionError(KafkaError):  # type: ignore[misc]
    retriable = True

    def __init__(self, changelog: PartitionLog) -> None:
        super().__init__(f"Kafka has left a transaction open in '{changelog.topic}'")


def transactional_id(app_id: str, source: str, partition: int) -> str:
    return f"{app_id}:{source}:{partition}"


async def fence(
    client: KafkaClient,
    settings: ServiceSettings,
    topology: Topology,
    partition: int,
    status: PartitionStatus,
) -> TransactionalProducer:
    """After this, nothing that the partition's last owner still sends can commit."""
    name = transactional_id(settings.app_id, settings.input, partition)
    changelog = PartitionLog(client, topology.changelog.topic.name, partition)
    end_before_fence = await changelog.end()
    # The fence makes the coordinator forget this, so it is asked first and kept for any retry.
    if await changelog.is_held_up() and await last_was_committed(client, name):
        status.changelog_committed_until = end_before_fence
    producer = await TransactionalProducer.start(client, name, settings.transaction_timeout)
    if await changelog.is_held_up():
        commit = await changelog.committed_end() < status.changelog_committed_until
        await producer.write_markers(topology.sinks_of(partition), settings.app_id, commit)
        raise HangingTransactionError(changelog)  # the next attempt shows whether that helped
    status.changelog_committed_until = 0
    return producer


async def wait_for_marker(changelog: PartitionLog, committed_until: int) -> None:
    """Return once what we have committed can be read."""
    deadline = time.monotonic() + _MARKER_SECONDS
    while await changelog.committed_end() < committed_until:
        if time.monotonic() > deadline:
            raise HangingTransactionError(changelog)
        await asyncio.sleep(_POLL_SECONDS)
