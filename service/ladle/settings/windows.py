"""How event time is cut into windows."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ladle.formats.windows.tumbling import Windows
from ladle.settings.base import Settings
from ladle.settings.values import OptionalSeconds

_LONGEST_WINDOW = 10_000 * 86_400


def _check_window(seconds: float | None) -> float | None:
    if seconds is not None and (seconds % 1 or seconds > _LONGEST_WINDOW):
        raise ValueError("must be whole seconds, from 1s to 10000d")
    return seconds


class WindowSettings(Settings):
    window: Annotated[OptionalSeconds, AfterValidator(_check_window)] = Field(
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
