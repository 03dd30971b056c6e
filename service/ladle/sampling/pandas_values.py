"""The values of pandas as plain ones, and back. The layouts are part of the stored format."""

from contextlib import suppress
from datetime import timedelta, timezone
from importlib import import_module
from typing import Any

from ladle.sampling.frames import is_a

_SINGLETONS = {"NAType": "NA", "NaTType": "NaT"}


def to_plain(value: Any) -> list[Any] | None:
    """The name of the value's kind and its parts, or None if it is of no kind that is stored."""
    if is_a(value, "pandas", "Timestamp"):
        zone = getattr(value.tz, "key", None) or getattr(value.tz, "zone", None)
        return ["Timestamp", value.to_datetime64(), zone or value.utcoffset()]
    if is_a(value, "pandas", "Timedelta"):
        return ["Timedelta", value.to_timedelta64()]
    if is_a(value, "pandas", "Period"):
        return ["Period", value.ordinal, value.freqstr]
    if is_a(value, "pandas", "Interval"):
        return ["Interval", value.left, value.right, value.closed]
    if is_a(value, "pandas", "Series"):
        return ["Series", value.tolist(), value.index.tolist(), str(value.dtype), value.name]
    if is_a(value, "pandas.api.typing", *_SINGLETONS):
        return [_SINGLETONS[type(value).__name__]]
    return None


def from_plain(plain: list[Any]) -> Any:
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise ValueError(f"the saved reservoir holds a pandas {plain[0]}: install pandas") from None
    match plain:
        case ["Timestamp", time, zone]:
            zone = timezone(zone) if isinstance(zone, timedelta) else zone
            return pandas.Timestamp(time, tz="UTC").tz_convert(zone)
        case ["Timedelta", duration]:
            return pandas.Timedelta(duration)
        case ["Period", ordinal, frequency]:
            return pandas.Period(ordinal=ordinal, freq=frequency)
        case ["Interval", left, right, closed]:
            return pandas.Interval(left, right, closed)
        case ["Series", cells, index, dtype, name]:
            with suppress(TypeError, ValueError, NotImplementedError, ImportError):
                return pandas.Series(cells, index, dtype, name)
            return pandas.Series(cells, index, object, name)  # Some types cannot be named in text.
        case ["NA" | "NaT" as name]:
            return getattr(pandas, name)
    raise ValueError(f"a value is of the unknown pandas kind {plain[0]}")
