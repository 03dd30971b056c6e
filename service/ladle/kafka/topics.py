"""Creates the topics that are missing, or says which somebody else must create."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

from aiokafka import errors

from ladle.errors import LadleError, SettingsError
from ladle.kafka.diagnosis import KafkaUnavailableError
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient

log = logging.getLogger(__name__)

MAX_BYTES = "max.message.bytes"
DEFAULT_MAX_BYTES = 1_048_588

_NOT_ALLOWED = (errors.TopicAuthorizationFailedError, errors.ClusterAuthorizationFailedError)
_REFUSED = (
    errors.PolicyViolationError,
    errors.InvalidConfigurationError,
    errors.InvalidRequestError,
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
    essential: Collection[str] = ()
    """The settings that it cannot do without. The others are tuning, or Kafka's defaults."""

    def __str__(self) -> str:
        config = (f"{name}={value}" for name, value in self.config.items())
        return f"{self.name} ({', '.join([f'partitions={self.partitions}', *config])})"


def max_batch_bytes(config: Mapping[str, str]) -> int:
    """What a topic with these settings takes. A batch must also fit into a segment."""
    most = int(config.get(MAX_BYTES, DEFAULT_MAX_BYTES))
    return min(most, int(config.get("segment.bytes", most)))


async def provide_topics(
    client: KafkaClient, specs: Sequence[TopicSpec], replicas: int | None
) -> list[str]:
    """Create or grow each topic, and return the new ones. `replicas` None follows the cluster."""
    admin, created, needed, obstacles = Admin(client), [], [], []
    for spec in specs:
        found = await client.retrying(partial(client.find_topic, spec.name))
        try:
            if found is None:
                log.info("Created the topic %s", await _create(admin, spec, replicas))
                created.append(spec.name)
            elif found.partitions < spec.least_partitions:
                await admin.grow_topic(spec.name, spec.least_partitions)
                log.info("Gave the topic %s %d partitions", spec.name, spec.least_partitions)
        except (*_NOT_ALLOWED, *_REFUSED) as error:
            grow = f"grow {spec.name} to {spec.least_partitions} partitions"
            needed.append(grow if found else f"create {spec}")
            obstacles.append(_obstacle(spec, error))
        except errors.InvalidReplicationFactorError as error:
            if replicas is None:
                raise KafkaUnavailableError(f"cannot create {spec.name}: {error.args[0]}") from None
            raise SettingsError(f"--replication-factor: {error.args[0]}") from None
    if needed:
        raise TopicsNeededError(
            f"{', and '.join(dict.fromkeys(obstacles))}, so have somebody {'; '.join(needed)}"
        )
    return created


async def _create(admin: Admin, spec: TopicSpec, replicas: int | None) -> TopicSpec:
    """Create the topic with as many of its settings as the cluster takes, and return it so."""
    tuning = [name for name in spec.config if name not in spec.essential]
    # The fewest first. A policy may also demand a setting, so none can be judged alone.
    choices = (each for count in range(len(tuning) + 1) for each in combinations(tuning, count))
    refusals = []
    for left_out in choices:
        config = {name: value for name, value in spec.config.items() if name not in left_out}
        try:
            await admin.create_topic(spec.name, spec.partitions, replicas, config)
        except _REFUSED as refusal:
            refusals.append(refusal)
            continue
        if left_out:
            settings = ", ".join(f"{name}={spec.config[name]}" for name in left_out)
            log.warning(
                "The topic '%s' does without %s, as the cluster says: %s",
                *(spec.name, settings, refusals[0].args[0]),
            )
        return replace(spec, config=config)
    raise refusals[-1]


def _obstacle(spec: TopicSpec, error: errors.KafkaError) -> str:
    if isinstance(error, _NOT_ALLOWED):
        return "this client may not create or grow topics"
    return f"the cluster refuses '{spec.name}' ({error.args[0]})"
