"""What `estimate` prints: tables for people, and JSON Lines for programs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from math import floor, inf, isfinite, isnan, log10

import msgspec
from rich.cells import cell_len

from ladle.cli.views.snapshots import show_key
from ladle.formats import Snapshot
from ladle.formats.events.numbers import NUMBER
from ladle.formats.records.rejects import excerpt
from ladle.questions import Answer, Query, as_objects
from ladle.questions.exact import spell
from ladle.questions.query import Window
from ladle.questions.selection import show_moment, show_span, window_of
from ladle.text import counted

_CANNOT_TELL = "the sample cannot tell"


@dataclass(slots=True)
class Basis:
    """What answers rest on."""

    items: int = 0
    events: int = 0
    keys: set[str] = field(default_factory=set)
    windows: set[Window] = field(default_factory=set)

    def noting(self, snapshots: Iterable[Snapshot]) -> Iterator[Snapshot]:
        for snapshot in snapshots:
            self.items += len(snapshot.items)
            self.events += snapshot.events
            self.keys.add(snapshot.key)
            if window := window_of(snapshot):
                self.windows.add(window)
            yield snapshot

    def __str__(self) -> str:
        items, events = counted(self.items, "item"), counted(self.events, "event")
        text = f"From {items} of {events} in {counted(len(self.keys), 'key')}"
        if not self.windows:
            return f"{text}."
        return f"{text} and {counted(len(self.windows), 'window')}, {show_span(self.windows)}."


def as_json(query: Query, answers: Sequence[Answer]) -> str:
    """One object a line. What is unknown or unbounded is null."""
    return msgspec.json.Encoder().encode_lines(as_objects(query, answers)).decode().rstrip("\n")


def as_tables(query: Query, answers: Sequence[Answer], basis: Basis) -> str:
    """A table for each question, and a line on what they rest on."""
    tables = [
        _table(query, [answer for answer in answers if answer.question == question])
        for question in dict.fromkeys(query.questions)
    ]
    return "\n\n".join([*tables, str(basis)])


def _table(query: Query, answers: Sequence[Answer]) -> str:
    question = answers[0].question
    is_top = question.kind == "top"
    field = excerpt(str(question.field))
    title = {
        "sum": f"sum of {field}",
        "mean": f"mean of {field}",
        "quantile": f"p{100 * (question.level or 0):.10g} of {field}",
    }.get(question.kind, "count")
    names = ["key"] * query.per_key + ["window"] * query.per_window
    names += [str(by) for by in query.by] + [str(question.field)] * is_top
    rows = [[*map(_cell, names), "decayed " * query.decayed + title, "95% interval", "items"]]
    for answer in answers:
        start = answer.window and show_moment(answer.window[0])
        texts = [answer.key] * query.per_key + [start] * query.per_window
        texts += list(answer.group) + [answer.label] * is_top
        rows.append([*map(_cell, texts), *_figures(answer), f"{answer.items:,}"])
    return _aligned(rows, text_columns=len(names))


def _cell(text: str | None) -> str:
    """A user's text, such that neither a terminal nor a spreadsheet acts on it."""
    if text is None:
        return "(none)"
    return excerpt(text) if NUMBER.fullmatch(text) else show_key(excerpt(text))


def _figures(answer: Answer) -> tuple[str, str]:
    """The value and its interval, with no more digits than the interval's width deserves."""
    value, low, high = answer.estimate.value, answer.estimate.low, answer.estimate.high
    if isnan(value):
        return "?", _CANNOT_TELL
    if low == high:
        return spell(Decimal(repr(value)) if answer.digits is None else answer.digits, ","), "exact"
    width = high - low if isfinite(high - low) else abs(value) / 10
    decimals = 1 - floor(log10(width)) if width else 0
    if all(each % 1 == 0 for each in (value, low, high)):
        decimals = 0

    def show(number: float) -> str:
        if answer.question.kind == "quantile":  # It is some item's own value.
            return spell(Decimal(repr(number)), ",")
        if decimals > 9 or abs(number) >= 1e15:
            return f"{number:,.10g}"
        return f"{number:,.{max(decimals, 0)}f}"

    if low == -inf:
        return show(value), _CANNOT_TELL if high == inf else f"at most {show(high)}"
    return show(value), f"at least {show(low)}" if high == inf else f"{show(low)} to {show(high)}"


def _aligned(rows: list[list[str]], text_columns: int) -> str:
    """Text to the left and figures to the right. Nothing is wrapped or cut to fit a terminal."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        padding = " " * (widths[column] - cell_len(cell))
        return cell + padding if column < text_columns else padding + cell

    return "\n".join("  ".join(padded(*cell) for cell in enumerate(row)) for row in rows)
