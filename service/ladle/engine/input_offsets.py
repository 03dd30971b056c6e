"""Finds where to read on in an input that may have changed since the last checkpoint."""

import logging

from ladle.engine.checkpoint import Checkpointer
from ladle.engine.holding import Holding
from ladle.engine.progress import TopicOffset
from ladle.kafka.wire.admin import Admin

log = logging.getLogger(__name__)


async def locate_input(holding: Holding, ledger: Checkpointer) -> None:
    """Move the ledger's cursor into the input's log, and own up to any input that is gone."""
    topic, metrics, stored = holding.topology.input, holding.shared.metrics, ledger.progress.input
    source = holding.log_of(topic.name)
    start, end = await source.start(), await source.end()
    holding.status.input_end = await source.committed_end()

    if stored.topic_id != topic.id:
        cause, offset = "recreated", start
        detail = "the topic was recreated, and whatever was unread in the old one is gone"
    elif stored.offset < start:
        cause, offset = "deleted", start
        detail = f"offsets {stored.offset} to {start - 1} were deleted before they were read"
        ledger.draft.counts[metrics.lost_records] += start - stored.offset
    elif stored.offset > end:
        cause, offset = "truncated", end
        detail = f"the broker has lost offsets {end} to {stored.offset - 1}, which stay counted"
    else:
        return
    log.error(
        "Input lost in '%s', partition %d: %s. Going on at offset %d",
        *(topic.name, holding.partition, detail, offset),
    )
    ledger.draft.counts[metrics.input_losses.labels(cause)] += 1
    ledger.progress.input = TopicOffset(topic.id, offset)


async def check_group_offset(holding: Holding, ledger: Checkpointer) -> None:
    """The group's offset mirrors the changelog's. If somebody has changed it, put it back."""
    settings, committed = holding.shared.settings, ledger.committed.input
    mirror = await Admin(holding.client).group_offset(
        settings.app_id, settings.input, holding.partition
    )
    if mirror != committed.offset:
        ledger.call_for_checkpoint()
    if mirror not in (None, committed.offset):
        log.warning(
            "The group's offset for partition %d is %d, but the stored state ends at %d, and "
            "reading goes on there. To start afresh, use 'ladle reset' or a new --app-id",
            *(holding.partition, mirror, committed.offset),
        )
