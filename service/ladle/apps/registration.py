"""Keeps an app's manifest in the topic APP-ID-settings. Each changelog partition has a copy."""

import asyncio
from collections.abc import AsyncIterator

from ladle.apps.manifest import (
    MANIFEST_KEY,
    MANIFEST_VERSION,
    Manifest,
    binding_settings,
    version_for,
)
from ladle.apps.topics import InternalTopics, warn_if_output_in_use
from ladle.apps.versions import decode_document
from ladle.errors import LadleError
from ladle.formats import MAX_PART_BYTES, Record
from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.metadata import Topic
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import SinkPartition, TransactionalProducer
from ladle.settings import RunSettings, ServiceSettings

_METADATA_LAG_SECONDS = 3


async def find_manifest(client: KafkaClient, app_id: str) -> Manifest | None:
    """None if there is no such app."""
    return await _recorded(client, app_id) or await _copy_in_changelog(client, app_id)


async def confirm_manifest(client: KafkaClient, settings: ServiceSettings, ours: Manifest) -> None:
    """Raise a LadleError if the app is no longer the one that this worker started with."""
    found = await find_manifest(client, settings.app_id)
    if found is None:  # or a broker has yet to hear of a new app's topics
        await asyncio.sleep(_METADATA_LAG_SECONDS)
        found = await find_manifest(client, settings.app_id)
    if found != ours:
        if found:
            found.check(settings)
        raise LadleError(f"the app '{settings.app_id}' was reset after this worker started")


async def claim_app(client: KafkaClient, settings: ServiceSettings, source: Topic) -> Manifest:
    """Record our settings, unless another worker was quicker. Returns the manifest that counts."""
    if manifest := await _recorded(client, settings.app_id):
        return manifest
    ours = await _new_manifest(client, settings, source)
    while True:
        # Of workers that race, all but the last are fenced, and find its manifest when they retry.
        # Starting also waits until our own commit of the round before can be read.
        producer = await start_app_producer(client, settings.app_id)
        if manifest := await _recorded(client, settings.app_id):
            return manifest
        await record_manifest(producer, settings.app_id, ours)


async def restore_manifest(client: KafkaClient, app_id: str) -> None:
    """Put it back, if its topic was deleted and the app's state was not."""
    if not await _recorded(client, app_id) and (copy := await _copy_in_changelog(client, app_id)):
        await record_manifest(await start_app_producer(client, app_id), app_id, copy)


async def start_app_producer(client: KafkaClient, app_id: str) -> TransactionalProducer:
    """For what concerns the whole app, and no one partition."""
    return await TransactionalProducer.start(client, f"{app_id}:settings")


async def record_manifest(producer: TransactionalProducer, app_id: str, manifest: Manifest) -> None:
    target = SinkPartition(InternalTopics.of(app_id).settings, 0, MAX_PART_BYTES)
    await producer.send({target: [ProducerRecord(MANIFEST_KEY, manifest.to_json())]})
    await producer.commit()


async def _new_manifest(client: KafkaClient, settings: ServiceSettings, source: Topic) -> Manifest:
    if isinstance(settings, RunSettings):
        await warn_if_output_in_use(client, settings.output)
    logs = [PartitionLog(client, source.name, number) for number in range(source.partitions)]
    from_start = settings.start_from == "earliest"
    bound = binding_settings(settings)
    return Manifest(
        version=version_for(bound),
        settings=bound,
        input_id=source.id,
        start_offsets=[await (log.start() if from_start else log.committed_end()) for log in logs],
        output_partitions=(await client.topic(settings.output)).partitions,
    )


async def _recorded(client: KafkaClient, app_id: str) -> Manifest | None:
    topic, newest = InternalTopics.of(app_id).settings, None
    async for record in _committed_records(client, topic):
        newest = _decode(record, topic)
    return newest


async def _copy_in_changelog(client: KafkaClient, app_id: str) -> Manifest | None:
    topic = InternalTopics.of(app_id).changelog
    async for record in _committed_records(client, topic):
        if record.key == MANIFEST_KEY:
            return _decode(record, topic)
    return None


async def _committed_records(client: KafkaClient, name: str) -> AsyncIterator[Record]:
    topic = await client.find_topic(name)
    for partition in range(topic.partitions if topic else 0):
        log = PartitionLog(client, name, partition)
        async for record in log.records(await log.committed_end()):
            yield record


def _decode(record: Record, topic: str) -> Manifest:
    try:
        return decode_document(record.value or b"", Manifest, MANIFEST_VERSION)
    except ValueError:
        raise LadleError(
            f"the topic '{topic}' holds something other than ladle's settings: "
            "choose another --app-id"
        ) from None
