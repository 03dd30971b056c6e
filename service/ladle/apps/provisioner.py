"""Gets the cluster ready for an app, and keeps an eye on it. Waits for what is not there yet."""

import asyncio
import itertools
import logging
import random
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from aiokafka.errors import KafkaError

from ladle.apps.manifest import Manifest
from ladle.apps.registration import claim_app, confirm_manifest, find_manifest, restore_manifest
from ladle.apps.topics import InternalTopics, check_app_topics, provide_app_topics
from ladle.apps.trouble import FENCED, describe_trouble
from ladle.kafka.diagnosis import KafkaUnavailableError
from ladle.kafka.topics import TopicsNeededError
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.group import GroupMember
from ladle.kafka.wire.metadata import Topic
from ladle.kafka.wire.partition_log import committed_ends
from ladle.monitoring.metrics import Metrics
from ladle.monitoring.probes import Probes
from ladle.settings import ServiceSettings

log = logging.getLogger(__name__)

T = TypeVar("T")

WORKER = "the worker"
_LOOK_SECONDS = 2
_RETRY_SECONDS = 0.5
_PATIENCE_SECONDS = 8
_LOOKS_PER_REPAIR = 3


class Prepared(NamedTuple):
    cluster_id: str
    source: Topic
    manifest: Manifest | None


class Provisioner:
    def __init__(self, settings: ServiceSettings, client: KafkaClient, probes: Probes) -> None:
        self._settings = settings
        self._client = client
        self._probes = probes

    async def prepare(self) -> Prepared:
        """Check our settings against the app's, wait for the input, and provide the topics."""

        async def attempt(client: KafkaClient) -> Prepared:
            if manifest := await find_manifest(client, self._settings.app_id):
                manifest.check(self._settings)
            source = await self._find_input(client, manifest)
            await self._provide(client, source, manifest)
            await check_app_topics(client, self._settings)
            return Prepared(client.cluster_id, source, manifest)

        return await self._persist(attempt)

    async def claim(self, source: Topic) -> Manifest:
        async def attempt(client: KafkaClient) -> Manifest:
            while True:
                with suppress(*FENCED):  # by a worker that starts at the same moment
                    return await claim_app(client, self._settings, source)
                await asyncio.sleep(random.uniform(0, 1))

        manifest = await self._persist(attempt)
        manifest.check(self._settings)
        return manifest

    async def watch(self, manifest: Manifest, membership: GroupMember, metrics: Metrics) -> None:
        """Notice outages, added partitions and deleted topics, and keep the lag current."""

        async def keep_looking(client: KafkaClient) -> None:
            provided_for = None
            for look in itertools.count():
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    source = await self._find_input(client, manifest)
                    owned = {n: s for n, s in metrics.partitions.items() if n < source.partitions}
                    for number, end in (await committed_ends(client, source.name, owned)).items():
                        owned[number].input_end = end
                if source.partitions != provided_for or look % _LOOKS_PER_REPAIR == 0:
                    await confirm_manifest(client, self._settings, manifest)
                    await self._provide(client, source, manifest)
                    provided_for = source.partitions
                membership.note_partitions(source.partitions)
                self._probes.well(WORKER)
                self._probes.beat(WORKER)
                await asyncio.sleep(_LOOK_SECONDS)

        await self._persist(keep_looking, TopicsNeededError)

    async def _persist(
        self, attempt: Callable[[KafkaClient], Awaitable[T]], *also_wait_on: type[Exception]
    ) -> T:
        while True:
            self._probes.beat(WORKER)
            try:
                return await attempt(self._client)
            except TimeoutError:
                self._probes.trouble(WORKER, f"Kafka at {self._settings.brokers} does not answer")
            except (KafkaError, KafkaUnavailableError, *also_wait_on) as error:
                self._probes.trouble(WORKER, await describe_trouble(error, self._settings))
            await asyncio.sleep(_RETRY_SECONDS)

    async def _find_input(self, client: KafkaClient, manifest: Manifest | None) -> Topic:
        name = self._settings.input
        source = await client.find_topic(name)
        if source is None:
            raise KafkaUnavailableError(f"the input topic '{name}' does not exist yet")
        if manifest and source.partitions < (homes := len(manifest.start_offsets)):
            raise KafkaUnavailableError(
                f"the input topic '{name}' has {source.partitions} partitions, and the app's keys "
                f"live on {homes}: add partitions, or start with a new --app-id"
            )
        return source

    async def _provide(self, client: KafkaClient, source: Topic, manifest: Manifest | None) -> None:
        outputs = manifest.output_partitions if manifest else 1
        created = await provide_app_topics(client, self._settings, source, outputs)
        if manifest:
            await restore_manifest(client, self._settings.app_id)
            if (changelog := InternalTopics.of(self._settings.app_id).changelog) in created:
                log.error(
                    "The app's state was deleted with '%s'. It starts over at its first offsets",
                    changelog,
                )
