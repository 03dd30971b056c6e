"""The demo's chart: each second's mix of drinks, in the stream and in the samples."""

from collections import Counter, deque
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table
from rich.text import Text

from ladle.formats.snapshots.model import Snapshot
from ladle.local.orders import DRINKS

# The textures tell the drinks apart where there is no colour.
_COLOURS = dict(zip(DRINKS, ("#d08c4f", "#e8618c", "#4cc38a", "#5aa9f0"), strict=True))
_TEXTURES = dict(zip(DRINKS, "#=+.", strict=True))
_TITLES = ("Ordered in this second", "In ladle's samples", "Ordered since the start")
_CLOCK_WIDTH = 5
_GAP = 2


class Moment(NamedTuple):
    second: int
    in_stream: Counter[str]
    in_samples: Counter[str]
    since_start: Counter[str]

    def __str__(self) -> str:
        stream, sample = _percentages(self.in_stream), _percentages(self.in_samples)
        return f"{self.second:>3}s  stream: {stream}  |  sample: {sample}"


class DriftChart:
    """A row for each moment, the newest last. It draws as many as fit."""

    def __init__(self) -> None:
        self.moments: deque[Moment] = deque(maxlen=500)

    def record(self, second: int, sent: Counter[str], snapshots: Iterable[Snapshot]) -> Moment:
        """Add a row, from the count of all orders so far and each key's newest snapshot."""
        before = self.moments[-1].since_start if self.moments else Counter()
        sampled = Counter(item.value["drink"] for each in snapshots for item in each.items)
        self.moments.append(Moment(second, sent - before, sampled, sent.copy()))
        return self.moments[-1]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = max((options.max_width - _CLOCK_WIDTH) // len(_TITLES) - _GAP, 1)
        rows = max((options.height or console.height) - 2, 1)
        in_colour = not (console.no_color or options.ascii_only) and bool(console.color_system)
        marks = dict.fromkeys(DRINKS, "▇") if in_colour else _TEXTURES

        table = Table(box=None, padding=(0, 0, 0, _GAP), pad_edge=False)
        table.add_column(width=_CLOCK_WIDTH, justify="right", style="dim")
        for title in _TITLES:
            table.add_column(title, width=width, no_wrap=True)
        for second, *mixes in list(self.moments)[-rows:]:
            table.add_row(f"{second}s", *(_bar(mix, width, marks) for mix in mixes))
        yield table
        legend = ((f"{marks[drink] * 2} {drink}   ", _COLOURS[drink]) for drink in DRINKS)
        yield Text.assemble(" " * (_CLOCK_WIDTH + _GAP), *legend, no_wrap=True)


def _bar(mix: Counter[str], width: int, marks: dict[str, str]) -> Text:
    """The drinks side by side, each as wide as its share."""
    bar = Text()
    for drink, so_far in zip(DRINKS, accumulate(mix[drink] for drink in DRINKS), strict=True):
        edge = round(width * so_far / max(mix.total(), 1))
        bar.append(marks[drink] * (edge - len(bar)), _COLOURS[drink])
    return bar


def _percentages(mix: Counter[str]) -> str:
    return " ".join(f"{drink} {mix[drink] / max(mix.total(), 1):>3.0%}" for drink in DRINKS)
