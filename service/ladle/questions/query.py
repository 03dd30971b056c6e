"""What can be asked, and what comes back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal

from ladle.errors import SettingsError
from ladle.formats.events.conditions.condition import Condition
from ladle.formats.events.fields import FieldPath
from ladle.sampling import Estimate

Kind = Literal["count", "sum", "mean", "quantile", "top"]
Group = tuple[str | None, ...]
Window = tuple[datetime, datetime]
Notify = Callable[[str], None]

_USUAL_LEVELS = (0.5, 0.9, 0.99)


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
    per_window: bool = False
    decayed: bool = False
    top_values: int = 10
    max_groups: int = 1000
    decimal: str | None = None
    date_order: str | None = None
    """Each is for fields whose own values do not settle it."""

    @property
    def fields(self) -> list[FieldPath]:
        """All that it looks at."""
        asked = [question.field for question in self.questions if question.field]
        return [*asked, *self.by, *(condition.field for condition in self.where)]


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
    window: Window | None = None
    """Its start and end, or None for all windows together."""


def questions_of(
    count: bool = False,
    sums: Sequence[FieldPath] = (),
    means: Sequence[FieldPath] = (),
    quantiles: Sequence[FieldPath] = (),
    levels: Sequence[float] = (),
    tops: Sequence[FieldPath] = (),
) -> list[Question]:
    """What the flags of `ladle estimate` ask. Without any, that is the count."""
    if levels and not quantiles:
        raise SettingsError("--at needs --quantile FIELD")
    questions = [
        *(Question("sum", field) for field in sums),
        *(Question("mean", field) for field in means),
        *(Question("quantile", field, at) for field in quantiles for at in levels or _USUAL_LEVELS),
        *(Question("top", field) for field in tops),
    ]
    return [Question("count"), *questions] if count or not questions else questions


def parse_levels(text: str) -> list[float]:
    """Of quantiles. The ValueError says what is allowed.

    >>> parse_levels("0.5,99%")
    [0.5, 0.99]
    """
    try:
        levels = [float(p[:-1]) / 100 if p.endswith("%") else float(p) for p in text.split(",")]
    except ValueError:
        levels = []
    if not levels or not all(0 < level < 1 for level in levels):
        raise ValueError("must be shares between 0 and 1, such as 0.5,0.99 or 50%,99%")
    return levels
