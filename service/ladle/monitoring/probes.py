"""Whether the worker is ready (nothing is wrong), and alive (a restart would not help)."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

log = logging.getLogger(__name__)


class Probes:
    """Each part of the worker speaks under a name of its own. Other threads may read."""

    def __init__(self, stall_timeout: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._stall_timeout = stall_timeout
        self._clock = clock
        self._problems: dict[str, str] = {}
        self._logged: dict[str, str] = {}
        self._beats: dict[str, float] = {}
        self._excused_until = -math.inf

    def busy(self, part: str, activity: str) -> None:
        """The part is not ready, in the ordinary course of things."""
        self._problems[part] = activity

    def trouble(self, part: str, problem: str) -> None:
        """The part is waiting for something to mend. The same problem is logged only once."""
        self._problems[part] = problem
        if self._logged.get(part) != problem:
            self._logged[part] = problem
            log.warning("%s is waiting: %s", part.capitalize(), problem)

    def well(self, part: str) -> None:
        self._problems.pop(part, None)
        if self._logged.pop(part, None):
            log.info("%s is no longer waiting", part.capitalize())

    def watch(self, part: str, activity: str) -> None:
        """Expect beats from a part that is starting, until it is forgotten."""
        self.busy(part, activity)
        self._beats[part] = self._clock()

    def beat(self, part: str) -> None:
        """The part has finished a step, be it work, a page of a restore or a failed attempt."""
        if part in self._beats:
            self._beats[part] = self._clock()

    def excuse(self, seconds: float) -> None:
        """Any part may have to wait this long from now, which a restart would not mend."""
        self._excused_until = max(self._excused_until, self._clock() + seconds)

    def forget(self, part: str) -> None:
        for notes in (self._problems, self._logged, self._beats):
            notes.pop(part, None)

    def problems(self) -> list[str]:
        """Why the worker is not ready."""
        own = [f"{part}: {problem}" for part, problem in self._problems.copy().items()]
        return own + self.stalls()

    def stalls(self) -> list[str]:
        """Why the worker should be restarted."""
        now = self._clock()
        return [
            f"{part}: no progress for {now - beat:.0f} s"
            for part, beat in self._beats.copy().items()
            if now - max(beat, self._excused_until) > self._stall_timeout
        ]


@dataclass(frozen=True)
class Probe:
    """What one part may say of itself."""

    probes: Probes
    part: str

    def beat(self) -> None:
        self.probes.beat(self.part)

    def trouble(self, problem: str) -> None:
        self.probes.trouble(self.part, problem)

    def well(self) -> None:
        self.probes.well(self.part)
