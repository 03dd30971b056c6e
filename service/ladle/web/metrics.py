"""Every metric of `ladle serve`. No label holds a key."""

import time
from collections.abc import Iterator

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
)
from prometheus_client.metrics_core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ladle.web.mirror.reader import MirrorReader
from ladle.web.site import Site

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class Metrics:
    def __init__(self, site: Site) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        self.registry.register(_Gauges(site))
        ProcessCollector(registry=self.registry)
        self.requests = Counter(
            "ladle_serve_requests",
            "Requests that were answered or refused.",
            ["route", "status"],
            registry=self.registry,
        )
        self.seconds = Histogram(
            "ladle_serve_request_seconds",
            "The time until an answer begins.",
            ["route"],
            buckets=_SECONDS,
            registry=self.registry,
        )


class Measured:
    """Counts and times the requests."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.monotonic()

        async def send_and_count(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "path", "other")
                self._metrics.requests.labels(route, message["status"]).inc()
                self._metrics.seconds.labels(route).observe(time.monotonic() - began)
            await send(message)

        await self._app(scope, receive, send_and_count)


class _Gauges(Collector):
    def __init__(self, site: Site) -> None:
        self._site = site

    def collect(self) -> Iterator[GaugeMetricFamily]:
        freshness = self._site.freshness
        with MirrorReader(self._site.mirror) as reader:
            totals = reader.totals()
        disk = sum(file.stat().st_size for file in self._site.mirror.parent.glob("*.sqlite*"))
        gauges = [
            ("ready", "1 once all snapshots have been read.", freshness.state != "loading"),
            ("stale", "1 while the topic cannot be followed.", freshness.state == "stale"),
            ("data_age_seconds", "Since the data was last current.", freshness.age_seconds),
            ("keys", "Keys that have a snapshot.", totals.keys),
            ("snapshots", "Snapshots, one for each key and window.", totals.snapshots),
            ("items", "Items in all snapshots.", totals.items),
            ("skipped_records", "Records that are no snapshots.", freshness.skipped_records),
            ("disk_bytes", "The size of the snapshots in the temporary folder.", disk),
        ]
        for name, meaning, value in gauges:
            if value is not None:
                yield GaugeMetricFamily(f"ladle_serve_{name}", meaning, value)
