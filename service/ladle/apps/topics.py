"""The topics of an app: their names, their settings, and what we demand of existing ones."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple, Self

from aiokafka.errors import TopicAuthorizationFailedError

from ladle.errors import SettingsError
from ladle.formats import MAX_PART_BYTES
from ladle.kafka.topics import DEFAULT_MAX_BYTES, MAX_BYTES, TopicSpec, provide_topics
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.limits import NO_LIMIT
from ladle.kafka.wire.metadata import Topic
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.settings import RunSettings, ServiceSettings

log = logging.getLogger(__name__)

MAX_LEAD = "message.timestamp.after.max.ms"
MAX_AGE = "message.timestamp.before.max.ms"
MAX_DIFFERENCE = "message.timestamp.difference.max.ms"
"""Until Kafka 4 it stands in for each of those two that has no limit."""

_POLICY = "cleanup.policy"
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
        unmet = {name: value for name, value in wanted.items() if config.get(name) != value}
        if int(config.get(MAX_BYTES, 0)) < least_bytes:
            unmet[MAX_BYTES] = f"{least_bytes} or more"
        for name, value in unmet.items():
            if name in config:
                raise SettingsError(
                    f"the topic '{topic}' has {name}={config[name]}, and ladle needs {value}"
                )
        if unmet:
            log.warning(
                "The cluster does not show all settings of '%s'. Make sure that it has %s",
                *(topic, ", ".join(f"{name}={value}" for name, value in unmet.items())),
            )

    await demand(internal.settings, {_POLICY: "compact"})
    await demand(settings.dead_letter_topic, {_POLICY: "delete"})
    await demand(internal.changelog, {_POLICY: "compact"}, MAX_PART_BYTES)
    if not isinstance(settings, RunSettings):
        return await demand(settings.output, {_POLICY: "delete"})
    await demand(internal.shares, _FOR_EVER, MAX_PART_BYTES)
    await demand(settings.output, {}, max(MAX_PART_BYTES, settings.max_event_size))
    if (await admin.topic_config(settings.output)).get(_POLICY, "compact") != "compact":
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
    return TopicSpec(InternalTopics.of(app_id).settings, 1, {_POLICY: "compact"}, 1, [_POLICY])


def _specs(
    settings: ServiceSettings, partitions: int, source: Mapping[str, str], least_outputs: int
) -> list[TopicSpec]:
    internal = InternalTopics.of(settings.app_id)
    standard = {MAX_BYTES: str(DEFAULT_MAX_BYTES)}
    # Records are copied with their timestamps. Which limits there are depends on the version.
    copies = {name: str(NO_LIMIT) for name in (MAX_LEAD, MAX_AGE, MAX_DIFFERENCE) if name in source}
    copies |= {_POLICY: "delete", "message.timestamp.type": "CreateTime"}
    copies |= _room_for(int(source.get(MAX_BYTES, DEFAULT_MAX_BYTES)))
    specs = [
        _settings_spec(settings.app_id),
        TopicSpec(internal.changelog, partitions, _COMPACTED | standard, partitions, [_POLICY]),
        # Retention counts from a record's timestamp, which in a dead letter may be years ago.
        TopicSpec(settings.dead_letter_topic, partitions, copies | {"retention.ms": "-1"}),
    ]
    output, essential = copies, []
    if isinstance(settings, RunSettings):
        shares = _FOR_EVER | standard
        specs.append(TopicSpec(internal.shares, partitions, shares, partitions, ["retention.ms"]))
        output, essential = _COMPACTED | _room_for(settings.max_event_size), [_POLICY]
    outputs = max(partitions, least_outputs)
    return [*specs, TopicSpec(settings.output, outputs, output, least_outputs, essential)]


def _room_for(record_bytes: int) -> dict[str, str]:
    """A limit with room for added headers, or for base 64."""
    return {MAX_BYTES: str(min(2 * max(record_bytes, DEFAULT_MAX_BYTES), _MOST_BYTES))}
