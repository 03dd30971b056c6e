"""Collects the records that a job sends, until a checkpoint writes them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from prometheus_client import Counter as Metric

from ladle.apps.topology import SinkTopic, Topology
from ladle.engine.dead_letters import dead_letter
from ladle.formats import Record, Rejection
from ladle.formats.records.batches import Headers
from ladle.formats.records.packing import ProducerRecord, measure
from ladle.kafka.wire.producer import SinkPartition
from ladle.monitoring.metrics import Metrics

Records = dict[SinkPartition, Iterable[ProducerRecord]]

_BYTES_PER_RECORD, _BYTES_PER_HEADER = 300, 150  # of Python's objects


class RecordCollector:
    """Nothing in it has happened yet, as far as anybody else can see."""

    def __init__(self, partition: int, topology: Topology, metrics: Metrics) -> None:
        self.nbytes = 0
        """The memory that the records and rejections take."""
        self._partition = partition
        self._input = topology.input.name
        self._dead_letters = topology.dead_letters
        self._metrics = metrics
        self._records: defaultdict[SinkPartition, list[ProducerRecord]] = defaultdict(list)
        self._rejections: list[Rejection] = []
        self._counts: Counter[Metric] = Counter()

    def send(self, to: SinkTopic, partition: int, records: Sequence[ProducerRecord]) -> None:
        if not records:
            return
        self._records[to.partition(partition)] += records
        payload, headers = measure(records)
        self.nbytes += payload + sum(map(_memory_of_headers, headers))
        self.nbytes += _BYTES_PER_RECORD * len(records)
        self.count(self._written(to), payload)

    def reject(self, rejections: Sequence[Rejection]) -> None:
        self._rejections += rejections
        for reason, count in Counter(each.reason for each in rejections).items():
            self.count(self._metrics.rejected.labels(reason), count)
        self.nbytes += sum(_BYTES_PER_RECORD + _memory_of(each.record) for each in rejections)

    def count(self, metric: Metric, amount: int = 1) -> None:
        """Have a metric rise once the checkpoint has committed."""
        self._counts[metric] += amount

    def take_records(self) -> Records:
        """All that was sent or rejected. It must be written before `take_counts` is acted on."""
        records: Records = {**self._records}
        if self._rejections:
            topic = self._dead_letters
            letters = self._as_dead_letters(self._rejections, self._counts)
            records[topic.partition(self._partition % topic.topic.partitions)] = letters
        self._records, self._rejections, self.nbytes = defaultdict(list), [], 0
        return records

    def take_counts(self) -> Counter[Metric]:
        counts, self._counts = self._counts, Counter()
        return counts

    def _as_dead_letters(
        self, rejections: list[Rejection], counts: Counter[Metric]
    ) -> Iterator[ProducerRecord]:
        """One at a time, since their headers take far more memory than a small event."""
        written = self._written(self._dead_letters)
        for rejection in rejections:
            letter = dead_letter(rejection, self._input, self._partition, self._dead_letters)
            counts[written] += letter.payload_bytes
            yield letter

    def _written(self, topic: SinkTopic) -> Metric:
        return self._metrics.written_bytes.labels(topic.role)


def _memory_of(record: Record) -> int:
    payload = len(record.key or b"") + len(record.value or b"")
    return _BYTES_PER_RECORD + payload + _memory_of_headers(record.headers)


def _memory_of_headers(headers: Headers) -> int:
    return sum([_BYTES_PER_HEADER + len(name) + len(text or b"") for name, text in headers])
