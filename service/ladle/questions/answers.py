"""From a query and snapshots to one answer for each key, window, group and question."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain

import numpy as np

from ladle.formats.snapshots.model import Snapshot
from ladle.questions.columns import Columns
from ladle.questions.fields import Fields
from ladle.questions.population import Population
from ladle.questions.query import Answer, Notify, Query, Window
from ladle.questions.samples import Sample, aged_together, check_disjoint
from ladle.text import counted

_Subject = tuple[str | None, Window | None]


def answer(query: Query, snapshots: Iterable[Snapshot], notify: Notify) -> list[Answer]:
    """Raises SettingsError for a field that cannot be what the query takes it for.

    No snapshot is kept: only some numbers for each item, and the fields that are asked about.
    """
    fields, samples = Fields(query.fields), []
    for snapshot in snapshots:
        samples.append(Sample.of(snapshot, first_row=len(fields)))
        fields.add(snapshot.items)
    check_disjoint(samples)
    decayed = query.decayed and any(sample.half_life for sample in samples)
    if query.decayed and not decayed:
        notify("these samples have no half-life, so --decayed changes nothing")
    columns = Columns.of(query, fields, notify)
    del fields
    _tell_of_weightless(query, samples, notify)
    answers: list[Answer] = []
    notify_once = cache(notify)
    for (key, window), together in _by_subject(query, samples).items():
        rows = np.fromiter(chain.from_iterable(sample.rows for sample in together), np.intp)
        outlines = aged_together(together) if decayed else [each.outline for each in together]
        own = columns if len(together) == len(samples) else columns.take(rows)
        population = Population(query, outlines, own, decayed=decayed)
        answers += population.answers(key, window, notify_once)
    return answers


def _by_subject(query: Query, samples: list[Sample]) -> dict[_Subject, list[Sample]]:
    """The samples that are taken together. Keys come as they came, and windows in order."""
    if not (query.per_key or query.per_window):
        return {(None, None): samples}
    by_key: dict[str | None, dict[Window | None, list[Sample]]] = defaultdict(dict)
    for sample in samples:
        by_window = by_key[sample.key if query.per_key else None]
        by_window.setdefault(sample.window if query.per_window else None, []).append(sample)
    return {
        (key, window): by_window[window]
        for key, by_window in by_key.items()
        for window in sorted(by_window, key=lambda window: window or ())
    }


def _tell_of_weightless(query: Query, samples: Sequence[Sample], notify: Notify) -> None:
    weightless = Counter[str]()
    for sample in samples:
        if count := sample.outline.weightless:
            weightless[f" of the key '{sample.key}'" if query.per_key else ""] += count
    for whose, count in weightless.items():
        notify(f"counted but never sampled: {counted(count, 'event')} of weight 0{whose}")
