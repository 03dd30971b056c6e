"""The demo's screen: what is going on, the chart, and the snapshots behind it."""

from collections.abc import Collection

from rich.console import Console, ConsoleOptions, Group, RenderResult
from rich.text import Text

from ladle.cli.views.drift import DriftChart, Moment
from ladle.cli.views.snapshots import overview
from ladle.formats.snapshots.model import Snapshot
from ladle.local.demo import SAMPLING, Demo

_STORY = (
    "Cafés in three cities send their orders to Kafka, and their customers' taste drifts. "
    "The samples follow, while the running totals lag behind."
)


class DemoScreen:
    def __init__(self, demo: Demo) -> None:
        self._demo = demo
        self._chart = DriftChart()

    def record(self, second: int) -> Moment:
        return self._chart.record(second, self._demo.orders.sent, self._snapshots())

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        above = Group(Text(f"ladle run {' '.join(SAMPLING)}", "bold"), Text(_STORY), "")
        hint = f"Ctrl-C stops. Also try: ladle watch Oslo --brokers {self._demo.settings.brokers}"
        page = Text.assemble("See the samples in your browser: ", (self._demo.page_url, "bold"))
        below = Group("", overview(self._snapshots(), rows=3), "", page, Text(hint, "dim"))
        taken = len(console.render_lines(Group(above, below), options.reset_height()))
        yield above
        height = max((options.height or console.height) - taken, 3)
        yield from console.render(self._chart, options.update(height=height))
        yield below

    def _snapshots(self) -> Collection[Snapshot]:
        return self._demo.reader.snapshots.values()
