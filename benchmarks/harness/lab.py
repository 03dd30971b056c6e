"""A real broker, a scratch folder, and the outside view of an app: its offsets and its output."""

import json
import os
import shutil
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    ConsumerGroupTopicPartitions,
    KafkaError,
    KafkaException,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, NewTopic, OffsetSpec

from benchmarks.harness.producer import Producer
from benchmarks.harness.report import progress
from ladle.local.broker import Broker
from tests.support.topics import unique_name
from tests.support.waiting import wait_until

# The heap and collector of Kafka's own start script.
_JVM = ("-Xms1g", "-Xmx1g", "-XX:+UseG1GC", "-XX:MaxGCPauseMillis=20")
_PROPERTIES = {
    "log.segment.delete.delay.ms": 0,
}


class App(NamedTuple):
    """One run's consumer group, which is part of the name of each of its topics."""

    id: str
    folder: Path

    @property
    def output(self):
        return f"{self.id}-samples"


def add_lab_options(parser):
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--brokers", help="use this single broker, and topics filled earlier")
    where.add_argument("--data-dir", type=Path, help="keep the broker's topics here for next time")


@contextmanager
def open_lab(options):
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="ladle-bench-")))
        address = options.brokers
        if not address:
            folder = (options.data_dir or scratch / "kafka").absolute()
            broker = Broker(folder, properties=_PROPERTIES, jvm_options=_JVM)
            broker.start()
            stack.callback(broker.stop if options.data_dir else broker.kill)
            address = broker.address
        yield Lab(address, scratch)


class Lab:
    def __init__(self, address, scratch):
        self.address = address
        self.scratch = scratch
        self._admin = AdminClient({"bootstrap.servers": address, "log_level": 2})

    @contextmanager
    def app(self):
        """A new app, whose topics and files go when it is done."""
        name = unique_name("bench")
        app = App(name, self.scratch / name)
        app.folder.mkdir()
        try:
            yield app
        finally:
            self._delete([topic for topic in self._topics() if app.id in topic])
            shutil.rmtree(app.folder)

    def create(self, topic, partitions, config=None):
        new = NewTopic(topic, partitions, config=config or {})
        self._admin.create_topics([new])[topic].result()
        wait_until(lambda: self._is_served(topic), f"the topic {topic}")
        return topic

    def fill(self, backlog):
        """Write the backlog's topic, unless it is there."""
        topic = backlog.topic
        if topic in self._topics():
            if self.records(topic) == backlog.events:
                return
            self._delete([topic])
        progress(f"Writing {backlog.events:,} events of {backlog.keys:,} keys")
        self.create(topic, backlog.partitions)
        with Producer(self.address, topic) as producer:
            for batches in backlog.rounds():
                producer.send(batches)
        os.sync()  # or the first runs would pay for the writing

    def records(self, topic):
        """The sum of the topic's end offsets."""
        wanted = {partition: OffsetSpec.latest() for partition in self._partitions(topic)}
        return sum(end.result().offset for end in self._admin.list_offsets(wanted).values())

    def committed(self, app, topic, partitions):
        """The app's committed offset in each partition."""
        wanted = [TopicPartition(topic, partition) for partition in range(partitions)]
        request = ConsumerGroupTopicPartitions(app.id, wanted)
        found = self._admin.list_consumer_group_offsets([request])[app.id].result().topic_partitions
        return [max(0, each.offset) for each in sorted(found, key=lambda each: each.partition)]

    @contextmanager
    def reader(self, topic):
        """A read_committed consumer at the topic's start, which reports each partition's end."""
        settings = {"bootstrap.servers": self.address, "group.id": "bench-reader", "log_level": 2}
        settings |= {"isolation.level": "read_committed", "enable.auto.commit": False}
        settings |= {"enable.partition.eof": True, "fetch.queue.backoff.ms": 5}
        with closing(Consumer(settings)) as consumer:
            consumer.assign(self._partitions(topic))
            yield consumer

    def newest(self, topic):
        """The last committed value of each record key."""
        values, unfinished = {}, len(self._partitions(topic))
        with self.reader(topic) as consumer:
            while unfinished:
                for record in consumer.consume(1000, 0.1):
                    if not record.error():
                        values[record.key()] = record.value()
                    elif record.error().code() == KafkaError._PARTITION_EOF:
                        unfinished -= 1
                    else:
                        raise KafkaException(record.error())
        return values

    def check_count(self, topic, expected):
        """Demand that the `events` of the keys' newest values add up."""
        values = self.newest(topic).items()
        firsts = (value for key, value in values if value and b"\xff" not in key)  # not later parts
        counted = sum(json.loads(value).get("events", 0) for value in firsts)
        if counted != expected:
            raise RuntimeError(f"{topic} counts {counted:,} events, and {expected:,} were read")

    def _topics(self):
        return self._admin.list_topics(timeout=30).topics

    def _partitions(self, topic):
        numbers = self._topics()[topic].partitions
        return [TopicPartition(topic, number, OFFSET_BEGINNING) for number in numbers]

    def _is_served(self, topic):
        try:
            return self.records(topic) == 0
        except (KeyError, KafkaException):
            return False

    def _delete(self, topics):
        for deletion in self._admin.delete_topics(topics).values() if topics else ():
            deletion.result()
