"""Histograms of the published samples. The client library's take a lock for each value."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from prometheus_client.metrics_core import HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from ladle.formats import Health

_RATIOS = (0, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 1)
_AGES = (1, 10, 60, 600, 3600, 6 * 3600, 86_400, 7 * 86_400, 30 * 86_400)


class SampleHistograms(Collector):
    def __init__(self) -> None:
        self._fill = _Histogram("fill_ratio", "Filled slots of each snapshot.", _RATIOS)
        self._certain = _Histogram(
            "certain_ratio", "Items of each snapshot that were certain.", _RATIOS
        )
        self._age = _Histogram(
            "age_seconds", "Mean age of each snapshot's items, before `as_of`.", _AGES
        )

    def observe(self, healths: bytes) -> None:
        """Takes the fields of one `Health` after another, as doubles."""
        if healths:
            columns = np.frombuffer(healths, "<f8").reshape(-1, len(Health._fields)).T
            slots, filled, items, certain, timed, total_age = columns
            self._fill.add_ratios(filled, slots)
            self._certain.add_ratios(certain, items)
            self._age.add_ratios(total_age, timed)

    def collect(self) -> Iterator[HistogramMetricFamily]:
        return (each.family() for each in (self._fill, self._certain, self._age))


class _Histogram:
    def __init__(self, name: str, text: str, bounds: Sequence[float]) -> None:
        self._name = f"ladle_sample_{name}"
        self._text = text
        self._bounds = [*map(float, bounds), float("inf")]
        self._state = [0] * len(self._bounds), 0.0
        """The count up to each bound, and the sum. Replaced whole, as another thread reads it."""

    def add_ratios(self, parts: NDArray[np.float64], wholes: NDArray[np.float64]) -> None:
        counts, total = self._state
        ratios = np.sort(parts[wholes > 0] / wholes[wholes > 0])
        added = ratios.searchsorted(self._bounds, side="right")
        self._state = (counts + added).tolist(), total + float(ratios.sum())

    def family(self) -> HistogramMetricFamily:
        counts, total = self._state
        names = map(floatToGoString, self._bounds)
        buckets = list(zip(names, counts, strict=True))
        return HistogramMetricFamily(self._name, self._text, buckets, total)
