"""The topics that a partition reads and writes, as they were when it was taken."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Self

from aiokafka.errors import KafkaError, UnknownTopicOrPartitionError

from ladle.apps.topics import MAX_AGE, MAX_BYTES, MAX_LEAD, NO_LIMIT, InternalTopics
from ladle.formats.records.packing import BY_RECORD_SIZE, ProducerRecord, fits
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.metadata import Topic
from ladle.kafka.wire.producer import SinkPartition
from ladle.settings import RunSettings, ServiceSettings

_OLD_TIME_LIMIT = "message.timestamp.difference.max.ms"

_TIME_MARGIN = 0.9  # for the time until the write, and for the broker's clock


class TopicReplacedError(KafkaError):  # type: ignore[misc]
    """Offsets that we hold point into a topic that is gone."""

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
        either = config.get(_OLD_TIME_LIMIT, NO_LIMIT)
        age, lead = (int(config.get(limit, either)) for limit in (MAX_AGE, MAX_LEAD))
        return cls(role, topic, int(config[MAX_BYTES]), age, lead, compression)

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

    async def check_unchanged(self, client: KafkaClient) -> None:
        """Requests name a topic, not its id, so they would not notice that it was recreated."""
        known = [self.input, *self.outlets]
        described = await client.retrying(lambda: client.describe_cluster(*(t.name for t in known)))
        ids = {topic.name: topic.id for topic in map(Topic.from_response, described)}
        for topic in known:
            if ids[topic.name] != topic.id:
                raise TopicReplacedError(f"the topic '{topic.name}' was deleted")
