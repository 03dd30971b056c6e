"""A snapshot's items as the rows of a table: the event's fields, and then ours."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any

import msgspec

from ladle.formats.events.times import format_datetime

if TYPE_CHECKING:
    from ladle.formats.snapshots.model import Snapshot

Row = dict[str, Any]

OWN_COLUMNS = (
    "ladle_key",
    "ladle_weight",
    "ladle_time",
    "ladle_copies",
    "ladle_represents",
    "ladle_decay",
    "ladle_partition",
    "ladle_offset",
)
WINDOW_START = "ladle_window_start"
VALUE = "ladle_value"
"""An event that is JSON, but no object."""
VALUE_BASE64 = "ladle_value_base64"
OTHER_FIELDS = "ladle_other_fields"
"""The fields that a table has no more columns for."""

# In any case, as SQL ignores that. With any underscores, so that one more is always free.
_OURS = "|".join([*OWN_COLUMNS, WINDOW_START, VALUE, VALUE_BASE64, OTHER_FIELDS])
_LIKE_OURS = re.compile(f"_*(?:{_OURS})", re.IGNORECASE | re.ASCII)
_DIGITS_IN_ANY_FLOAT = 15


def rows_of(snapshot: "Snapshot", decode: Callable[[bytes], Any]) -> Iterator[Row]:
    """`decode` reads an event's JSON."""
    key, start = snapshot.key, snapshot.window_start and format_datetime(snapshot.window_start)
    for item in snapshot.items:
        is_json = item.value_base64 is None
        row: Row = _fields(decode(item.payload)) if is_json else {VALUE_BASE64: item.value_base64}
        row["ladle_key"] = key
        row["ladle_weight"] = item.weight
        row["ladle_time"] = item.time and format_datetime(item.time)
        row["ladle_copies"] = item.copies
        row["ladle_represents"] = item.represents
        row["ladle_decay"] = item.decay
        row["ladle_partition"] = item.partition
        row["ladle_offset"] = item.offset
        if start:
            row[WINDOW_START] = start
        yield row


def _fields(event: Any) -> Row:
    if not isinstance(event, dict):
        return {VALUE: event}
    if "ladle_" not in "".join(event).lower():
        return event
    return {f"_{name}" if _LIKE_OURS.fullmatch(name) else name: it for name, it in event.items()}


def is_renamed(name: str) -> bool:
    """Whether a row's field has got an underscore in front, as it was named like one of ours."""
    return name.startswith("_") and bool(_LIKE_OURS.fullmatch(name))


def float_or_decimal(text: str) -> float | Decimal:
    """A JSON number as a float, unless that would print as another number.

    >>> float_or_decimal("2.50"), float_or_decimal("0.10000000000000000001")
    (2.5, Decimal('0.10000000000000000001'))
    """
    number = float(text)
    if (len(text) <= _DIGITS_IN_ANY_FLOAT and "e" not in text.lower()) or repr(number) == text:
        return number
    try:
        return number if Decimal(repr(number)) == Decimal(text) else Decimal(text)
    except InvalidOperation:  # Its exponent has some twenty digits.
        return number


decode_exactly = msgspec.json.Decoder(float_hook=float_or_decimal).decode
