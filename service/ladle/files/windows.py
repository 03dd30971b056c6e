"""The samples of a file's windows. Which of them are kept does not depend on the rows' order."""

import numpy as np

from ladle.formats import Events, KeySample
from ladle.formats.events.times import format_time
from ladle.formats.windows.clock import MAJORITY
from ladle.formats.windows.tumbling import Windows, prefix_of, split_name
from ladle.text import counted


class WindowedSamples:
    """The clock is where a partition's would end, if the rows came in the order of their times."""

    def __init__(self, windows: Windows, samples: dict[str, KeySample]) -> None:
        self.dropped_rows = 0
        self._windows = windows
        self._samples = samples
        self._newest = np.empty(0, np.int64)
        self._kept_from = ""

    def feed(self, events: Events, seed: int) -> None:
        self._windows.name_keys(events).feed(self._samples, seed)
        if self._windows.keep is None or events.times is None:
            return
        self._newest = np.sort(np.concatenate([self._newest, events.times]))[-MAJORITY:]
        if len(self._newest) == MAJORITY:
            kept_from = self._windows.oldest_kept(self._newest.item(0))
            if prefix_of(kept_from) > self._kept_from or (events.times < kept_from).any():
                self._drop_before(prefix_of(kept_from))

    @property
    def keys(self) -> set[str]:
        return {split_name(name)[0] for name in self._samples}

    @property
    def note(self) -> str | None:
        """What --keep-windows has done."""
        if self._windows.keep is not None and len(self._newest) < MAJORITY:
            return f"--keep-windows needs {MAJORITY} rows to tell the time by, so all are kept"
        if not self.dropped_rows:
            return None
        return (
            f"--keep-windows leaves out {counted(self.dropped_rows, 'row')}: it counts back from "
            f"{format_time(self._newest.item(0))}, the last time that {MAJORITY} rows reach"
        )

    def _drop_before(self, prefix: str) -> None:
        self._kept_from = prefix
        for name in [name for name in self._samples if name < prefix]:
            self.dropped_rows += self._samples.pop(name).events
