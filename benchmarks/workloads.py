"""The streams that `throughput` measures. Keep them as they are, or figures cannot be compared."""

from typing import NamedTuple

from benchmarks.harness.backlog import SPAN_SECONDS, Backlog


class Workload(NamedTuple):
    title: str
    backlog: Backlog
    target: float = 1
    """The least ratio of ladle to Kafka Streams."""
    size: int = 100
    key_field: str | None = None
    streams_heap: str = "4g"
    is_plain: bool = False
    """The plain stream is timed by committed offsets, and has more contenders without windows."""
    window_seconds: int = 0

    @property
    def flags(self):
        """For `ladle run`."""
        flags = ["--size", self.size, *(["--key", self.key_field] if self.key_field else [])]
        return [*flags, *(["--window", f"{self.window_seconds}s"] if self.window_seconds else [])]


MAIN = {
    "plain": Workload("Plain", Backlog(20_000_000), 3, streams_heap="1g", is_plain=True),
    "zipf": Workload(
        "Keys by Zipf's law", Backlog(3_000_000, 200_000, 12, codec="lz4", skew="zipf"), 1.5
    ),
    "spread": Workload(
        "Keys from a field, on every partition",
        Backlog(3_000_000, partitions=12, codec="lz4"),
        2,
        key_field="path",
    ),
    "small-batches": Workload("Small batches", Backlog(2_000_000, batch_events=5, codec="lz4"), 2),
    "windows": Workload(
        "Plain, in ten windows",
        Backlog(20_000_000),
        streams_heap="2g",
        is_plain=True,
        window_seconds=SPAN_SECONDS // 10,
    ),
}

OTHERS = {
    "crc32": Workload(
        "librdkafka's partitioner",
        Backlog(6_000_000, partitions=12, codec="lz4", partitioner="crc32"),
    ),
    "zipf-crc32": Workload(
        "Zipf's law, with librdkafka's partitioner",
        Backlog(3_000_000, 200_000, 12, codec="lz4", skew="zipf", partitioner="crc32"),
    ),
    "single-records": Workload("Batches of 1", Backlog(1_000_000, batch_events=1, codec="lz4")),
    "many-partitions": Workload(
        "Keys from a field, on 64 partitions",
        Backlog(3_200_000, partitions=64, codec="lz4"),
        key_field="path",
    ),
    "wide": Workload(
        "Events of 2 kB", Backlog(400_000, batch_events=100, codec="lz4", shape="wide")
    ),
    **{
        codec: Workload(f"Input in {codec}", Backlog(6_000_000, codec=codec))
        for codec in ("gzip", "zstd", "snappy")
    },
    "large-size": Workload("Large samples", Backlog(3_000_000, 100, codec="lz4"), size=10_000),
    "million-keys": Workload("A million keys", Backlog(1_200_000, 1_000_000, 12, codec="lz4")),
    "hot-key": Workload("One key with 90% of events", Backlog(6_000_000, codec="lz4", skew="hot")),
}

WORKLOADS = MAIN | OTHERS

# How the plain stream is shaped. Each event takes all three tests, and half fail the last.
WHERE = ("--where", "region=eu-west", "--where", "status<400", "--where", "weight>=1")
DROP_FIELDS = ("--drop-fields", "id,user")
MAP = ("--map", "benchmarks.harness.shapes:by_tier")
