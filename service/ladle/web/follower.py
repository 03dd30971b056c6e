"""Keeps the mirror up with the output topic. It runs in a child process."""

import asyncio
import sqlite3
import time
from pathlib import Path
from typing import NoReturn

from aiokafka import errors

from ladle.errors import LadleError, SettingsError
from ladle.formats.records import Fetched, Record
from ladle.formats.records.batches import DamagedBatchError
from ladle.formats.snapshots.parts import parse_part_key
from ladle.kafka.connection import client_options
from ladle.kafka.diagnosis import KafkaRefusedError, KafkaUnavailableError, explained
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.metadata import Topic, may_be_same_topic
from ladle.kafka.wire.partition_log import PartitionLog, committed_ends
from ladle.settings import OutputSettings
from ladle.web.freshness import Freshness
from ladle.web.mirror.parts import Part
from ladle.web.mirror.writer import MirrorWriter
from ladle.web.processes.child import Reply

_POLL_SECONDS = 0.25
_RETRY_SECONDS = 1
_PATIENCE_SECONDS = 2
_FETCH_BYTES = 2**20
_TRUSTED_SECONDS = 600  # after a longer gap, compaction may have removed tombstones unseen


def follow(reply: Reply, settings: OutputSettings, mirror: Path) -> None:
    """Reply with the Freshness whenever it changes, or with the LadleError that ends it all."""
    try:
        asyncio.run(_Follower(settings, MirrorWriter(mirror), reply).run())
    except LadleError as error:
        reply(error)
    except sqlite3.OperationalError as error:
        reply(LadleError(f"cannot keep the snapshots in {mirror.parent}: {error}"))


class _Follower:
    """Reads in rounds, each up to where the committed records ended when it began."""

    def __init__(self, settings: OutputSettings, mirror: MirrorWriter, reply: Reply) -> None:
        self._settings = settings
        self._mirror = mirror
        self._reply = reply
        self._client = KafkaClient(client_options(settings), patience=_PATIENCE_SECONDS)
        self._freshness = Freshness()
        self._topic_id: str | None = None
        self._read_at = time.time()
        self._logs: dict[int, PartitionLog] = {}
        self._offsets: dict[int, int] = {}

    async def run(self) -> NoReturn:
        while True:
            try:
                async with explained(self._settings):
                    await self._read_round()
            except LadleError as error:
                is_hopeless = isinstance(error, KafkaRefusedError | SettingsError)
                if is_hopeless and self._freshness.current_at is None:
                    raise
                self._freshness.problem = str(error)
            self._reply(self._freshness)
            await asyncio.sleep(_RETRY_SECONDS if self._freshness.problem else _POLL_SECONDS)

    async def _read_round(self) -> None:
        began = time.monotonic()
        topic = await self._find_topic()
        ends = await committed_ends(self._client, topic.name, topic.leaders)
        if self._has_lost_track(topic, ends):
            self._start_over()
        self._topic_id = topic.id
        if self._freshness.problem:
            self._freshness.problem = None
            self._reply(self._freshness)
        for partition, end in ends.items():
            await self._read_partition(partition, end)
        self._mirror.commit()
        self._freshness.current_at = began

    async def _find_topic(self) -> Topic:
        name, brokers = self._settings.output, self._settings.brokers
        topic = await self._client.retrying(lambda: self._client.find_topic(name))
        if topic is None:
            self._topic_id = None
            raise KafkaUnavailableError(f"there is no topic '{name}' at {brokers}")
        return topic

    def _has_lost_track(self, topic: Topic, ends: dict[int, int]) -> bool:
        read_before, self._read_at = self._read_at, time.time()
        return (
            self._topic_id is None
            or not may_be_same_topic(self._topic_id, topic.id)
            or any(ends.get(number, 0) < offset for number, offset in self._offsets.items())
            or self._read_at - read_before > _TRUSTED_SECONDS
        )

    def _start_over(self) -> None:
        """Visitors see the old snapshots until the new ones are all there."""
        self._mirror.clear()
        self._logs.clear()
        self._offsets.clear()
        self._freshness.skipped_records, self._freshness.last_skipped = 0, None

    async def _read_partition(self, partition: int, end: int) -> None:
        if partition not in self._logs:
            log = PartitionLog(self._client, self._settings.output, partition)
            log.watch_for_cuts(None)
            self._offsets[partition] = await log.start()
            self._logs[partition] = log
        while (offset := self._offsets[partition]) < end:
            try:
                fetched = await self._logs[partition].fetch(offset, _FETCH_BYTES, wait_seconds=1)
            except errors.OffsetOutOfRangeError:
                self._topic_id = None
                raise KafkaUnavailableError(
                    "the topic has lost records, and is read anew"
                ) from None
            self._take_all(fetched)
            self._offsets[partition], self._read_at = fetched.next_offset, time.time()
            if self._freshness.current_at is None:
                self._mirror.commit()  # no visitor is let in yet, and it keeps SQLite's log short

    def _take_all(self, fetched: Fetched) -> None:
        try:
            for piece in fetched.pieces():
                for record in piece.records():
                    self._take(record, fetched.partition)
                if unreadable := piece.unreadable:
                    self._skip(unreadable.record, fetched.partition, unreadable.message)
        except DamagedBatchError as error:
            raise KafkaUnavailableError(f"partition {fetched.partition}: {error}") from None

    def _take(self, record: Record, partition: int) -> None:
        try:
            if record.value is not None:
                self._mirror.add(Part.from_json(record.value))
                return
            record_key, part = parse_part_key(record.key or b"")
        except ValueError as error:
            self._skip(record, partition, str(error))
            return
        if part == 0:
            self._mirror.remove(record_key)

    def _skip(self, record: Record, partition: int, problem: str) -> None:
        self._freshness.skipped_records += 1
        self._freshness.last_skipped = f"partition {partition}, offset {record.offset}: {problem}"
