"""Finds where to read on in an input that may have changed since the last checkpoint."""

import logging

from msgspec.structs import replace

from ladle.engine.collector import RecordCollector
from ladle.engine.progress import TopicOffset
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.metadata import is_topic_id, may_be_same_topic
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.monitoring.metrics import Metrics
from ladle.settings import AppSettings

log = logging.getLogger(__name__)


async def locate_input(
    source: PartitionLog,
    topic_id: str,
    stored: TopicOffset,
    collector: RecordCollector,
    metrics: Metrics,
) -> TopicOffset:
    """The stored offset if the log still has it. Else the nearest, owning up to what is gone."""
    start = await source.start()
    if not may_be_same_topic(stored.topic_id, topic_id):
        cause, found = "recreated", TopicOffset(topic_id, start)
        detail = "the topic was recreated, and whatever was unread in the old one is gone"
    elif stored.offset < start:
        cause, found = "deleted", TopicOffset(topic_id, start)
        detail = f"offsets {stored.offset} to {start - 1} were deleted before they were read"
        collector.count(metrics.lost_records, start - stored.offset)
    elif (cut := await source.find_cut(stored.offset, stored.epoch)) is not None:
        epoch = stored.epoch if stored.epoch and stored.epoch.first_offset < cut else None
        cause, found = "truncated", TopicOffset(topic_id, max(cut, start), epoch)
        detail = f"the broker has lost offsets {cut} to {stored.offset - 1}, which stay counted"
        collector.count(metrics.lost_records, stored.offset - cut)
    else:
        return replace(stored, topic_id=topic_id) if is_topic_id(topic_id) else stored
    log.error(
        "Input lost in '%s', partition %d: %s. Going on at offset %d",
        *(source.topic, source.partition, detail, found.offset),
    )
    collector.count(metrics.input_losses.labels(cause))
    return found


async def check_group_offset(
    client: KafkaClient, settings: AppSettings, partition: int, committed: int
) -> bool:
    """Whether the group's offset mirrors the changelog's. If not, a checkpoint puts it right."""
    mirror = await Admin(client).group_offset(settings.app_id, settings.input, partition)
    if mirror not in (None, committed):
        log.warning(
            "The group's offset for partition %d is %d, but the stored state ends at %d, and "
            "reading goes on there. To start afresh, use 'ladle reset' or a new --app-id",
            *(partition, mirror, committed),
        )
    return mirror == committed
