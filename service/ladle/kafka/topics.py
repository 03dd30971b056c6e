"""Creates the topics that are missing, or says which somebody else must create."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from aiokafka import errors

from ladle.errors import LadleError, SettingsError
from ladle.kafka.diagnosis import KafkaUnavailableError
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient

log = logging.getLogger(__name__)

_NOT_ALLOWED = (
    errors.TopicAuthorizationFailedError,
    errors.ClusterAuthorizationFailedError,
    errors.PolicyViolationError,
)


class TopicsNeededError(LadleError):
    """Topics are missing or too small, and we may not change that."""


@dataclass(frozen=True)
class TopicSpec:
    name: str
    partitions: int
    """For a new topic."""
    config: Mapping[str, str]
    least_partitions: int = 1
    """An existing topic is grown to this."""

    def __str__(self) -> str:
        config = (f"{name}={value}" for name, value in self.config.items())
        return f"{self.name} ({', '.join([f'partitions={self.partitions}', *config])})"


async def provide_topics(
    client: KafkaClient, specs: Sequence[TopicSpec], replicas: int | None
) -> list[str]:
    """Create or grow each topic, and return the new ones. `replicas` None follows the cluster."""
    admin, created, needed = Admin(client), [], []
    for spec in specs:
        found = await client.find_topic(spec.name)
        try:
            if found is None:
                await admin.create_topic(spec.name, spec.partitions, replicas, spec.config)
                log.info("Created the topic %s", spec)
                created.append(spec.name)
            elif found.partitions < spec.least_partitions:
                await admin.grow_topic(spec.name, spec.least_partitions)
                log.info("Gave the topic %s %d partitions", spec.name, spec.least_partitions)
        except _NOT_ALLOWED:
            grow = f"grow {spec.name} to {spec.least_partitions} partitions"
            needed.append(grow if found else f"create {spec}")
        except errors.InvalidReplicationFactorError as error:
            if replicas is None:
                raise KafkaUnavailableError(f"cannot create {spec.name}: {error.args[0]}") from None
            raise SettingsError(f"--replication-factor: {error.args[0]}") from None
    if needed:
        raise TopicsNeededError(
            f"this client may not create or grow topics, so have somebody {'; '.join(needed)}"
        )
    return created
