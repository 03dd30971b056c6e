"""Takes a partition over, and hands each part of its task what that part may touch."""

import logging
import time
from dataclasses import dataclass

from ladle.apps.fencing import fence
from ladle.apps.manifest import MANIFEST_KEY, Manifest
from ladle.apps.registration import confirm_manifest
from ladle.apps.topology import Topology
from ladle.engine.changelog_reader import ChangelogReader
from ladle.engine.checkpoint import Checkpointer
from ladle.engine.collector import RecordCollector
from ladle.engine.fetching import Prefetcher, follow
from ladle.engine.input_offsets import check_group_offset, locate_input
from ladle.engine.memory import MemoryBudget
from ladle.engine.pacing import Pacer
from ladle.engine.progress import Progress, TopicOffset
from ladle.engine.schedule import Schedule
from ladle.engine.task import PartitionTask
from ladle.engine.transaction import Transaction
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.monitoring.metrics import Metrics, PartitionStatus
from ladle.monitoring.probes import Probe
from ladle.settings import ServiceSettings
from ladle.stores.table import CheckpointedTable
from ladle.worker.job_creator import JobCreator

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TaskCreator:
    settings: ServiceSettings
    manifest: Manifest
    table: CheckpointedTable
    jobs: JobCreator
    memory: MemoryBudget
    schedule: Schedule
    metrics: Metrics

    async def create(
        self, client: KafkaClient, partition: int, status: PartitionStatus, probe: Probe
    ) -> PartitionTask:
        """Fence the last owner, restore the state, and find the input that follows it."""
        settings, metrics = self.settings, self.metrics
        topology = await Topology.find(client, settings)
        # After the topology: a later reset deletes its changelog, which each commit checks.
        await confirm_manifest(client, settings, self.manifest)
        producer = await fence(client, settings, topology, partition, status)

        table = self.table.open_partition(partition)
        changelog = PartitionLog(client, topology.changelog.topic.name, partition)
        changelog_reader = ChangelogReader(changelog, table, metrics, probe)
        committed = await self._restore(changelog_reader, partition)
        if await table.read([MANIFEST_KEY]) == [None]:
            table.put({MANIFEST_KEY: self.manifest.to_json()})

        transaction = Transaction(client, producer, topology, settings.app_id, partition)
        collector = RecordCollector(partition, topology, metrics)
        source = PartitionLog(client, topology.input.name, partition)
        pacer = Pacer(partition, producer, self.memory)
        checkpointer = Checkpointer(
            transaction,
            table,
            collector,
            changelog_reader,
            source,
            pacer,
            committed,
            metrics,
            status,
        )
        if not await check_group_offset(client, settings, partition, committed.input.offset):
            checkpointer.call_for_checkpoint()
        start = await locate_input(source, topology.input.id, committed.input, collector, metrics)
        checkpointer.progress.input = start
        source.watch_for_cuts(start.epoch)
        status.input_end = await source.committed_end()

        job = self.jobs.create(client, partition, topology, table, collector, checkpointer)
        await job.start()
        fetches = Prefetcher(follow(source, start.offset, self.memory, settings.snapshot_interval))
        return PartitionTask(
            partition, fetches, self.jobs.schemas, job, checkpointer, self.schedule, status, probe
        )

    async def _restore(self, changelog_reader: ChangelogReader, partition: int) -> Progress:
        started = time.monotonic()
        first = TopicOffset(self.manifest.input_id, self.manifest.start_offset(partition))
        committed = await changelog_reader.restore() or Progress(input=first)
        took = time.monotonic() - started
        self.metrics.restore_duration.observe(took)
        log.info(
            "Took partition %d at offset %d, after a restore of %.1f s. Keys: %d",
            *(partition, committed.input.offset, took, committed.keys),
        )
        return committed
