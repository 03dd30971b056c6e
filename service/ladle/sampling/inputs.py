"""Checks and converts what a caller passes to `Reservoir.add` and `Reservoir.extend`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from math import inf
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from ladle.sampling.arrivals import Arrivals
from ladle.sampling.samplers.decay import MAX_TICKS
from ladle.sampling.samplers.plan import Plan, whole_number
from ladle.sampling.samplers.types import Floats, Ints

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND: Final = timedelta(microseconds=1)
_NUMERIC_KINDS: Final = "iuf"
_CHUNK: Final = 65_536
"""Events are offered so many at a time that their arrays stay in the cache."""


def read_weight(weight: Any) -> float:
    """A weight as a float that is finite and not negative."""
    number = weight if type(weight) is float else as_float(weight)
    if number is None or not 0.0 <= number < inf:
        raise ValueError(f"a weight must be a finite number that is not negative, not {weight!r}")
    return number


def read_time(time: Any) -> int:
    """A datetime (UTC if it is naive) or seconds since the epoch, as microseconds since then."""
    if isinstance(time, np.datetime64):
        time = time.astype("datetime64[us]").item() if abs(_years(time)) < 8000 else None
    if isinstance(time, datetime) and time == time:  # Pandas' NaT is a datetime, but unequal.
        aware = time if time.utcoffset() is not None else time.replace(tzinfo=UTC)
        return (aware - _EPOCH) // _MICROSECOND
    seconds = as_float(time)
    if seconds is None or not abs(seconds * 1e6) < MAX_TICKS:
        raise ValueError(f"a time must be a datetime or seconds since the epoch, not {time!r}")
    return round(seconds * 1e6)


def read_arrivals(
    plan: Plan,
    values: Iterable[Any],
    weights: Iterable[Any] | None,
    times: Iterable[Any] | None,
    caps: Iterable[Any] | None,
) -> Iterator[Arrivals[Any]]:
    """Columns of events in chunks. Any ValueError comes before the first chunk."""
    column = _read_values(values)
    count = len(column)
    if weights is None or plan.method == "uniform":
        amounts = np.ones(count)
    else:
        amounts = _read_weights(weights, count)
    moments = None if times is None else _read_times(times, count)
    limits = None if caps is None else _read_caps(caps, count)
    for start in range(0, count, _CHUNK):
        chunk = slice(start, start + _CHUNK)
        yield Arrivals(
            plan,
            _values_from(column, start),
            amounts[chunk],
            None if moments is None else moments[chunk],
            None if limits is None else limits[chunk],
        )


def _read_values(values: Iterable[Any]) -> Any:
    """The values in a form that is indexed by position."""
    if hasattr(values, "__array__"):
        return np.asarray(values)
    return values if isinstance(values, Sequence) else list(values)


def _read_weights(weights: Iterable[Any], count: int) -> Floats:
    """`read_weight` for a column."""
    column = _column("weights", weights, count)
    if column.dtype.kind in _NUMERIC_KINDS:
        numbers = column.astype(np.float64, copy=False)
        if not count or (numbers.min() >= 0.0 and numbers.max() < inf):
            return numbers
    return np.array([read_weight(weight) for weight in column.tolist()], dtype=np.float64)


def _read_times(times: Iterable[Any], count: int) -> Ints:
    """`read_time` for a column."""
    column = _column("times", times, count)
    if column.dtype.kind in _NUMERIC_KINDS:
        with np.errstate(over="ignore"):
            microseconds = column.astype(np.float64, copy=False) * 1e6
        if (np.abs(microseconds) < MAX_TICKS).all():
            return np.rint(microseconds).astype(np.int64)
    elif column.dtype.kind == "M" and (np.abs(_years(column)) < 8000).all():
        return column.astype("datetime64[us]").astype(np.int64)
    return np.array([read_time(time) for time in column], dtype=np.int64)


def _read_caps(caps: Iterable[Any], count: int) -> Ints:
    """A column of limits on each event's copies."""
    column = _column("max_copies", caps, count).tolist()
    return np.array([whole_number("max_copies", cap) for cap in column], dtype=np.int64)


def as_float(value: Any) -> float | None:
    """A real number of any type as a float, and None for anything else."""
    if isinstance(value, str | bytes | bool | np.bool_ | np.complexfloating):
        return None
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _values_from(column: Any, start: int) -> Callable[[int], Any]:
    if isinstance(column, np.ndarray) and (column.ndim > 1 or column.dtype.names):
        return lambda index: column[start + index].copy()  # A view would pin the whole array.
    return lambda index: column[start + index]


def _years(moments: Any) -> Any:
    """Years since the epoch. NaT comes out as a huge number."""
    return moments.astype("datetime64[Y]").astype(np.int64).astype(np.float64)


def _column(name: str, members: Iterable[Any], count: int) -> NDArray[Any]:
    given = _read_values(members) if isinstance(members, Iterable) else members
    # numpy would turn True into 1, and every number into text if one member is text.
    is_mixed = isinstance(given, Sequence) and not {bool, str}.isdisjoint(map(type, given))
    column = np.asarray(given, object if is_mixed else None)
    if column.shape != (count,):
        raise ValueError(f"{count} values need {count} {name}, but got the shape {column.shape}")
    return column
