"""Deletes a stopped app. Its manifest is marked first and goes last, so a half-reset app shows."""

from msgspec.structs import replace

from ladle.apps.fencing import transactional_id
from ladle.apps.manifest import Manifest
from ladle.apps.registration import record_manifest, start_app_producer
from ladle.apps.topics import InternalTopics, provide_settings_topic
from ladle.apps.topology import SinkTopic
from ladle.errors import LadleError
from ladle.formats.records.packing import ProducerRecord
from ladle.formats.snapshots.parts import parse_part_key
from ladle.jobs.sampling.state.rows import KEY_PREFIX
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.metadata import Topic
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.kafka.wire.producer import TransactionalProducer
from ladle.settings import AppSettings
from ladle.stores import open_store


async def require_stopped(client: KafkaClient, app_id: str) -> None:
    if workers := await Admin(client).group_size(app_id):
        raise LadleError(
            f"the app '{app_id}' is still running (workers: {workers}): stop every worker first. "
            "One that was killed, or has an --instance-id, stays for its --session-timeout"
        )


async def reset_app(client: KafkaClient, settings: AppSettings, manifest: Manifest | None) -> int:
    """Returns how many snapshots got a tombstone."""
    app_id, admin = settings.app_id, Admin(client)
    topics = InternalTopics.of(app_id)
    await require_stopped(client, app_id)
    passwords = settings.reveal_store_password(), settings.reveal_sentinel_password()
    open_store(settings.store, app_id, client.cluster_id, *passwords).destroy()
    withdrawn = 0
    if manifest and (changelog := await client.find_topic(topics.changelog)):
        await _fence_owners(client, app_id, manifest, changelog)
        await provide_settings_topic(client, app_id)  # the mark needs it, even if it was deleted
        producer = await start_app_producer(client, app_id)
        await record_manifest(producer, app_id, replace(manifest, is_being_reset=True))
        keys = await _known_keys(client, topics.changelog)
        withdrawn = await _withdraw(client, app_id, str(manifest.settings["--output"]), keys)
    await admin.delete_group(app_id)
    for topic in (topics.changelog, topics.shares, topics.settings):
        await admin.delete_topic(topic)
    return withdrawn


async def _fence_owners(
    client: KafkaClient, app_id: str, manifest: Manifest, changelog: Topic
) -> None:
    source = str(manifest.settings["--input"])
    for partition in range(changelog.partitions):
        await TransactionalProducer.start(client, transactional_id(app_id, source, partition))
        if await PartitionLog(client, changelog.name, partition).is_held_up():
            raise LadleError(
                f"Kafka has left a transaction open in '{changelog.name}'. "
                "Start a worker, which ends it, and then reset again"
            )


async def _known_keys(client: KafkaClient, changelog: str) -> set[str]:
    """The keys that have had a row. Another app's keys in the same output are left alone."""
    keys = set()
    for partition in range((await client.topic(changelog)).partitions):
        log = PartitionLog(client, changelog, partition)
        async for record in log.records(await log.end()):
            if record.key and record.key.startswith(KEY_PREFIX):
                keys.add(record.key.removeprefix(KEY_PREFIX).decode())
    return keys


async def _withdraw(client: KafkaClient, app_id: str, output: str, keys: set[str]) -> int:
    if not keys or not await client.find_topic(output):
        return 0
    destination = await SinkTopic.find(client, "output", output)
    producer = await start_app_producer(client, app_id)
    withdrawn = set()
    for partition in range(destination.topic.partitions):
        log, is_live = PartitionLog(client, output, partition), {}
        async for record in log.records(await log.end()):
            if record.key is not None and _key_of(record.key) in keys:
                is_live[record.key] = record.value is not None
        if tombstones := [ProducerRecord(key, None) for key, live in is_live.items() if live]:
            await producer.send({destination.partition(partition): tombstones})
            await producer.commit()
            withdrawn |= {_key_of(tombstone.key or b"") for tombstone in tombstones}
    return len(withdrawn)


def _key_of(record_key: bytes) -> str | None:
    try:
        return parse_part_key(record_key)[0]
    except ValueError:
        return None
