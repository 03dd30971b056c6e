"""The topics that a partition reads and writes, as they were when it was taken."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

from aiokafka.errors import KafkaError, UnknownTopicOrPartitionError

from ladle.apps.topics import MAX_AGE, MAX_DIFFERENCE, MAX_LEAD, InternalTopics
from ladle.formats.records.packing import BY_RECORD_SIZE, ProducerRecord, fits
from ladle.kafka.topics import max_batch_bytes
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.limits import NO_LIMIT
from ladle.kafka.wire.metadata import Topic, is_topic_id, may_be_same_topic
from ladle.kafka.wire.producer import SinkPartition
from ladle.settings import RunSettings, ServiceSettings

_TIME_MARGIN = 0.9  # for the time until the write, and for the broker's clock


class TopicReplacedError(KafkaError):  # type: ignore[misc]
    """A topic is not as it was, so offsets that we hold may point into one that is gone."""

    retriable = True


@dataclass(frozen=True)
class SinkTopic:
    """A topic, what its broker accepts, and the codec that we write it in."""

    role: str
    topic: Topic
    max_bytes: int
    max_age_ms: int
    max_lead_ms: int
    compression: str = "none"

    @classmethod
    async def find(
        cls, client: KafkaClient, role: str, name: str, compression: str = "none"
    ) -> Self:
        topic = await client.topic(name)
        config = await Admin(client).topic_config(name)
        learned = client.limits.of(name)
        return cls(
            role,
            topic,
            min(max_batch_bytes(config), learned.record_bytes),
            min(_time_limit(config, MAX_AGE), learned.age_ms),
            min(_time_limit(config, MAX_LEAD), learned.lead_ms),
            compression,
        )

    def partition(self, number: int) -> SinkPartition:
        if number >= self.topic.partitions:
            raise UnknownTopicOrPartitionError(f"{self.topic.name}, partition {number}")
        return SinkPartition(self.topic.name, number, self.max_bytes, self.compression)

    def takes_size_of(self, record: ProducerRecord) -> bool:
        return fits(record, self.max_bytes)

    def takes_time_of(self, record: ProducerRecord) -> bool:
        if record.timestamp is None or record.timestamp == -1:
            return True
        lead = record.timestamp - time.time() * 1000
        limit = self.max_lead_ms if lead > 0 else self.max_age_ms
        return limit == NO_LIMIT or abs(lead) <= limit * _TIME_MARGIN


def _time_limit(config: Mapping[str, str], name: str) -> int:
    if config.get("message.timestamp.type") == "LogAppendTime":
        return NO_LIMIT
    own = int(config.get(name, NO_LIMIT))
    return int(config.get(MAX_DIFFERENCE, NO_LIMIT)) if own == NO_LIMIT else own


@dataclass(frozen=True)
class Topology:
    input: Topic
    changelog: SinkTopic
    output: SinkTopic
    dead_letters: SinkTopic
    shares: SinkTopic | None

    @classmethod
    async def find(cls, client: KafkaClient, settings: ServiceSettings) -> Self:
        internal = InternalTopics.of(settings.app_id)
        has_shares = isinstance(settings, RunSettings)
        find = partial(SinkTopic.find, client)
        return cls(
            await client.topic(settings.input),
            await find("changelog", internal.changelog, BY_RECORD_SIZE),
            await find("output", settings.output, settings.compression),
            await find("dead_letters", settings.dead_letter_topic, settings.compression),
            await find("shares", internal.shares, BY_RECORD_SIZE) if has_shares else None,
        )

    @property
    def outlets(self) -> list[Topic]:
        """Where samples go."""
        return [each.topic for each in (self.changelog, self.output, self.shares) if each]

    def sinks_of(self, partition: int) -> set[SinkPartition]:
        """Every partition that the owner of this one may write to."""
        others = [each for each in (self.output, self.dead_letters, self.shares) if each]
        anywhere = {each.partition(n) for each in others for n in range(each.topic.partitions)}
        return {self.changelog.partition(partition), *anywhere}

    async def check_unchanged(self, client: KafkaClient, max_age: float = 0) -> None:
        """Requests name a topic, not its id, so they would not notice that it was recreated."""
        known = [self.input, *self.outlets]
        names = [each.name for each in known]
        found = await client.retrying(lambda: client.recent_topics(names, max_age))
        for topic, now in zip(known, found, strict=True):
            if now is None or not may_be_same_topic(topic.id, now.id):
                raise TopicReplacedError(f"the topic '{topic.name}' was deleted")
            if is_topic_id(now.id) and not is_topic_id(topic.id):  # which a new start will store
                raise TopicReplacedError(f"an upgrade has given the topic '{topic.name}' an id")
