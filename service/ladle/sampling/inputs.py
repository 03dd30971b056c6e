"""Checks and converts what a caller passes to `Reservoir.add` and `Reservoir.extend`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from math import inf
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from ladle.sampling.arrivals import Arrivals
from ladle.sampling.frames import ValueAt, check_indexes, reader_of
from ladle.sampling.samplers.decay import MAX_TICKS
from ladle.sampling.samplers.plan import Plan, whole_number
from ladle.sampling.samplers.types import Floats, Ints

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND: Final = timedelta(microseconds=1)
_NUMERIC_KINDS: Final = "iuf"
_NO_NUMBERS: Final = (str, bytes, bool, np.bool_, np.complexfloating, np.datetime64, np.timedelta64)
"""`float` takes some of each, and an array of numbers would too."""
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
    weights = None if plan.method == "uniform" else weights
    check_indexes(values=values, weights=weights, times=times, max_copies=caps)
    count, value_at = _read_values(values)
    amounts = np.ones(count) if weights is None else _read_weights(weights, count)
    moments = None if times is None else _read_times(times, count)
    limits = None if caps is None else _read_caps(caps, count)
    for start in range(0, count, _CHUNK):
        chunk = slice(start, start + _CHUNK)
        yield Arrivals(
            plan,
            _starting_at(start, value_at),
            amounts[chunk],
            None if moments is None else moments[chunk],
            None if limits is None else limits[chunk],
        )


def _read_values(values: Any) -> tuple[int, ValueAt]:
    """How many there are, and what gives each by its position."""
    if (value_at := reader_of(values)) is not None:
        return len(values), value_at
    column = _by_position(values)
    if isinstance(column, np.ndarray) and (column.ndim > 1 or column.dtype.names):
        return len(column), lambda index: column[index].copy()  # A view would pin the whole array.
    return len(column), column.__getitem__


def _by_position(members: Iterable[Any]) -> Any:
    if isinstance(members, np.ma.MaskedArray):
        return members
    if hasattr(members, "__array__"):
        return np.asarray(members)
    return members if isinstance(members, Sequence) else list(members)


def _read_weights(weights: Iterable[Any], count: int) -> Floats:
    """`read_weight` for a column."""
    column = _column("weights", weights, count)
    if column.dtype.kind in _NUMERIC_KINDS:
        numbers = column.astype(np.float64, copy=False)
        if not count or (numbers.min() >= 0.0 and numbers.max() < inf):
            return numbers
    return np.array([read_weight(weight) for weight in _members(column)], dtype=np.float64)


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
    column = _members(_column("max_copies", caps, count))
    return np.array([whole_number("max_copies", cap) for cap in column], dtype=np.int64)


def as_float(value: Any) -> float | None:
    """A real number of any type as a float, and None for anything else."""
    if isinstance(value, _NO_NUMBERS) or (isinstance(value, np.ndarray) and np.ma.is_masked(value)):
        return None
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _starting_at(start: int, value_at: ValueAt) -> ValueAt:
    return lambda index: value_at(start + index)


def _members(column: NDArray[Any]) -> Any:
    """As Python's own values, but for times, of which `tolist` may make whole numbers."""
    return column if column.dtype.kind in "mM" else column.tolist()


def _years(moments: Any) -> Any:
    """Years since the epoch. NaT comes out as a huge number."""
    return moments.astype("datetime64[Y]").astype(np.int64).astype(np.float64)


def _column(name: str, members: Iterable[Any], count: int) -> NDArray[Any]:
    if isinstance(members, Mapping | set | frozenset):
        raise ValueError(
            f"the {name} must be in the order of the values, which a {type(members).__name__} "
            "does not say: give a list or an array"
        )
    if isinstance(members, str):
        raise ValueError(f"the {name} must be a column, not its name: give frame[{members!r}]")
    if isinstance(members, np.ma.MaskedArray) and np.ma.is_masked(members):
        place = np.ma.getmaskarray(members).argmax()
        raise ValueError(f"the {name} must all be there, but the one at {place} is masked")
    given = _by_position(members) if isinstance(members, Iterable) else members
    # numpy would turn True into 1, and every number into text or a duration if one member is.
    kinds = set(map(type, given)) if isinstance(given, Sequence) else set()
    is_mixed = len(kinds) > 1 and any(issubclass(kind, _NO_NUMBERS) for kind in kinds)
    may_be_masked = any(issubclass(kind, np.ma.MaskedArray) for kind in kinds)
    column = np.fromiter(given, object) if is_mixed or may_be_masked else np.asarray(given)
    if column.shape != (count,):
        raise ValueError(f"{count} values need {count} {name}, but got the shape {column.shape}")
    return column
