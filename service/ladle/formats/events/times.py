"""Event times, which are whole microseconds since the epoch."""

import decimal
import re
from datetime import UTC, datetime, timedelta

import msgspec
import numpy as np
from numpy.typing import NDArray

from ladle.formats.events.dates import DOTTED_DATE, date_readings, has_short_year
from ladle.formats.events.numbers import NUMBER
from ladle.formats.records.rejects import BadEventError, Reason, excerpt

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
MIN_TIME = (datetime.min.replace(tzinfo=UTC) - _EPOCH) // _MICROSECOND
MAX_TIME = (datetime.max.replace(tzinfo=UTC) - _EPOCH) // _MICROSECOND
NO_TIME = -(2**63)
"""Stands in a column for an event without a time. numpy knows it as NaT."""

# Checked first, because fromisoformat reads the zone in "2024-03-01+01:00" as a time of day.
_ISO_8601 = re.compile(
    r"""(?P<date> \d{4}-\d\d-\d\d | \d{8} )
    (?: [T ] (?P<clock> \d\d (?: :?\d\d (?: :?\d\d (?: [.,]\d+ )? )? )? )
        (?: [ ]? (?: Z | UTC | GMT | (?P<offset> [+-]\d\d (?: :?[0-5]\d )? ) )
            (?: \[ [\w/+-]+ \] )?  # Java appends the zone's name
        )?
    )?""",
    re.VERBOSE | re.ASCII | re.IGNORECASE,
)
_WITHOUT_YEAR = re.compile(r"(?:[a-z]{3} +\d\d? |\d\d?[/-]\d\d? )?\d\d?:[\d:.,]+", re.IGNORECASE)
_ZONE_NAME = re.compile(r"[A-Z]{3,5}|[A-Z][a-z]+/[\w/-]{1,40}")
_DATE_AS_DIGITS = re.compile(r"(19|20)[0-9][0-9](0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")
# Below each bound, the power of ten that gives microseconds. Each unit covers 1973 to 5138.
_EPOCH_UNITS = ((10**11, 6), (10**14, 3), (10**17, 0), (10**20, -3))
_SECONDS = len("1970-01-01T00:00:00")
_ROUND_DOWN = decimal.Context(prec=40, rounding=decimal.ROUND_FLOOR, traps=[])


def parse_time(text: str, *, any_spelling: bool = True) -> int:
    """ISO 8601, seconds to nanoseconds since the epoch, or any date that has only one meaning.

    Raises BadEventError.

    >>> parse_time("1970-01-01 00:00:01.5"), parse_time("1700000000123")
    (1500000, 1700000000123000)
    """
    spelling = text.strip()
    if _DATE_AS_DIGITS.fullmatch(spelling):
        message = f"the time {spelling} could be a date or seconds; write a date as YYYY-MM-DD"
        raise BadEventError(Reason.BAD_TIME, message)
    time = _since_epoch(spelling) if NUMBER.fullmatch(spelling) else _iso_8601(spelling)
    if time is None and any_spelling:
        time = _iso_8601(_only_meaning(spelling))
    if time is None or not MIN_TIME <= time <= MAX_TIME:
        raise BadEventError(
            Reason.BAD_TIME,
            f"the time '{excerpt(text)}' is neither ISO 8601, such as 2026-03-01T12:00:00Z, "
            f"nor seconds, milliseconds, microseconds or nanoseconds since the epoch{_hint(text)}",
        )
    return time


def _hint(text: str) -> str:
    """Why something that people would call a time is none."""
    spelling = text.strip()
    if _WITHOUT_YEAR.fullmatch(spelling):
        return ": it has no year"
    rest, _, zone = spelling.rpartition(" ")
    if _ZONE_NAME.fullmatch(zone) and ":" in rest and date_readings(rest):
        return f": write the zone {zone} as an offset, such as +01:00"
    return ""


def _only_meaning(spelling: str) -> str:
    """A date in ISO 8601, or nothing."""
    readings = date_readings(spelling)
    if DOTTED_DATE.match(spelling):
        return readings.get("day-first", "")
    if len(meanings := sorted(set(readings.values()))) > 1:
        message = f"the time '{excerpt(spelling)}' could be {' or '.join(meanings)}"
        raise BadEventError(Reason.BAD_TIME, f"{message}; write a date as YYYY-MM-DD")
    return "" if has_short_year(spelling) else "".join(meanings)


def _since_epoch(spelling: str) -> int | None:
    number = _ROUND_DOWN.create_decimal(spelling)
    for bound, power in _EPOCH_UNITS:
        if -bound < number < bound:
            return int(_ROUND_DOWN.to_integral_value(_ROUND_DOWN.scaleb(number, power)))
    return None


def _iso_8601(spelling: str) -> int | None:
    if not (match := _ISO_8601.fullmatch(spelling)):
        return None
    try:
        moment = datetime.fromisoformat(
            f"{match['date']}T{match['clock'] or '00'}{match['offset'] or 'Z'}"
        )
    except ValueError:
        return None
    return (moment - _EPOCH) // _MICROSECOND


def latest_time(now: float, max_future: float) -> int:
    """The last time that is at most `max_future` seconds after `now`, in seconds."""
    return min(round(min(now + max_future, MAX_TIME) * 1e6), MAX_TIME)


def future_time_error(time: int, clock: str = "the clock") -> BadEventError:
    """The error for a time that lies too far ahead of `clock`."""
    spelling = format_time(time) if time <= MAX_TIME else "after the year 9999"
    message = f"the time {spelling} is more than --max-future ahead of {clock}"
    return BadEventError(Reason.FUTURE_TIME, message)


def format_times(times: NDArray[np.int64]) -> list[str | None]:
    """ISO 8601 in UTC, to the millisecond unless a time is finer.

    >>> format_times(np.array([1_500_000, 1, NO_TIME]))
    ['1970-01-01T00:00:01.500Z', '1970-01-01T00:00:00.000001Z', None]
    """
    # Twice as fast as numpy's own formatting. msgspec writes six digits of a second, or none.
    text = msgspec.json.encode(times.view("M8[us]").tolist())
    text = text.replace(b'000"', b'"').replace(b'",', b'Z",').replace(b'"]', b'Z"]')
    spellings: list[str | None] = msgspec.json.decode(text)
    for index in (times % 1_000_000 == 0).nonzero()[0].tolist():
        spellings[index] = f"{spellings[index]:.{_SECONDS}}.000Z"
    return spellings


def format_time(time: int | None) -> str | None:
    """`format_times` for one time."""
    if time is None or time == NO_TIME:
        return None
    return format_datetime(_EPOCH + time * _MICROSECOND)


def format_datetime(moment: datetime) -> str:
    """`format_times` for one datetime that has a zone."""
    moment = moment.astimezone(UTC).replace(tzinfo=None)
    unit = "microseconds" if moment.microsecond % 1000 else "milliseconds"
    return f"{moment.isoformat(timespec=unit)}Z"
