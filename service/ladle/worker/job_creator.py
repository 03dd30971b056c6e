"""Puts a partition's job together: sampling for `ladle run`, and thinning for `ladle thin`."""

import math
from dataclasses import dataclass

from ladle.apps.manifest import Manifest
from ladle.apps.topology import Topology
from ladle.engine.checkpoint import Checkpointer
from ladle.engine.collector import RecordCollector
from ladle.engine.job import Job
from ladle.engine.memory import MemoryBudget
from ladle.engine.schedule import Schedule
from ladle.formats.events.spec import LARGEST_MAX_EVENT_BYTES
from ladle.formats.schemas.decoder import Decoder
from ladle.jobs.sampling.expiry import Expiry
from ladle.jobs.sampling.job import SamplingJob
from ladle.jobs.sampling.publisher import Publisher
from ladle.jobs.sampling.republishing import keys_to_republish
from ladle.jobs.sampling.retention import WindowRetention
from ladle.jobs.sampling.share_reader import ShareReader
from ladle.jobs.sampling.state.cache import KeyCache
from ladle.jobs.sampling.state.loading import StateLoader
from ladle.jobs.sampling.state.packer import Packer
from ladle.jobs.sampling.watermark import WatermarkTracker
from ladle.jobs.sampling.working_set import WorkingSet
from ladle.jobs.thinning import ThinningJob
from ladle.kafka.wire.client import KafkaClient
from ladle.monitoring.hints import RejectHints
from ladle.monitoring.metrics import Metrics
from ladle.sampling.samplers.sampler import Law
from ladle.schemas.catalog import SchemaCatalog
from ladle.settings import RunSettings, ThinSettings
from ladle.stores.table import TablePartition


@dataclass(frozen=True)
class JobCreator:
    settings: RunSettings | ThinSettings
    manifest: Manifest
    memory: MemoryBudget
    schedule: Schedule
    watermarks: WatermarkTracker
    schemas: SchemaCatalog
    metrics: Metrics
    hints: RejectHints

    def create(
        self,
        client: KafkaClient,
        partition: int,
        topology: Topology,
        table: TablePartition,
        collector: RecordCollector,
        checkpointer: Checkpointer,
    ) -> Job:
        settings, memory, metrics = self.settings, self.memory, self.metrics
        if isinstance(settings, ThinSettings):
            output = topology.output, partition % self.manifest.output_partitions
            decoder = self._decoder(LARGEST_MAX_EVENT_BYTES, reads_keys=False)
            return ThinningJob(settings, decoder, *output, collector, memory, metrics, self.hints)

        progress, idle_seconds = checkpointer.progress, settings.expire_after or math.inf
        expires = settings.expire_after is not None
        progress.has_idle_rows &= expires
        packer, cache = (
            Packer(Law(settings.plan), settings.seed),
            KeyCache(is_complete=not table.position),
        )
        publisher = Publisher(
            settings.plan,
            packer,
            cache,
            partition,
            homes=len(self.manifest.start_offsets),
            outputs=self.manifest.output_partitions,
            changelog_id=topology.changelog.topic.id,
            expires=expires,
            windows=settings.windows,
        )
        assert topology.shares
        keys = WorkingSet(
            partition=partition,
            cache=cache,
            loader=StateLoader(table, partition, packer),
            publisher=publisher,
            table=table,
            collector=collector,
            transaction=checkpointer,
            progress=progress,
            output_topic=topology.output,
            shares_topic=topology.shares,
            memory=memory,
            metrics=metrics,
        )
        retention = None
        if windows := settings.windows:
            retention = WindowRetention(
                windows, partition, topology, checkpointer, table, publisher, collector, metrics
            )
        spec = settings.event_spec
        return SamplingJob(
            settings,
            decoder=self._decoder(spec.max_event_bytes, reads_keys=spec.reads_record_key),
            keys=keys,
            packer=packer,
            shares=ShareReader(
                client, partition, topology, checkpointer, collector, self.schedule, metrics
            ),
            expiry=Expiry(idle_seconds, self.watermarks, table, publisher),
            retention=retention,
            unpublished_keys=keys_to_republish(partition, topology, table, progress, expires),
            collector=collector,
            memory=memory,
            metrics=metrics,
            hints=self.hints,
        )

    def _decoder(self, limit: int, *, reads_keys: bool) -> Decoder | None:
        return self.schemas.decoder(limit, reads_keys=reads_keys) if self.settings.decodes else None
