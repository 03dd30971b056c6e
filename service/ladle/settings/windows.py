"""How event time is cut into windows."""

import re
from contextlib import suppress
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ladle.durations import parse_duration
from ladle.formats.windows.tumbling import Windows
from ladle.settings.base import Settings
from ladle.settings.values import OptionalSeconds, Shown, from_text

_LONGEST_WINDOW = 10_000 * 86_400
_ALLOWED = "must be whole seconds with a unit, such as 30s, 1h or 7d, up to 10000d"
_CALENDAR_UNIT = re.compile(r"[\d ](mo|y)")


def _parse_window(text: str) -> float:
    if _CALENDAR_UNIT.search(text):
        raise ValueError("cannot follow months or years, as all have one length: give days, as 30d")
    with suppress(ValueError):
        return parse_duration(text)
    raise ValueError(_ALLOWED)


def _check_window(seconds: float | None) -> float | None:
    if seconds is not None and (seconds % 1 or seconds > _LONGEST_WINDOW):
        raise ValueError(_ALLOWED)
    return seconds


_Window = Annotated[
    float | None, from_text(_parse_window), AfterValidator(_check_window), Shown("DURATION")
]


class WindowSettings(Settings):
    window: _Window = Field(
        None, description="Keep a sample for each key and each such span of event time."
    )
    keep_windows: OptionalSeconds = Field(
        None,
        description="How long after its end a window is kept. "
        "Without it, 48 windows' worth and at least a day.",
    )

    @property
    def windows(self) -> Windows | None:
        if self.window is None:
            return None
        keep = self._seconds_kept(self.window)
        return Windows(int(self.window) * 10**6, None if keep is None else round(keep * 1e6))

    def _seconds_kept(self, window: float) -> float | None:
        return self.keep_windows or max(48 * window, 86_400)

    @model_validator(mode="after")
    def _check_windows(self) -> Self:
        if self.keep_windows is not None and self.window is None:
            raise ValueError("--keep-windows needs --window")
        return self
