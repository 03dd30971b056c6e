"""The topics of an app: their names, their settings, and what we demand of existing ones."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple, Self

from aiokafka.errors import TopicAuthorizationFailedError

from ladle.errors import SettingsError
from ladle.formats import MAX_PART_BYTES
from ladle.kafka.topics import TopicSpec, provide_topics
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.metadata import Topic
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.settings import RunSettings, ServiceSettings

log = logging.getLogger(__name__)

MAX_BYTES = "max.message.bytes"
MAX_LEAD = "message.timestamp.after.max.ms"
MAX_AGE = "message.timestamp.before.max.ms"
NO_LIMIT = 2**63 - 1

_POLICY = "cleanup.policy"
_KAFKA_DEFAULT_BYTES = 1_048_588
_MOST_BYTES = 2**31 - 1
_FOR_EVER = {_POLICY: "delete", "retention.ms": "-1", "retention.bytes": "-1"}
# Only closed segments are compacted, and a restore reads all that is not.
_COMPACTED = {_POLICY: "compact", "segment.bytes": str(64 * 2**20)}


class InternalTopics(NamedTuple):
    changelog: str
    shares: str
    settings: str

    @classmethod
    def of(cls, app_id: str) -> Self:
        return cls(*(f"{app_id}-{role}" for role in cls._fields))


async def provide_app_topics(
    client: KafkaClient, settings: ServiceSettings, source: Topic, least_outputs: int
) -> list[str]:
    """Make sure of every topic that the app writes. Returns those that had to be created."""
    internal = InternalTopics.of(settings.app_id)
    for name in {settings.input, settings.output, settings.dead_letter_topic} & set(internal):
        raise SettingsError(f"'{name}' is an internal topic of --app-id {settings.app_id}")
    source_config = await Admin(client).topic_config(source.name)
    specs = _specs(settings, source.partitions, source_config, least_outputs)
    return await provide_topics(client, specs, settings.replication_factor)


async def provide_settings_topic(client: KafkaClient, app_id: str) -> None:
    await provide_topics(client, [_settings_spec(app_id)], replicas=None)


async def check_app_topics(client: KafkaClient, settings: ServiceSettings) -> None:
    """Refuse topics whose settings would lose state or stop the worker."""
    admin, internal = Admin(client), InternalTopics.of(settings.app_id)

    async def demand(topic: str, wanted: Mapping[str, str], least_bytes: int = 0) -> None:
        config = await admin.topic_config(topic)
        wrong = {name: value for name, value in wanted.items() if config.get(name) != value}
        if int(config[MAX_BYTES]) < least_bytes:
            wrong[MAX_BYTES] = f"{least_bytes} or more"
        for name, value in wrong.items():
            raise SettingsError(
                f"the topic '{topic}' has {name}={config.get(name)}, and ladle needs {value}"
            )

    await demand(internal.settings, {_POLICY: "compact"})
    await demand(settings.dead_letter_topic, {_POLICY: "delete"})
    await demand(internal.changelog, {_POLICY: "compact"}, MAX_PART_BYTES)
    if not isinstance(settings, RunSettings):
        return await demand(settings.output, {_POLICY: "delete"})
    await demand(internal.shares, _FOR_EVER, MAX_PART_BYTES)
    await demand(settings.output, {}, max(MAX_PART_BYTES, settings.max_event_size))
    if (await admin.topic_config(settings.output))[_POLICY] != "compact":
        log.warning(
            "The topic '%s' lacks cleanup.policy=compact, so a quiet key's snapshot can expire",
            settings.output,
        )
    return None


async def warn_if_output_in_use(client: KafkaClient, output: str) -> None:
    """For a new app. After a reset, each partition ends in a tombstone."""
    with suppress(TopicAuthorizationFailedError):  # a worker need not be allowed to read it
        for partition in range((await client.topic(output)).partitions):
            last = await PartitionLog(client, output, partition).last_record()
            if last and last.value:
                log.warning(
                    "The topic '%s' holds another app's snapshots. Those of equal keys will be "
                    "overwritten and the rest will stay: give each app its own --output",
                    output,
                )
                return


def _settings_spec(app_id: str) -> TopicSpec:
    return TopicSpec(InternalTopics.of(app_id).settings, 1, {_POLICY: "compact"})


def _specs(
    settings: ServiceSettings, partitions: int, source: Mapping[str, str], least_outputs: int
) -> list[TopicSpec]:
    internal = InternalTopics.of(settings.app_id)
    standard = {MAX_BYTES: str(_KAFKA_DEFAULT_BYTES)}
    # Records are copied with their timestamps. Brokers before 3.6 lack these two limits.
    copies = {name: str(NO_LIMIT) for name in (MAX_LEAD, MAX_AGE) if name in source}
    copies |= {_POLICY: "delete", "message.timestamp.type": "CreateTime"}
    copies |= _room_for(int(source[MAX_BYTES]))
    specs = [
        _settings_spec(settings.app_id),
        TopicSpec(internal.changelog, partitions, _COMPACTED | standard, partitions),
        # Retention counts from a record's timestamp, which in a dead letter may be years ago.
        TopicSpec(settings.dead_letter_topic, partitions, copies | {"retention.ms": "-1"}),
    ]
    output = copies
    if isinstance(settings, RunSettings):
        specs.append(TopicSpec(internal.shares, partitions, _FOR_EVER | standard, partitions))
        output = _COMPACTED | _room_for(settings.max_event_size)
    outputs = max(partitions, least_outputs)
    return [*specs, TopicSpec(settings.output, outputs, output, least_outputs)]


def _room_for(record_bytes: int) -> dict[str, str]:
    """A limit with room for added headers, or for base 64."""
    return {MAX_BYTES: str(min(2 * max(record_bytes, _KAFKA_DEFAULT_BYTES), _MOST_BYTES))}
