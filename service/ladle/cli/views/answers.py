"""What `estimate` prints: tables for people, and JSON Lines for programs."""

from collections.abc import Sequence
from decimal import Decimal
from math import floor, inf, isfinite, isnan, log10

import msgspec
from rich.cells import cell_len

from ladle.cli.views.snapshots import show_key
from ladle.formats import Snapshot
from ladle.formats.events.numbers import NUMBER
from ladle.formats.records.rejects import excerpt
from ladle.questions import Answer, Query
from ladle.questions.exact import spell
from ladle.text import counted

_CANNOT_TELL = "the sample cannot tell"


def as_json(query: Query, answers: Sequence[Answer]) -> str:
    """One object a line. What is unknown or unbounded is null."""
    names = [field.text for field in query.by]
    objects = [
        {
            "question": answer.question.kind,
            "field": answer.question.field and answer.question.field.text,
            "level": answer.question.level,
            "label": answer.label,
            "key": answer.key,
            "by": dict(zip(names, answer.group, strict=True)),
            "value": _number(answer, answer.estimate.value),
            "low": _number(answer, answer.estimate.low),
            "high": _number(answer, answer.estimate.high),
            "exact": answer.estimate.low == answer.estimate.high,
            "items": answer.items,
        }
        for answer in answers
    ]
    return msgspec.json.Encoder().encode_lines(objects).decode().rstrip("\n")


def _number(answer: Answer, figure: float) -> float | msgspec.Raw:
    """msgspec writes NaN and infinity as null."""
    return figure if answer.digits is None else msgspec.Raw(spell(answer.digits).encode())


def as_tables(query: Query, answers: Sequence[Answer], snapshots: Sequence[Snapshot]) -> str:
    """A table for each question, and a line on what they rest on."""
    tables = [
        _table(query, [answer for answer in answers if answer.question == question])
        for question in dict.fromkeys(query.questions)
    ]
    items = counted(sum(len(snapshot.items) for snapshot in snapshots), "item")
    events = counted(sum(snapshot.events for snapshot in snapshots), "event")
    return "\n\n".join([*tables, f"From {items} of {events} in {counted(len(snapshots), 'key')}."])


def _table(query: Query, answers: Sequence[Answer]) -> str:
    question = answers[0].question
    is_top = question.kind == "top"
    field = excerpt(str(question.field))
    title = {
        "sum": f"sum of {field}",
        "mean": f"mean of {field}",
        "quantile": f"p{100 * (question.level or 0):.10g} of {field}",
    }.get(question.kind, "count")
    names = ["key"] * query.per_key + [str(by) for by in query.by] + [str(question.field)] * is_top
    rows = [[*map(_cell, names), "decayed " * query.decayed + title, "95% interval", "items"]]
    for answer in answers:
        texts = [answer.key] * query.per_key + list(answer.group) + [answer.label] * is_top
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
