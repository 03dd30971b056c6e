"""`ladle watch`: the newest snapshots, in the terminal."""

import asyncio
import re
from collections.abc import Callable

import click
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from ladle.cli.options import with_settings
from ladle.cli.reading import notify
from ladle.cli.views.snapshots import detail, overview, show_key, summary
from ladle.errors import LadleError
from ladle.formats.snapshots.model import Snapshot
from ladle.kafka.diagnosis import KafkaUnavailableError, check_topic, wait_for_kafka
from ladle.kafka.reader import SnapshotReader
from ladle.local.signals import run_until_stopped
from ladle.local.tasks import until_one_ends
from ladle.settings import OutputSettings
from ladle.text import printable

_FRAME_SECONDS = 0.5
_CHECK_SECONDS = 3
_FRAME_LINES = 6  # what a screen holds beside its rows
_PIPE_WIDTH = 200
# JSON allows these unescaped, but terminals act on them or programs take them for line ends.
_CONTROLS = re.compile("[\x7f-\x9f\u2028\u2029]")


@click.command()
@click.argument("key", required=False)
@click.option("--once", is_flag=True, help="Print what is there now, and exit.")
@click.option("--json", "as_json", is_flag=True, help="Print whole snapshots, as JSON Lines.")
@with_settings(OutputSettings)
def watch(settings: OutputSettings, key: str | None, once: bool, as_json: bool) -> None:
    """Show the newest snapshot of each key, or the items of one KEY.

    Into a pipe, or with --json, it prints a line for each new snapshot.
    """
    run_until_stopped(_watch(settings, key, once, as_json))


async def _watch(settings: OutputSettings, key: str | None, once: bool, as_json: bool) -> None:
    if not once:
        await wait_for_kafka(settings, settings.output, report=notify)
    console = Console()
    async with SnapshotReader(settings, keys=None if key is None else [key]) as reader:
        if once:
            _print_once(reader, key, as_json, console)
        elif as_json or not console.is_interactive:
            lines = _print_changes(reader, _json_line if as_json else summary)
            await until_one_ends(lines, _report_outages(settings, notify))
        else:
            await _Screen(settings, reader, key, console).show()


def _print_once(reader: SnapshotReader, key: str | None, as_json: bool, console: Console) -> None:
    snapshots = reader.snapshots
    if key is not None and not snapshots:
        raise LadleError(f"there is no snapshot of the key {key!r}")
    if as_json:
        for name in sorted(snapshots):
            click.echo(_json_line(snapshots[name]))
    elif snapshots:
        if not console.is_terminal:
            console.width = _PIPE_WIDTH
        console.print(overview(snapshots.values()) if key is None else detail(snapshots[key]))
    else:
        notify("there are no snapshots yet")


async def _print_changes(reader: SnapshotReader, line: Callable[[Snapshot], str | bytes]) -> None:
    async for key, snapshot in reader:
        if snapshot:
            click.echo(line(snapshot))
        else:
            notify(f"{show_key(key)} was dropped")


def _json_line(snapshot: Snapshot) -> bytes:
    return _CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", snapshot.to_json()).encode()


async def _report_outages(settings: OutputSettings, report: Callable[[str], None]) -> None:
    """The reader waits through an outage in silence, which would pass for a quiet topic."""
    while True:
        await asyncio.sleep(_CHECK_SECONDS)
        try:
            await check_topic(settings, settings.output)
        except KafkaUnavailableError:
            await wait_for_kafka(settings, settings.output, report=report)
            report("Connected again")


class _Screen:
    def __init__(
        self, settings: OutputSettings, reader: SnapshotReader, key: str | None, console: Console
    ) -> None:
        self._settings = settings
        self._reader = reader
        self._key = key
        self._console = console
        self._status = "Ctrl-C stops"

    async def show(self) -> None:
        outages = _report_outages(self._settings, self._set_status)
        await until_one_ends(self._draw(), self._reader.keep_up(), outages)

    def _set_status(self, status: str) -> None:
        self._status = status

    async def _draw(self) -> None:
        with Live(console=self._console, screen=True, auto_refresh=False) as live:
            while True:
                title = f"{self._settings.output} at {self._settings.brokers} | {self._status}"
                live.update(Group(Text(printable(title), "dim"), self._body()), refresh=True)
                await asyncio.sleep(_FRAME_SECONDS)

    def _body(self) -> RenderableType:
        snapshots = self._reader.snapshots
        rows = max(self._console.height - _FRAME_LINES, 1)
        if not snapshots:
            return "No snapshot yet."
        if self._key is None:
            return overview(snapshots.values(), rows)
        return detail(snapshots[self._key], rows)
