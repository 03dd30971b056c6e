"""The committed records of the output topic, from its start."""

from collections.abc import Callable
from contextlib import suppress
from itertools import chain

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from ladle.errors import LadleError
from ladle.formats.snapshots.parts import parse_part_key
from ladle.kafka.connection import client_options, is_refused
from ladle.kafka.diagnosis import KafkaUnavailableError, check_connection, check_topic, explained
from ladle.settings import OutputSettings

_POLL_MS = 500
# A compressed fetch can hold a thousand times its size, so its records are taken a few at a time.
_RECORDS_AT_ONCE = 32
_BYTES_PER_ROUND = 64 * 2**20
_RECORDS_PER_ROUND = 50_000

Take = Callable[[ConsumerRecord], None]


class OutputTopic:
    """It joins no group and commits no offset. Failures are raised as LadleError."""

    _consumer: AIOKafkaConsumer

    def __init__(self, settings: OutputSettings) -> None:
        self._settings = settings

    async def open(self, take: Take) -> None:
        """Connect, and pass on each record up to the present end. Unless it fails, `close` it."""
        topic = self._settings.output
        partitions = [TopicPartition(topic, n) for n in await check_topic(self._settings, topic)]
        self._options = client_options(self._settings)
        self._consumer = AIOKafkaConsumer(
            **self._options,
            isolation_level="read_committed",
            auto_offset_reset="earliest",
        )
        try:
            async with explained(self._settings):
                await self._consumer.start()
                await self._read_to_end(partitions, take)
        except BaseException:
            await self.close()
            raise

    async def close(self) -> None:
        await self._consumer.stop()

    async def poll(self, take: Take) -> None:
        """Wait a moment, and pass on the records that have come. An outage is no failure."""
        async with explained(self._settings):
            await self._fetch(take)
        if is_refused(self._options):  # aiokafka would try again for ever
            with suppress(KafkaUnavailableError):
                await check_connection(self._settings)

    async def _read_to_end(self, partitions: list[TopicPartition], take: Take) -> None:
        self._consumer.assign(partitions)
        await self._consumer.seek_to_beginning()
        for partition, end in (await self._consumer.end_offsets(partitions)).items():
            # The position, unlike the last record, also gets past transaction markers.
            while await self._consumer.position(partition) < end:
                if not await self._fetch(take):  # If the brokers are gone, aiokafka waits for ever.
                    await check_topic(self._settings, partition.topic)

    async def _fetch(self, take: Take) -> bool:
        """Returns whether any record had come."""
        size = count = 0
        while size < _BYTES_PER_ROUND and count < _RECORDS_PER_ROUND:
            wait_ms = 0 if count else _POLL_MS
            batches = await self._consumer.getmany(timeout_ms=wait_ms, max_records=_RECORDS_AT_ONCE)
            if not batches:
                break
            for record in chain.from_iterable(batches.values()):
                size, count = size + len(record.key or b"") + len(record.value or b""), count + 1
                take(record)
        return count > 0


def key_and_part(record: ConsumerRecord) -> tuple[str, int]:
    """The record key of the snapshot that it belongs to, and its part's number."""
    try:
        return parse_part_key(record.key or b"")
    except ValueError as error:
        raise foreign(record, error) from None


def foreign(record: ConsumerRecord, error: ValueError) -> LadleError:
    where = f"topic '{record.topic}', partition {record.partition}, offset {record.offset}"
    return LadleError(f"{where}: {error}")
