"""Answers for programs."""

from collections.abc import Iterable
from typing import Any

from msgspec import Raw

from ladle.formats.events.times import format_datetime
from ladle.questions.exact import spell
from ladle.questions.query import Answer, Query


def as_objects(query: Query, answers: Iterable[Answer]) -> list[dict[str, Any]]:
    """Encode them with msgspec, which keeps every digit and writes NaN and infinity as null."""
    names = [field.text for field in query.by]
    return [
        {
            "question": answer.question.kind,
            "field": answer.question.field and answer.question.field.text,
            "level": answer.question.level,
            "label": answer.label,
            "key": answer.key,
            **_window(answer),
            "by": dict(zip(names, answer.group, strict=True)),
            "value": _number(answer, answer.estimate.value),
            "low": _number(answer, answer.estimate.low),
            "high": _number(answer, answer.estimate.high),
            "exact": answer.estimate.low == answer.estimate.high,
            "items": answer.items,
        }
        for answer in answers
    ]


def _window(answer: Answer) -> dict[str, str]:
    if answer.window is None:
        return {}
    start, end = map(format_datetime, answer.window)
    return {"window_start": start, "window_end": end}


def _number(answer: Answer, figure: float) -> float | Raw:
    return figure if answer.digits is None else Raw(spell(answer.digits).encode())
