"""From a query and snapshots to one answer for each key, group and question."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from math import inf, isnan, nan
from typing import Literal

import numpy as np

from ladle.formats.events.fields import FieldPath
from ladle.formats.snapshots.model import Snapshot
from ladle.questions.conditions import Condition
from ladle.questions.items import Items
from ladle.sampling import Estimate, Survey
from ladle.sampling.samplers.types import Floats, Mask
from ladle.text import counted

Kind = Literal["count", "sum", "mean", "quantile", "top"]
Group = tuple[str | None, ...]
Notify = Callable[[str], None]


@dataclass(frozen=True, slots=True)
class Question:
    kind: Kind
    field: FieldPath | None = None
    level: float | None = None
    """Of a quantile, from 0 to 1."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Query:
    questions: Sequence[Question]
    where: Sequence[Condition] = ()
    by: Sequence[FieldPath] = ()
    per_key: bool = False
    decayed: bool = False
    top_values: int = 10
    max_groups: int = 1000


@dataclass(frozen=True, slots=True)
class Answer:
    question: Question
    key: str | None
    """None for all keys together."""
    group: Group
    """The value of each `by` field."""
    label: str | None
    """For `top`, the value whose events are counted."""
    estimate: Estimate
    items: int
    """How many items it rests on."""


def answer(query: Query, snapshots: Sequence[Snapshot], notify: Notify) -> list[Answer]:
    """Raises SettingsError for a field that cannot be what the query takes it for."""
    decayed = query.decayed and any(snapshot.half_life for snapshot in snapshots)
    if query.decayed and not decayed:
        notify("these samples have no half-life, so --decayed changes nothing")
    columns = _Columns.of(query, Items(snapshots, notify))
    answers: list[Answer] = []
    start = 0
    for together in [[snapshot] for snapshot in snapshots] if query.per_key else [snapshots]:
        stop = start + sum(len(snapshot.items) for snapshot in together)
        population = _Population(query, together, columns.between(start, stop), decayed=decayed)
        answers += population.answers(notify)
        start = stop
    return answers


@dataclass(frozen=True, slots=True)
class _Columns:
    """What a query needs to know of each item."""

    matches: Mask
    groups: list[Group]
    numbers: dict[FieldPath, Floats]
    labels: dict[FieldPath, list[str | None]]

    @classmethod
    def of(cls, query: Query, items: Items) -> "_Columns":
        fields = {q.field: None for q in query.questions if q.field and q.kind != "top"}
        return cls(
            items.matching(query.where),
            list(zip(*map(items.labels, query.by), strict=True)),
            {field: items.numbers(field) for field in fields},
            {
                q.field: items.labels(q.field)
                for q in query.questions
                if q.field and q.kind == "top"
            },
        )

    def between(self, start: int, stop: int) -> "_Columns":
        return _Columns(
            self.matches[start:stop],
            self.groups[start:stop],
            {field: column[start:stop] for field, column in self.numbers.items()},
            {field: column[start:stop] for field, column in self.labels.items()},
        )


class _Population:
    """The events of one key, or of several keys together."""

    def __init__(
        self, query: Query, snapshots: Sequence[Snapshot], columns: _Columns, *, decayed: bool
    ) -> None:
        strata = [snapshot.stratum() for snapshot in snapshots]
        self._query = query
        self._columns = columns
        self._survey = Survey(strata, decayed=decayed)
        self._key = snapshots[0].key if query.per_key else None
        self._weightless = sum(s.events - len(s.items) for s in strata if s.is_exact())
        is_everything = not (query.where or query.by or decayed)
        self._known_count = float(sum(s.events for s in strata)) if is_everything else None

    def answers(self, notify: Notify) -> Iterator[Answer]:
        if self._weightless:
            whose = "" if self._key is None else f" of the key '{self._key}'"
            events = counted(self._weightless, "event")
            notify(f"counted but never sampled: {events} of weight 0{whose}")
        by_group = [
            [
                Answer(question, self._key, group, *row)
                for question in self._query.questions
                for row in self._ask(question, matches)
            ]
            for group, matches in self._groups(notify)
        ]
        return chain.from_iterable(sorted(by_group, key=_largest_first))

    def _groups(self, notify: Notify) -> Iterator[tuple[Group, Mask]]:
        """Each group that has a matching item, or else one group of no items."""
        columns, most = self._columns, self._query.max_groups
        if not self._query.by or not columns.matches.any():
            yield (None,) * len(self._query.by), columns.matches
            return
        members = defaultdict(list)
        for row in np.flatnonzero(columns.matches).tolist():
            members[columns.groups[row]].append(row)
        if len(members) > most:
            notify(f"only the largest {most:,} of {len(members):,} groups fit in --max-groups")
        for group in self._survey.largest(members, most):
            matches = np.zeros_like(columns.matches)
            matches[members[group]] = True
            yield group, matches

    def _ask(self, question: Question, matches: Mask) -> list[tuple[str | None, Estimate, int]]:
        """The label, the estimate and the number of items, for each row of the answer."""
        if question.field is None:
            return [(None, self._count(matches), int(matches.sum()))]
        if question.kind == "top":
            return self._top(self._columns.labels[question.field], matches)
        numbers = self._columns.numbers[question.field]
        items = int((matches & ~np.isnan(numbers)).sum())
        if question.level is not None:
            return [(None, self._survey.quantile(numbers, matches, question.level), items)]
        if question.kind == "mean":
            return [(None, self._survey.mean(numbers, matches), items)]
        total = self._survey.total(numbers, matches)
        if not items and (self._weightless or total.high == inf):
            total = Estimate(nan, -inf, inf)
        return [(None, total, items)]

    def _count(self, matches: Mask) -> Estimate:
        if self._known_count is not None:
            return Estimate(self._known_count, self._known_count, self._known_count)
        count = self._survey.count(matches)
        return Estimate(count.value, count.low, count.high + self._weightless)

    def _top(
        self, labels: list[str | None], matches: Mask
    ) -> list[tuple[str | None, Estimate, int]]:
        leaders = self._survey.top(labels, matches, self._query.top_values)
        seen = [labels[row] for row in np.flatnonzero(matches).tolist()]
        if not leaders:
            return [(None, Estimate(nan, -inf, inf), 0)]
        return [(label, count, seen.count(label)) for label, count in leaders.items()]


def _largest_first(answers: list[Answer]) -> float:
    value = answers[0].estimate.value
    return inf if isnan(value) else -value
