"""Why an event is rejected, in a word for machines and a sentence for people."""

from collections.abc import Iterable
from enum import StrEnum

from ladle.text import printable

_MAX_QUOTED = 60


class Reason(StrEnum):
    """The `ladle.error.reason` header of a dead letter, and the label of its metric."""

    NOT_JSON = "not_json"
    TOO_LARGE = "too_large"
    TOO_DEEP = "too_deep"
    KEY_TOO_LONG = "key_too_long"
    MISSING_WEIGHT = "missing_weight"
    BAD_WEIGHT = "bad_weight"
    MISSING_TIME = "missing_time"
    BAD_TIME = "bad_time"
    FUTURE_TIME = "future_time"
    LATE = "late"
    BAD_MAX_COPIES = "bad_max_copies"
    MAP_ERROR = "map_error"
    BAD_BATCH = "bad_batch"
    UNKNOWN_SCHEMA = "unknown_schema"
    BAD_SCHEMA = "bad_schema"
    SCHEMA_MISMATCH = "schema_mismatch"


class BadEventError(ValueError):
    """An event cannot be sampled. The message is one short line that is safe to print."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.reason = reason


def excerpt(text: str) -> str:
    """The start of a user's text, fit for a message."""
    return printable(text[:_MAX_QUOTED]) + ("..." if len(text) > _MAX_QUOTED else "")


def listing(names: Iterable[str], most: int = 20) -> str:
    """Names from an event, fit for a message.

    >>> listing("abc", most=2), listing([])
    ('a, b, ...', 'none')
    """
    every = list(names)
    shown = [excerpt(name) for name in every[:most]] + ["..."] * (len(every) > most)
    return ", ".join(shown) if shown else "none"
