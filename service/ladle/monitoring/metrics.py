"""Every metric of a worker. No label holds a key."""

import platform
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Protocol

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    Info,
    ProcessCollector,
    disable_created_metrics,
)
from prometheus_client.metrics_core import GaugeMetricFamily
from prometheus_client.registry import Collector

from ladle.formats import Reason, kernel
from ladle.formats.events.times import MIN_TIME
from ladle.kafka.wire.quotas import Quota
from ladle.monitoring.sample_histograms import SampleHistograms

_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


@dataclass
class PartitionStatus:
    """What is known of one owned partition, through all its failures. Gauges read it too."""

    input_end: int = 0
    committed_offset: int | None = None
    keys: int = 0
    windows_from: int | None = None
    """With windows, which then count as keys: the start of the oldest one that may be kept."""
    changelog_committed_until: int = 0
    last_checkpoint: float = field(default_factory=time.time)


class MemoryUse(Protocol):
    limit: int

    @property
    def cached_bytes(self) -> int: ...


class Metrics(Collector):
    """Counts of events and output move when their transaction has committed."""

    def __init__(self, is_ready: Callable[[], bool], memory: MemoryUse) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        self.partitions: dict[int, PartitionStatus] = {}
        self._is_ready = is_ready
        self._memory = memory
        counter, histogram = self._counter, self._histogram

        self.events = counter("events", "Events accepted.")
        self.rejected = counter("rejected_events", "Events sent to dead letters.", reason=Reason)
        self.filtered = counter("filtered_events", "Events left out by `--where` or `--map`.")
        self.tombstones = counter("skipped_tombstones", "Input records without a value.")
        self.snapshots = counter("snapshots", "Snapshots published.")
        self.kept = counter("kept_records", "Records that `thin` passed on.")
        self.expired = counter("expired_keys", "Keys dropped by `--expire-after`.")
        self.dropped_windows = counter("dropped_windows", "Windows dropped by `--keep-windows`.")
        self.unsampled_events = counter(
            "events_of_dropped_windows",
            "Events accepted for a window that another partition's clock had already dropped.",
        )
        self.written_bytes = counter(
            "written_bytes",
            "Bytes of keys and values written to Kafka, before its compression.",
            to=("changelog", "shares", "output", "dead_letters"),
        )
        self.input_losses = counter(
            "input_losses",
            "Times that input was found to be gone.",
            cause=("deleted", "truncated", "recreated", "shares"),
        )
        self.lost_records = counter(
            "lost_input_records", "Offsets deleted before they were read, or cut off afterwards."
        )
        self.throttled = counter(
            "throttle_seconds",
            "Time that quotas have held requests back, summed over the brokers.",
            request=Quota,
        )
        self.failures = counter(
            "partition_failures",
            "Times that a partition fell back to its last checkpoint.",
            cause=("kafka", "store"),
        )
        self.cache_lookups = counter(
            "cache_lookups", "Lookups of a key, one for each batch.", result=("hit", "miss")
        )
        self.restored_records = counter("restored_records", "Changelog records replayed.")
        self.rebuilds = counter("store_rebuilds", "Partitions of the store that were discarded.")
        self.checkpoint_duration = histogram(
            "checkpoint_duration_seconds", "Time to encode, commit and store.", _SECONDS
        )
        self.restore_duration = histogram(
            "restore_duration_seconds", "Time to bring a partition's store up to date.", _SECONDS
        )
        self.samples = SampleHistograms()
        self.registry.register(self.samples)
        build = Info("ladle_build", "The versions that are running.", registry=self.registry)
        reader = "on" if kernel.is_on() else "off"
        build.info(
            {"version": version("ladle"), "python": platform.python_version(), "kernel": reader}
        )
        self.registry.register(self)
        ProcessCollector(registry=self.registry)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        statuses = dict(self.partitions)  # this runs on the HTTP server's thread
        owned = statuses.values()
        windows = sum(each.keys for each in owned if each.windows_from is not None)
        for name, text, value in (
            ("ready", "1 while /readyz passes, else 0.", self._is_ready()),
            ("partitions", "Input partitions that this worker owns.", len(owned)),
            ("keys", "Keys whose snapshot this worker publishes.", sum(s.keys for s in owned)),
            ("windows", "Windows, of all keys, whose snapshot this worker publishes.", windows),
            ("cache_bytes", "Estimated memory of cached keys.", self._memory.cached_bytes),
            ("cache_limit_bytes", "The value of `--memory`.", self._memory.limit),
        ):
            yield GaugeMetricFamily(f"ladle_{name}", text, value)
        lag = GaugeMetricFamily(
            "ladle_consumer_lag_records", "Input beyond the last checkpoint.", labels=["partition"]
        )
        last = GaugeMetricFamily(
            "ladle_last_checkpoint_timestamp_seconds",
            "When the partition was last committed, or else assigned.",
            labels=["partition"],
        )
        kept_from = GaugeMetricFamily(
            "ladle_windows_kept_from_timestamp_seconds",
            "Windows that start before this are dropped. It is absent until one is.",
            labels=["partition"],
        )
        for partition, status in statuses.items():
            if status.windows_from not in (None, MIN_TIME):
                kept_from.add_metric([str(partition)], (status.windows_from or 0) / 1e6)
            last.add_metric([str(partition)], status.last_checkpoint)
            if status.committed_offset is not None:
                lag.add_metric([str(partition)], max(0, status.input_end - status.committed_offset))
        yield from (lag, last, kept_from)

    def _counter(self, name: str, text: str, **labels: Iterable[str]) -> Counter:
        counter = Counter(f"ladle_{name}", text, list(labels), registry=self.registry)
        # A series that starts at 1 shows no increase, so each must be there at 0.
        for values in labels.values():
            for value in values:
                counter.labels(value)
        return counter

    def _histogram(self, name: str, text: str, buckets: Sequence[float]) -> Histogram:
        return Histogram(f"ladle_{name}", text, buckets=buckets, registry=self.registry)
