"""Half-lives, applied by forward decay.

Rather than shrink every old weight as time passes, a new weight is multiplied by
2**(tick / half-life). All ratios come out the same, and a stored item never has to change.
A tick is a microsecond of event time or, for a half-life in events, one event.
"""

import re
from dataclasses import dataclass, field
from datetime import timedelta
from numbers import Real
from typing import Final

import numpy as np

from ladle.durations import parse_duration
from ladle.sampling.samplers.arithmetic import growth
from ladle.sampling.samplers.types import Floats, Ints, Wide

MAX_TICKS: Final = 2**61
"""Times and half-lives stay below this, so that their differences fit 64 bits."""

_COUNT = re.compile(r"([0-9]{1,30}) ?events?")
_ALLOWED = "must be a positive duration such as 30s, 10m, 6h or 7d, or a count such as 5000events"


@dataclass(frozen=True, slots=True)
class HalfLife:
    """The age at which an event's weight has halved. It prints as the user spelled it.

    >>> HalfLife.parse("60s") == HalfLife.parse("1m"), str(HalfLife.parse("5000events"))
    (True, '5000events')
    """

    ticks: int
    by_count: bool
    spelling: str = field(compare=False)

    def __str__(self) -> str:
        return self.spelling

    @classmethod
    def parse(cls, text: str) -> "HalfLife":
        """Read a duration or a count of events. The ValueError says what is allowed."""
        spelling = text.strip()
        if count := _COUNT.fullmatch(spelling):
            return cls._checked(int(count[1]), True, spelling)
        try:
            seconds = parse_duration(spelling)
        except (ValueError, OverflowError):
            raise ValueError(_ALLOWED) from None
        return cls._checked(seconds * 1e6, False, spelling)

    @classmethod
    def of(cls, value: "HalfLife | str | timedelta | np.timedelta64 | float") -> "HalfLife":
        """Accept what `parse` does, a timedelta of Python or numpy, or a number of seconds."""
        if isinstance(value, HalfLife):
            return value
        if isinstance(value, str):
            return cls.parse(value)
        if isinstance(value, np.timedelta64):
            if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):  # of no fixed length
                raise ValueError(_ALLOWED)
            value = float(value / np.timedelta64(1, "s"))
        seconds = value.total_seconds() if isinstance(value, timedelta) else value
        if isinstance(seconds, bool) or not isinstance(seconds, Real):
            raise ValueError(_ALLOWED)
        return cls._checked(float(seconds) * 1e6, False, f"{float(seconds):.15g}s")

    @classmethod
    def _checked(cls, ticks: float, by_count: bool, spelling: str) -> "HalfLife":
        if not 1 <= ticks < MAX_TICKS:
            raise ValueError(_ALLOWED)
        return cls(round(ticks), by_count, spelling)

    def growth(self, tick: int) -> Wide:
        """2**(tick / half-life), with a mantissa from 1 to 2."""
        return growth(tick, self.ticks)

    def growths(self, ticks: Ints) -> tuple[Floats, Ints]:
        """`growth` for an array."""
        return np.array([self.growth(tick)[0] for tick in ticks.tolist()]), ticks // self.ticks
