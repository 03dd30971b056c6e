"""What `estimate` prints: tables for people, and JSON Lines for programs."""

from collections.abc import Sequence
from math import floor, inf, isfinite, isnan, log10

import msgspec
from rich.cells import cell_len

from ladle.cli.views.snapshots import show_key
from ladle.formats import Snapshot
from ladle.formats.records.rejects import excerpt
from ladle.questions import Answer, Query
from ladle.questions.conditions import number_in
from ladle.sampling import Estimate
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
            "value": answer.estimate.value,  # msgspec writes NaN and infinity as null.
            "low": answer.estimate.low,
            "high": answer.estimate.high,
            "exact": answer.estimate.low == answer.estimate.high,
            "items": answer.items,
        }
        for answer in answers
    ]
    return msgspec.json.Encoder().encode_lines(objects).decode().rstrip("\n")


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
        figures = _figures(answer.estimate, is_observed=question.kind == "quantile")
        rows.append([*map(_cell, texts), *figures, f"{answer.items:,}"])
    return _aligned(rows, text_columns=len(names))


def _cell(text: str | None) -> str:
    """A user's text, such that neither a terminal nor a spreadsheet acts on it."""
    if text is None:
        return "(none)"
    return show_key(excerpt(text)) if number_in(text) is None else excerpt(text)


def _figures(estimate: Estimate, *, is_observed: bool) -> tuple[str, str]:
    """The value and its interval, with no more digits than the interval's width deserves."""
    value, low, high = estimate.value, estimate.low, estimate.high
    if isnan(value):
        return "?", _CANNOT_TELL
    if low == high:
        return f"{value:,.15g}" if is_observed else f"{value:,.12g}", "exact"
    width = high - low if isfinite(high - low) else abs(value) / 10
    decimals = 1 - floor(log10(width)) if width else 0

    def spell(number: float) -> str:
        if is_observed or decimals > 9 or abs(number) >= 1e15:
            return f"{number:,.10g}"
        return f"{number:,.{max(decimals, 0)}f}"

    if low == -inf:
        return spell(value), _CANNOT_TELL if high == inf else f"at most {spell(high)}"
    return spell(
        value
    ), f"at least {spell(low)}" if high == inf else f"{spell(low)} to {spell(high)}"


def _aligned(rows: list[list[str]], text_columns: int) -> str:
    """Text to the left and figures to the right. Nothing is wrapped or cut to fit a terminal."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        padding = " " * (widths[column] - cell_len(cell))
        return cell + padding if column < text_columns else padding + cell

    return "\n".join("  ".join(padded(*cell) for cell in enumerate(row)) for row in rows)
