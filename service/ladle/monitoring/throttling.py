"""Tells the metrics, the probes and the log when a broker's quota holds the worker back."""

import logging
import math
import time

from ladle.kafka.wire.quotas import Quota
from ladle.monitoring.metrics import Metrics
from ladle.monitoring.probes import Probes

log = logging.getLogger(__name__)

_QUIET_SECONDS = 600
_SETTINGS = {
    Quota.FETCH: "consumer_byte_rate or request_percentage",
    Quota.PRODUCE: "producer_byte_rate or request_percentage",
    Quota.OTHER: "request_percentage or controller_mutation_rate",
}


class ThrottleReporter:
    def __init__(self, metrics: Metrics, probes: Probes) -> None:
        self._metrics = metrics
        self._probes = probes
        self._logged_at = dict.fromkeys(Quota, -math.inf)

    def note(self, quota: Quota, seconds: float) -> None:
        self._metrics.throttled.labels(quota).inc(seconds)
        self._probes.excuse(seconds)
        if time.monotonic() > self._logged_at[quota] + _QUIET_SECONDS:
            self._logged_at[quota] = time.monotonic()
            log.warning(
                "Kafka throttles this worker's %s requests, by its quota %s",
                *(quota, _SETTINGS[quota]),
            )
