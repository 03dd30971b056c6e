"""Puts a partition's job together: sampling for `ladle run`, and thinning for `ladle thin`."""

import math
from dataclasses import dataclass

from ladle.apps.manifest import Manifest
from ladle.apps.topology import Topology
from ladle.engine.checkpoint import Checkpointer
from ladle.engine.collector import RecordCollector
from ladle.engine.job import Job
from ladle.engine.memory import MemoryBudget
from ladle.jobs.sampling.cache import KeyCache
from ladle.jobs.sampling.expiry import Expiry
from ladle.jobs.sampling.job import SamplingJob
from ladle.jobs.sampling.publisher import Publisher
from ladle.jobs.sampling.republishing import keys_to_republish
from ladle.jobs.sampling.share_reader import ShareReader
from ladle.jobs.sampling.watermark import WatermarkTracker
from ladle.jobs.thinning import ThinningJob
from ladle.kafka.wire.client import KafkaClient
from ladle.monitoring.hints import RejectHints
from ladle.monitoring.metrics import Metrics, PartitionStatus
from ladle.settings import RunSettings, ThinSettings
from ladle.stores.table import TablePartition


@dataclass(frozen=True)
class JobCreator:
    settings: RunSettings | ThinSettings
    manifest: Manifest
    memory: MemoryBudget
    watermarks: WatermarkTracker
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
        status: PartitionStatus,
    ) -> Job:
        settings, memory, metrics = self.settings, self.memory, self.metrics
        if isinstance(settings, ThinSettings):
            output = topology.output, partition % self.manifest.output_partitions
            return ThinningJob(settings, *output, collector, memory, metrics, self.hints)

        progress, idle_seconds = checkpointer.progress, settings.expire_after or math.inf
        publisher = Publisher(
            partition, topology, self.manifest, table, collector, progress, metrics
        )
        return SamplingJob(
            settings,
            cache=KeyCache(table, memory, metrics, status),
            publisher=publisher,
            shares=ShareReader(client, partition, topology, checkpointer, collector, metrics),
            expiry=Expiry(idle_seconds, self.watermarks, table, publisher),
            unpublished_keys=keys_to_republish(partition, topology, table, progress),
            collector=collector,
            overflow=checkpointer,
            memory=memory,
            metrics=metrics,
            hints=self.hints,
        )
