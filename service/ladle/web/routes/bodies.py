"""What the API answers."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from ladle.questions.query import Kind
from ladle.web.freshness import State

Age = Annotated[
    float | None,
    Field(description="Seconds since the data was last known to be current, or the file was read."),
]
Revision = Annotated[int, Field(description="Changes when the snapshots do.")]


class Body(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, from_attributes=True)


class Source(Body):
    kind: Literal["topic", "file"]
    name: str
    arguments: list[str]
    """With these, `ladle estimate` and `ladle export` read the same. Credentials are left out."""


class Limits(Body):
    question_items: int
    question_seconds: float
    question_bytes: int


class Status(Body):
    state: State
    """Stale means that the topic cannot be followed, and answers are from the data at hand."""
    problem: str | None
    """What keeps the topic from being read."""
    age_seconds: Age
    revision: Revision
    source: Source
    keys: int
    snapshots: int
    items: int
    events: int
    windowed: bool
    skipped_records: int
    """Records of the topic that are no snapshots."""
    last_skipped: str | None
    formats: list[str]
    """Those that can be exported."""
    limits: Limits


class _Totals(Body):
    events: int
    total_weight: float
    items: int
    as_of: datetime | None
    """The newest event time."""
    revision: Revision


class Key(_Totals):
    """A key, with the totals of all its windows."""

    key: str
    windows: int


class Keys(Body):
    keys: list[Key]
    next: str | None
    """The `after` of the next page, if there is one."""
    total: int
    """How many keys match the search."""
    age_seconds: Age


class Window(_Totals):
    window_start: datetime
    window_end: datetime


class Windows(Body):
    windows: list[Window]
    next: datetime | None
    """The `before` of the next page, if there is one."""
    age_seconds: Age


class Answer(Body):
    """An object of `ladle estimate --json`. What is unknown or unbounded is null."""

    question: Kind
    field: str | None
    level: float | None
    label: str | None
    key: str | None
    window_start: datetime | None = None
    window_end: datetime | None = None
    by: dict[str, str | None]
    value: float | None
    low: float | None
    high: float | None
    exact: bool
    items: int


class Basis(Body):
    """What the answers rest on."""

    keys: int
    snapshots: int
    items: int
    events: int


class Answers(Body):
    answers: list[Answer]
    notes: list[str]
    """What `ladle estimate` says on standard error."""
    basis: Basis
    age_seconds: Age
