"""A real broker, a scratch folder, and the outside view of an app: its offsets and its output."""

import os
import shutil
import sys
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    ConsumerGroupTopicPartitions,
    IsolationLevel,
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
    "log.retention.check.interval.ms": 1000,
}


class App(NamedTuple):
    """One run's consumer group, which is part of the name of each of its topics."""

    id: str
    folder: Path

    @property
    def output(self):
        return f"{self.id}-samples"


def add_ladle_option(parser):
    parser.add_argument(
        "--ladle",
        type=lambda path: Path(path).absolute(),
        default=Path(sys.executable).with_name("ladle"),
        help="another ladle executable to measure, such as a release's",
    )


def add_lab_options(parser):
    add_ladle_option(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--brokers", help="use this single broker, and topics filled earlier")
    where.add_argument("--data-dir", type=Path, help="keep the broker's topics here for next time")


@contextmanager
def open_lab(options, properties=None):
    if not os.access(options.ladle, os.X_OK):
        raise SystemExit(f"--ladle: {options.ladle} is not an executable")
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="ladle-bench-")))
        address, log_dir = options.brokers, None
        if not address:
            folder = (options.data_dir or scratch / "kafka").absolute()
            broker = Broker(folder, properties=_PROPERTIES | (properties or {}), jvm_options=_JVM)
            broker.start()
            stack.callback(broker.stop if options.data_dir else broker.kill)
            address, log_dir = broker.address, folder / "data"
        yield Lab(address, scratch, options.ladle, log_dir)


class Lab:
    def __init__(self, address, scratch, ladle, log_dir):
        self.address = address
        self.scratch = scratch
        self.ladle = ladle
        self.log_dir = log_dir
        """Where the broker keeps its partitions, if it is our own."""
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
            wait_until(lambda: self._is_served(topic), f"the topic {topic}")
            if self.records(topic) == backlog.events:
                return
            self._delete([topic])
        self.write(backlog, self.create(topic, backlog.partitions))
        os.sync()  # or the first runs would pay for the writing

    def write(self, backlog, topic):
        progress(f"Writing {backlog.events:,} events of {backlog.keys:,} keys to {topic}")
        with Producer(self.address, topic) as producer:
            producer.send_all(backlog.rounds())

    def bring_into_cache(self, topic):
        """So that no run waits for the disk. Another's broker is left as it is."""
        for segment in self.log_dir.glob(f"{topic}-*/*.log") if self.log_dir else ():
            if segment.parent.name.rpartition("-")[0] == topic:
                with segment.open("rb", buffering=0) as file:
                    while file.read(2**20):
                        pass

    def records(self, topic):
        return sum(self.ends(topic))

    def ends(self, topic, partitions=None):
        """How far a read_committed reader gets in each partition. Their number saves a request."""
        numbers = range(partitions or len(self._partitions(topic)))
        wanted = {TopicPartition(topic, number): OffsetSpec.latest() for number in numbers}
        found = self._admin.list_offsets(wanted, isolation_level=IsolationLevel.READ_COMMITTED)
        return [found[partition].result().offset for partition in wanted]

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
        settings |= {"fetch.wait.max.ms": 100}  # the end is reported only after this wait
        with closing(Consumer(settings)) as consumer:
            consumer.assign(self._partitions(topic))
            yield consumer

    def read(self, topic):
        """Every committed record, up to the topic's present end."""
        unfinished = {each.partition for each in self._partitions(topic)}
        with self.reader(topic) as consumer:
            while unfinished:
                for record in consumer.consume(1000, 0.02):
                    if not record.error():
                        yield record
                    elif record.error().code() == KafkaError._PARTITION_EOF:
                        unfinished.discard(record.partition())
                    else:
                        raise KafkaException(record.error())

    def newest(self, topic):
        """The last committed value of each record key."""
        return {record.key(): record.value() for record in self.read(topic)}

    def _topics(self):
        return self._admin.list_topics(timeout=30).topics

    def _partitions(self, topic):
        numbers = self._topics()[topic].partitions
        return [TopicPartition(topic, number, OFFSET_BEGINNING) for number in numbers]

    def _is_served(self, topic):
        try:
            return bool(self.ends(topic))
        except (KeyError, KafkaException):
            return False

    def _delete(self, topics):
        for deletion in self._admin.delete_topics(topics).values() if topics else ():
            deletion.result()
