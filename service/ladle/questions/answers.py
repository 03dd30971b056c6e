"""From a query and snapshots to one answer for each key, group and question."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from math import inf, isnan, nan
from typing import Literal, NamedTuple

import numpy as np

from ladle.formats.events.conditions.condition import Condition
from ladle.formats.events.fields import FieldPath
from ladle.formats.snapshots.model import Snapshot
from ladle.questions import exact
from ladle.questions.items import Items
from ladle.sampling import Estimate, Survey
from ladle.sampling.samplers.types import LARGEST, Floats, Mask
from ladle.text import counted

Kind = Literal["count", "sum", "mean", "quantile", "top"]
Group = tuple[str | None, ...]
Notify = Callable[[str], None]

_UNKNOWN = Estimate(nan, -inf, inf)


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
    decimal: str | None = None
    date_order: str | None = None
    """Each is for fields whose own values do not settle it."""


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
    digits: Decimal | None = None
    """An exact sum, mean or quantile, of which the estimate has only the nearest float."""


def answer(query: Query, snapshots: Sequence[Snapshot], notify: Notify) -> list[Answer]:
    """Raises SettingsError for a field that cannot be what the query takes it for."""
    decayed = query.decayed and any(snapshot.half_life for snapshot in snapshots)
    if query.decayed and not decayed:
        notify("these samples have no half-life, so --decayed changes nothing")
    columns = _Columns.of(query, Items(snapshots, notify, query.decimal, query.date_order))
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
    undecided: Mask
    """A condition cannot be applied to it, and it fails no other."""
    groups: list[Group]
    decimals: dict[FieldPath, list[Decimal | None]]
    numbers: dict[FieldPath, Floats]
    labels: dict[FieldPath, list[str | None]]

    @classmethod
    def of(cls, query: Query, items: Items) -> "_Columns":
        fields = {q.field: None for q in query.questions if q.field and q.kind != "top"}
        matches, undecided = items.matching(query.where)
        decimals = {field: items.numbers(field) for field in fields}
        return cls(
            matches,
            undecided,
            list(zip(*map(items.labels, query.by), strict=True)),
            decimals,
            {field: np.array(column, np.float64) for field, column in decimals.items()},
            {
                q.field: items.labels(q.field)
                for q in query.questions
                if q.field and q.kind == "top"
            },
        )

    def between(self, start: int, stop: int) -> "_Columns":
        return _Columns(
            self.matches[start:stop],
            self.undecided[start:stop],
            self.groups[start:stop],
            {field: column[start:stop] for field, column in self.decimals.items()},
            {field: column[start:stop] for field, column in self.numbers.items()},
            {field: column[start:stop] for field, column in self.labels.items()},
        )


class _Row(NamedTuple):
    label: str | None
    estimate: Estimate
    items: int
    digits: Decimal | None = None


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
        self._has_every_event = not decayed and all(stratum.is_exact() for stratum in strata)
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
                for row in self._ask(question, matches, undecided)
            ]
            for group, matches, undecided in self._groups(notify)
        ]
        return chain.from_iterable(sorted(by_group, key=_largest_first))

    def _groups(self, notify: Notify) -> Iterator[tuple[Group, Mask, Mask]]:
        """Each group that has a matching item, or else one group of no items."""
        columns, most = self._columns, self._query.max_groups
        if not self._query.by or not columns.matches.any():
            yield (None,) * len(self._query.by), columns.matches, columns.undecided
            return
        members, others = defaultdict(list), defaultdict(list)
        for row in np.flatnonzero(columns.undecided).tolist():
            others[columns.groups[row]].append(row)
        for row in np.flatnonzero(columns.matches).tolist():
            members[columns.groups[row]].append(row)
        if len(members) > most:
            notify(f"only the largest {most:,} of {len(members):,} groups fit in --max-groups")
        for group in self._survey.largest(members, most):
            matches, undecided = np.zeros((2, len(columns.matches)), np.bool_)
            matches[members[group]] = undecided[others[group]] = True
            yield group, matches, undecided

    def _ask(self, question: Question, matches: Mask, undecided: Mask) -> list[_Row]:
        if question.field is None:
            return [_Row(None, self._count(matches, undecided), int(matches.sum()))]
        if question.kind == "top":
            return self._top(self._columns.labels[question.field], matches, undecided)
        numbers = self._columns.numbers[question.field]
        rows = np.flatnonzero(matches & ~np.isnan(numbers)).tolist()
        found = self._measure(question, numbers, matches)
        if undecided.any():
            # With only those that would lower the answer, and with only those that would raise it.
            neutral, sure = 0.0 if question.kind == "sum" else found.value, matches & ~undecided
            sides = (sure | undecided & (numbers < neutral), sure | undecided & (numbers > neutral))
            found = _spanning(found, *(self._measure(question, numbers, side) for side in sides))
        if not rows and (self._weightless or found.high == inf or undecided.any()):
            return [_Row(None, _UNKNOWN, 0)]
        if found.low != found.high or not self._has_every_event:
            return [_Row(None, found, len(rows))]
        decimals = self._columns.decimals[question.field]
        digits = _exactly(question, [each for row in rows if (each := decimals[row]) is not None])
        value = min(max(float(digits), -LARGEST), LARGEST)
        return [_Row(None, Estimate(value, value, value), len(rows), digits)]

    def _measure(self, question: Question, numbers: Floats, matches: Mask) -> Estimate:
        if question.level is not None:
            return self._survey.quantile(numbers, matches, question.level)
        measure = self._survey.mean if question.kind == "mean" else self._survey.total
        return measure(numbers, matches)

    def _count(self, matches: Mask, undecided: Mask) -> Estimate:
        if self._known_count is not None:
            return Estimate(self._known_count, self._known_count, self._known_count)
        count = self._either_way(self._survey.count(matches), matches, undecided)
        return Estimate(count.value, count.low, count.high + self._weightless)

    def _either_way(self, count: Estimate, matches: Mask, undecided: Mask) -> Estimate:
        ends = [matches & ~undecided, matches | undecided] if undecided.any() else []
        return _spanning(count, *map(self._survey.count, ends))

    def _top(self, labels: list[str | None], matches: Mask, undecided: Mask) -> list[_Row]:
        leaders = self._survey.top(labels, matches, self._query.top_values)
        for label in leaders.keys() & {labels[row] for row in np.flatnonzero(undecided).tolist()}:
            has_it = np.array([each == label for each in labels])
            leaders[label] = self._either_way(leaders[label], matches & has_it, undecided & has_it)
        seen = Counter(labels[row] for row in np.flatnonzero(matches).tolist())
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
