"""The answers about the events of some samples, taken together."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain
from math import inf, isnan, nan
from typing import NamedTuple

import numpy as np

from ladle.questions import exact
from ladle.questions.columns import Columns, Objects
from ladle.questions.query import Answer, Group, Notify, Query, Question, Window
from ladle.sampling import Estimate, Survey
from ladle.sampling.estimates.stratum import Outline
from ladle.sampling.samplers.types import LARGEST, Floats, Mask

_UNKNOWN = Estimate(nan, -inf, inf)


class _Row(NamedTuple):
    label: str | None
    estimate: Estimate
    items: int
    digits: Decimal | None = None


class Population:
    """The events of one key or window, or of several together."""

    def __init__(
        self, query: Query, samples: Sequence[Outline], columns: Columns, *, decayed: bool
    ) -> None:
        self._query = query
        self._columns = columns
        self._survey = Survey(samples, decayed=decayed)
        self._weightless = sum(sample.weightless for sample in samples)
        self._has_every_event = not decayed and all(sample.is_exact for sample in samples)
        self._events = float(sum(sample.events for sample in samples))
        self._is_everything = not (query.where or query.by or decayed)

    def answers(self, key: str | None, window: Window | None, notify: Notify) -> Iterator[Answer]:
        by_group = [
            [
                Answer(question, key, group, *row, window)
                for question in self._query.questions
                for row in self._ask(question, matches, undecided)
            ]
            for group, matches, undecided in self._groups(notify)
        ]
        if any(map(self._counts_too_many, chain.from_iterable(by_group))):
            notify("by chance a count is above that of all events; to cut it would bias it")
        return chain.from_iterable(sorted(by_group, key=_largest_first))

    def _counts_too_many(self, answer: Answer) -> bool:
        is_count = answer.question.kind in ("count", "top")
        return is_count and answer.estimate.value > self._events + 0.5

    def _groups(self, notify: Notify) -> Iterator[tuple[Group, Mask, Mask]]:
        """Each group that has a matching item, or else one group of no items."""
        columns, most = self._columns, self._query.max_groups
        if not self._query.by or not columns.matches.any():
            yield (None,) * len(self._query.by), columns.matches, columns.undecided
            return
        members, others = self._by_group(columns.matches), self._by_group(columns.undecided)
        if len(members) > most:
            notify(f"only the largest {most:,} of {len(members):,} groups fit in --max-groups")
        for group in self._survey.largest(members, most):
            matches, undecided = np.zeros((2, len(columns.matches)), np.bool_)
            matches[members[group]] = undecided[others[group]] = True
            yield group, matches, undecided

    def _by_group(self, among: Mask) -> dict[Group, list[int]]:
        rows, members = np.flatnonzero(among), defaultdict(list)
        labels = (self._columns.labels[field][rows] for field in self._query.by)
        for row, group in zip(rows.tolist(), zip(*labels, strict=True), strict=True):
            members[group].append(row)
        return members

    def _ask(self, question: Question, matches: Mask, undecided: Mask) -> list[_Row]:
        if question.field is None:
            return [_Row(None, self._count(matches, undecided), int(matches.sum()))]
        if question.kind == "top":
            return self._top(self._columns.labels[question.field], matches, undecided)
        numbers = self._columns.numbers[question.field]
        rows = np.flatnonzero(matches & ~np.isnan(numbers))
        found = self._measure(question, numbers, matches)
        if undecided.any():
            # With only those that would lower the answer, and with only those that would raise it.
            neutral, sure = 0.0 if question.kind == "sum" else found.value, matches & ~undecided
            sides = (sure | undecided & (numbers < neutral), sure | undecided & (numbers > neutral))
            found = _spanning(found, *(self._measure(question, numbers, side) for side in sides))
        if not len(rows) and (self._weightless or found.high == inf or undecided.any()):
            return [_Row(None, _UNKNOWN, 0)]
        if found.low != found.high or not self._has_every_event:
            return [_Row(None, found, len(rows))]
        digits = _exactly(question, self._columns.decimals[question.field][rows].tolist())
        value = min(max(float(digits), -LARGEST), LARGEST)
        return [_Row(None, Estimate(value, value, value), len(rows), digits)]

    def _measure(self, question: Question, numbers: Floats, matches: Mask) -> Estimate:
        if question.level is not None:
            return self._survey.quantile(numbers, matches, question.level)
        measure = self._survey.mean if question.kind == "mean" else self._survey.total
        return measure(numbers, matches)

    def _count(self, matches: Mask, undecided: Mask) -> Estimate:
        if self._is_everything:
            return Estimate(self._events, self._events, self._events)
        count = self._either_way(self._survey.count(matches), matches, undecided)
        return Estimate(count.value, count.low, count.high + self._weightless)

    def _either_way(self, count: Estimate, matches: Mask, undecided: Mask) -> Estimate:
        ends = [matches & ~undecided, matches | undecided] if undecided.any() else []
        return _spanning(count, *map(self._survey.count, ends))

    def _top(self, labels: Objects, matches: Mask, undecided: Mask) -> list[_Row]:
        leaders = self._survey.top(labels.tolist(), matches, self._query.top_values)
        for label in leaders.keys() & set(labels[undecided]):
            has_it = np.array([each == label for each in labels])
            leaders[label] = self._either_way(leaders[label], matches & has_it, undecided & has_it)
        seen = Counter(labels[matches])
        rows = [_Row(label, count, seen[label]) for label, count in leaders.items()]
        return rows or [_Row(None, _UNKNOWN, 0)]


def _exactly(question: Question, numbers: Sequence[Decimal]) -> Decimal:
    if question.level is not None:
        return exact.quantile(numbers, question.level)
    return exact.mean(numbers) if question.kind == "mean" else exact.total(numbers)


def _spanning(first: Estimate, *others: Estimate) -> Estimate:
    """The first one's value, with an interval that holds them all."""
    every = first, *others
    return Estimate(first.value, min(e.low for e in every), max(e.high for e in every))


def _largest_first(answers: list[Answer]) -> float:
    value = answers[0].estimate.value
    return inf if isnan(value) else -value
