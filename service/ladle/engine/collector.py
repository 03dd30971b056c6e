"""What a partition has done since its last checkpoint."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from prometheus_client import Counter as Metric

from ladle.apps.topology import SinkTopic
from ladle.formats import Record, Rejection
from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.wire.producer import SinkPartition
from ladle.monitoring.metrics import Metrics

_BYTES_PER_RECORD, _BYTES_PER_HEADER = 300, 150  # of Python's objects


class RecordCollector:
    """Nothing in it has happened yet, as far as anybody else can see."""

    def __init__(self, metrics: Metrics) -> None:
        self.rows: dict[bytes, bytes | None] = {}
        self.records: defaultdict[SinkPartition, list[ProducerRecord]] = defaultdict(list)
        self.rejections: list[Rejection] = []
        self.nbytes = 0
        """The memory that the records and rejections take."""
        self.counts: Counter[Metric] = Counter()
        """Added to the metrics after the commit."""
        self.is_partly_written = False
        self._metrics = metrics
        self._written: Counter[str] = Counter()

    def __bool__(self) -> bool:
        return bool(self.rows or self.nbytes or self.is_partly_written)

    def send(self, to: SinkTopic, partition: int, record: ProducerRecord) -> None:
        self.records[to.target(partition)].append(record)
        self.nbytes += _memory_of(record)
        self.count_bytes(to, record.payload_bytes)

    def reject(self, rejections: Sequence[Rejection]) -> None:
        self.rejections += rejections
        for reason, count in Counter(each.reason for each in rejections).items():
            self.counts[self._metrics.rejected.labels(reason)] += count
        self.nbytes += sum(_BYTES_PER_RECORD + _memory_of(each.record) for each in rejections)

    def count_bytes(self, to: SinkTopic, count: int) -> None:
        self._written[to.role] += count

    def forget_records(self) -> None:
        """They are in the open transaction already."""
        self.records, self.rejections, self.nbytes = defaultdict(list), [], 0

    def forget_rows(self) -> None:
        self.rows, self.is_partly_written = {}, True

    def add_to_metrics(self) -> None:
        for metric, count in self.counts.items():
            metric.inc(count)
        for role, count in self._written.items():
            self._metrics.written_bytes.labels(role).inc(count)


def _memory_of(record: Record | ProducerRecord) -> int:
    headers = sum(_BYTES_PER_HEADER + len(name) + len(text or b"") for name, text in record.headers)
    return _BYTES_PER_RECORD + len(record.key or b"") + len(record.value or b"") + headers
