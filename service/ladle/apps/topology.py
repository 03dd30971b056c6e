"""The topics that a partition reads and writes, as they were when it was taken."""

import time
from dataclasses import dataclass
from typing import Self

from aiokafka.errors import KafkaError, UnknownTopicOrPartitionError

from ladle.apps.topics import MAX_AGE, MAX_BYTES, MAX_LEAD, NO_LIMIT, InternalTopics
from ladle.formats.records.packing import Outgoing, fits
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import Session
from ladle.kafka.wire.metadata import Topic
from ladle.kafka.wire.producer import Target
from ladle.settings import RunSettings, ServiceSettings

_OLD_TIME_LIMIT = "message.timestamp.difference.max.ms"
_TIME_MARGIN = 0.9  # for the time until the write, and for the broker's clock


class TopicReplacedError(KafkaError):  # type: ignore[misc]
    """Offsets that we hold point into a topic that is gone."""

    retriable = True


@dataclass(frozen=True)
class Destination:
    """A topic, and what its broker accepts."""

    role: str
    topic: Topic
    max_bytes: int
    max_age_ms: int
    max_lead_ms: int

    @classmethod
    async def find(cls, session: Session, role: str, name: str) -> Self:
        topic = await session.topic(name)
        config = await Admin(session).topic_config(name)
        either = config.get(_OLD_TIME_LIMIT, NO_LIMIT)
        age, lead = (int(config.get(limit, either)) for limit in (MAX_AGE, MAX_LEAD))
        return cls(role, topic, int(config[MAX_BYTES]), age, lead)

    def target(self, partition: int) -> Target:
        if partition >= self.topic.partitions:
            raise UnknownTopicOrPartitionError(f"{self.topic.name}, partition {partition}")
        return Target(self.topic.name, partition, self.max_bytes)

    def takes_size_of(self, record: Outgoing) -> bool:
        return fits(record, self.max_bytes)

    def takes_time_of(self, record: Outgoing) -> bool:
        if record.timestamp is None or record.timestamp == -1:
            return True
        lead = record.timestamp - time.time() * 1000
        limit = self.max_lead_ms if lead > 0 else self.max_age_ms
        return limit == NO_LIMIT or abs(lead) <= limit * _TIME_MARGIN


@dataclass(frozen=True)
class Routes:
    input: Topic
    changelog: Destination
    output: Destination
    dead_letters: Destination
    shares: Destination | None

    @classmethod
    async def find(cls, session: Session, settings: ServiceSettings) -> Self:
        internal = InternalTopics.of(settings.app_id)
        has_shares = isinstance(settings, RunSettings)
        return cls(
            await session.topic(settings.input),
            await Destination.find(session, "changelog", internal.changelog),
            await Destination.find(session, "output", settings.output),
            await Destination.find(session, "dead_letters", settings.dead_letter_topic),
            await Destination.find(session, "shares", internal.shares) if has_shares else None,
        )

    @property
    def outlets(self) -> list[Topic]:
        """Where samples go."""
        return [each.topic for each in (self.changelog, self.output, self.shares) if each]

    def targets_of(self, partition: int) -> set[Target]:
        """Every partition that the owner of this one may write to."""
        others = [each for each in (self.output, self.dead_letters, self.shares) if each]
        anywhere = {each.target(n) for each in others for n in range(each.topic.partitions)}
        return {self.changelog.target(partition), *anywhere}

    async def check_unchanged(self, session: Session) -> None:
        """Requests name a topic, not its id, so they would not notice that it was recreated."""
        known = [self.input, *self.outlets]
        described = await session.retrying(
            lambda: session.describe_cluster(*(t.name for t in known))
        )
        ids = {topic.name: topic.id for topic in map(Topic.from_response, described)}
        for topic in known:
            if ids[topic.name] != topic.id:
                raise TopicReplacedError(f"the topic '{topic.name}' was deleted")
