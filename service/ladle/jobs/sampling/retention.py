"""Drops the windows that the furthest partition's clock has left behind.

Whichever order partitions are read in, the furthest clock is the same in the end. A window that it
keeps was late on no partition, and so has all of its events.
"""

import os
from collections.abc import AsyncIterator, Iterable

from msgspec.structs import replace

from ladle.apps.topology import Topology
from ladle.engine.collector import RecordCollector
from ladle.engine.progress import ProgressSource, WindowProgress
from ladle.formats import Events
from ladle.formats.windows.clock import Clock
from ladle.formats.windows.tumbling import Windows, prefix_of
from ladle.jobs.sampling.publisher import Publisher
from ladle.jobs.sampling.share_messages import (
    ShareMessage,
    SharePiece,
    WindowsDropped,
    message_record,
    share_headers,
)
from ladle.jobs.sampling.state.rows import KEY_PREFIX
from ladle.monitoring.metrics import Metrics
from ladle.stores.table import TablePartition

_ROWS_PER_PAGE = 256
_NO_WINDOW = ""  # the record key of a message that concerns them all


class WindowRetention:
    """The publisher drops any old window that it is given to flush, so these need only be found."""

    def __init__(
        self,
        windows: Windows,
        partition: int,
        topology: Topology,
        offsets: ProgressSource,
        table: TablePartition,
        publisher: Publisher,
        collector: RecordCollector,
        metrics: Metrics,
    ) -> None:
        assert topology.shares
        self.windows = windows
        self._partition = partition
        self._shares = topology.shares
        self._headers = share_headers(topology.changelog.topic.id)
        self._offsets = offsets
        self._table = table
        self._publisher = publisher
        self._collector = collector
        self._unsampled = metrics.unsampled_events
        self._uninformed: set[int] = set()
        self._clearing_until: int | None = None
        self._keep_from(self._progress.kept_from)

    @property
    def clock(self) -> Clock:
        return self._progress.clock

    @property
    def is_behind(self) -> bool:
        """Whether windows get old faster than they are cleared away."""
        stored = self._offsets.stored.windows or WindowProgress()
        return self._clearing_until is not None and stored.kept_from > self._clearing_until

    def note_events(self, events: Events, clock: Clock) -> None:
        """These have been sampled, and have moved the partition's clock."""
        if events.times is not None and self._progress.kept_from > self.clock.kept_from:
            too_old = int((events.times < self._progress.kept_from).sum())
            self._collector.count(self._unsampled, too_old)
        self._progress = replace(self._progress, clock=clock)
        if clock.kept_from > self._progress.kept_from:
            self._keep_from(clock.kept_from)
            self.inform_all()

    def note_messages(self, messages: dict[str, list[ShareMessage]]) -> None:
        """Learn of other clocks, and take out the messages about windows that are dropped."""
        for message in messages.pop(_NO_WINDOW, ()):
            if isinstance(message, WindowsDropped) and message.before > self._progress.kept_from:
                self._keep_from(message.before)
        for name in [name for name in messages if name < self._publisher.kept_from]:
            # A partition that is newer than the last announcement has never heard of it.
            pieces = (each for each in messages.pop(name) if isinstance(each, SharePiece))
            self._uninformed.update(piece.share[0] for piece in pieces)

    def inform_all(self) -> None:
        self._uninformed.update(range(self._shares.topic.partitions))

    def flush(self) -> None:
        message = WindowsDropped(self._progress.kept_from)
        for partition in sorted(self._uninformed - {self._partition}):
            record = message_record(_NO_WINDOW, message, self._headers)
            self._collector.send(self._shares, partition, [record])
        self._uninformed.clear()

    async def candidates(self) -> AsyncIterator[list[str]]:
        """For ever, pages of old windows. Each must be dealt with before the next checkpoint."""
        while True:
            # No old window is written after that checkpoint, and a scan sees all before it.
            stored = self._offsets.stored.windows or WindowProgress()
            if stored.kept_from <= self._progress.cleared_until:
                await self._offsets.next_stored()
                continue
            self._clearing_until = until = stored.kept_from
            first, last = self._progress.cleared_until, until - self.windows.length
            prefix = os.path.commonprefix([prefix_of(first), prefix_of(last)])  # noqa: RUF071
            async for page in self._table.scan(KEY_PREFIX + prefix.encode(), _ROWS_PER_PAGE):
                if names := _names_before(prefix_of(until), page):
                    yield names
            await self._table.check()  # a flush would have cut the scan short
            self._progress = replace(self._progress, cleared_until=until)
            self._clearing_until = None
            yield []  # the input may be waiting

    def _keep_from(self, start: int) -> None:
        self._progress = replace(self._progress, kept_from=start)
        self._publisher.kept_from = prefix_of(start)

    @property
    def _progress(self) -> WindowProgress:
        return self._offsets.progress.windows or WindowProgress()

    @_progress.setter
    def _progress(self, progress: WindowProgress) -> None:
        self._offsets.progress.windows = progress


def _names_before(limit: str, row_keys: Iterable[bytes]) -> list[str]:
    names = (row_key.removeprefix(KEY_PREFIX).decode() for row_key in row_keys)
    return [name for name in names if name < limit]
