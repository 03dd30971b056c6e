"""Topics seen through librdkafka, a client that shares no code with the worker."""

import itertools
import json
from typing import NamedTuple
from uuid import uuid4

from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicCollection, TopicPartition
from confluent_kafka.admin import AdminClient, ConfigResource, NewPartitions, NewTopic

from tests.support.waiting import wait_until

_QUICK = {"log_level": 0, "reconnect.backoff.max.ms": 500}


def unique_name(prefix):
    """A topic name or app id that no other test on the shared broker has."""
    return f"{prefix}-{uuid4().hex[:8]}"


class Sent(NamedTuple):
    """A record to produce. Partition -1 leaves the choice to librdkafka, which uses CRC32."""

    key: bytes | None
    value: bytes | None
    partition: int = -1
    timestamp: int = 0
    headers: list | None = None


class Kafka:
    def __init__(self, address):
        self.address = address
        self.config = {"bootstrap.servers": address, **_QUICK}
        self.admin = AdminClient(self.config)

    def partitions(self, topic):
        found = self._describe(topic)
        return len(found.partitions) if found else 0

    def create(self, topic, partitions=1, config=None):
        def is_created():
            new = NewTopic(topic, partitions, config=config or {})
            error = self.admin.create_topics([new])[topic].exception()
            # The brokers of a cluster that has just started may not all be known yet.
            passing = {"INVALID_REPLICATION_FACTOR"}
            if error and not self.partitions(topic):  # ZooKeeper forgets a deleted one late
                passing.add("TOPIC_ALREADY_EXISTS")
            assert not error or error.args[0].name() in passing, error
            return not error

        wait_until(is_created, f"the creation of {topic}")
        wait_until(lambda: self.partitions(topic) == partitions, f"the topic {topic}")
        return topic

    def grow(self, topic, partitions):
        self.admin.create_partitions([NewPartitions(topic, partitions)])[topic].result()
        wait_until(lambda: self.partitions(topic) == partitions, "more partitions")

    def delete(self, topic):
        """A running worker may create it again at once."""
        old_id = self.topic_id(topic)
        self.admin.delete_topics([topic])[topic].result()
        wait_until(lambda: self.topic_id(topic) != old_id, f"the deletion of {topic}")

    def delete_records(self, topic, partition, before):
        (deletion,) = self.admin.delete_records([TopicPartition(topic, partition, before)]).values()
        deletion.result()

    def topic_id(self, topic):
        if not (found := self._describe(topic)):
            return None
        uuid = found.topic_id
        halves = uuid.get_most_significant_bits(), uuid.get_least_significant_bits()
        return "".join(f"{half % 2**64:016x}" for half in halves)

    def topic_config(self, topic):
        (answer,) = self.admin.describe_configs([ConfigResource("topic", topic)]).values()
        return {name: entry.value for name, entry in answer.result().items()}

    def producer(self, **config):
        config = {name.replace("_", "."): value for name, value in config.items()}
        always = {"enable.idempotence": True, "message.max.bytes": 20_000_000}
        return Producer(self.config | always | config)

    def send(self, topic, records, **config):
        producer = self.producer(**config)
        failures = enqueue(producer, topic, records)
        assert producer.flush(90) == 0
        assert not failures

    def open_transaction(self, topic, records):
        """Write the records, and return the producer that can commit or abort them."""
        producer = self.producer(transactional_id=unique_name("writer"))
        producer.init_transactions()
        producer.begin_transaction()
        enqueue(producer, topic, records)
        assert producer.flush(90) == 0
        return producer

    def read(self, topic):
        """All committed records, partition by partition."""
        with Tail(self, topic) as tail:
            tail.read_to_end()
            return sorted(tail.records, key=lambda record: (record.partition(), record.offset()))

    def _describe(self, topic):
        """None if there is no such topic. Unlike a client's lookup, this never creates it."""
        answer = self.admin.describe_topics(TopicCollection([topic]), request_timeout=30)[topic]
        error = answer.exception()
        is_missing = error and error.args[0].name() == "UNKNOWN_TOPIC_OR_PART"
        return None if is_missing else answer.result()


def enqueue(producer, topic, records):
    """Returns a list that will hold the errors of those that could not be delivered."""
    failures = []
    for record in itertools.starmap(Sent, records):
        producer.produce(
            topic, **record._asdict(), on_delivery=lambda error, _: error and failures.append(error)
        )
    return failures


class Tail:
    """Reads a topic as a consumer should: with read_committed."""

    def __init__(self, kafka, topic):
        self.records = []
        count = wait_until(lambda: kafka.partitions(topic), f"the topic {topic}")
        self._partitions = [TopicPartition(topic, n, OFFSET_BEGINNING) for n in range(count)]
        self._ends = {}
        reading = {"group.id": "tail", "enable.auto.commit": False, "enable.partition.eof": True}
        self._consumer = Consumer(kafka.config | reading | {"fetch.wait.max.ms": 200})
        self._consumer.assign(self._partitions)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._consumer.close()

    def read(self):
        """Take what has come."""
        for message in self._consumer.consume(100_000, timeout=0.01):
            if not message.error():
                self.records.append(message)
                self._take(message)
            elif message.error().name() == "_PARTITION_EOF":
                self._ends[message.partition()] = message.offset()

    def read_to_end(self):
        """Wait for all that has been written, and so for every open transaction."""
        ends = {
            each.partition: self._consumer.get_watermark_offsets(each, timeout=30)[1]
            for each in self._partitions
        }
        wait_until(
            lambda: self.read() or all(self._ends.get(n, 0) >= end for n, end in ends.items()),
            "the end of the topic",
        )

    def _take(self, record):
        pass


class SnapshotTail(Tail):
    """Also checks, of every snapshot ever published, that its `events` did not go down."""

    def __init__(self, kafka, topic):
        super().__init__(kafka, topic)
        self.parts = {}
        self.allow_going_back = False
        self._partition_of = {}

    @property
    def snapshots(self):
        """Part 0 of each key's snapshot, by the record's key."""
        self.read()
        return {key.decode(): part for key, part in self.parts.items() if part["part"] == 0}

    def _take(self, record):
        key = record.key()
        assert self._partition_of.setdefault(key, record.partition()) == record.partition()
        before = self.parts.pop(key, None)
        if record.value() is not None:
            self.parts[key] = json.loads(record.value().decode(), parse_constant=_refuse)
            if before and not self.allow_going_back:
                assert before["events"] <= self.parts[key]["events"]


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")
