"""`ladle watch`: the newest snapshots, in the terminal."""

import asyncio
from collections import deque
from collections.abc import Callable

import click
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from ladle.cli.options import with_settings
from ladle.cli.reading import notify
from ladle.cli.views.snapshots import details, overview, show_key, summary
from ladle.errors import LadleError
from ladle.formats.snapshots.model import Snapshot
from ladle.kafka.diagnosis import KafkaUnavailableError, check_topic, wait_for_kafka
from ladle.kafka.reader import SnapshotReader
from ladle.local.signals import run_until_stopped
from ladle.local.tasks import until_one_ends
from ladle.questions.selection import Selection, newest_windows, window_of
from ladle.settings import OutputSettings
from ladle.settings.reading import WatchSettings
from ladle.text import counted, escape_controls, printable

_FRAME_SECONDS = 0.5
_CHECK_SECONDS = 3
_FRAME_LINES = 6  # what a screen holds beside its rows
_PIPE_WIDTH = 200


@click.command()
@click.argument("key", required=False)
@click.option("--once", is_flag=True, help="Print what is there now, and exit.")
@click.option("--json", "as_json", is_flag=True, help="Print whole snapshots, as JSON Lines.")
@with_settings(WatchSettings)
def watch(settings: WatchSettings, key: str | None, once: bool, as_json: bool) -> None:
    """Show the newest snapshot of each key, or the items of one KEY.

    With windows, that is each key's newest window. --since and --until show those of a range,
    and --per-window all. Into a pipe, or with --json, it prints a line for each new snapshot.
    """
    run_until_stopped(
        _watch(settings, settings.selection([] if key is None else [key]), once, as_json)
    )


async def _watch(settings: OutputSettings, selection: Selection, once: bool, as_json: bool) -> None:
    if not once:
        await wait_for_kafka(settings, settings.output, report=notify)
    console = Console()
    async with SnapshotReader(settings, keys=selection.keys or None) as reader:
        if once:
            _print_once(reader, selection, as_json, console)
            return
        if _shown(reader, selection):  # Else the range may be one that is still to come.
            deque(selection.choose(reader.snapshots.values(), notify), maxlen=0)
        if as_json or not console.is_interactive:
            lines = _print_changes(reader, selection, _json_line if as_json else summary)
            await until_one_ends(lines, _report_outages(settings, notify))
        else:
            await _Screen(settings, reader, selection, console).show()


def _shown(reader: SnapshotReader, selection: Selection) -> list[Snapshot]:
    chosen = filter(selection.includes, reader.snapshots.values())
    return list(chosen) if selection.needs_windows else newest_windows(chosen)


def _print_once(
    reader: SnapshotReader, selection: Selection, as_json: bool, console: Console
) -> None:
    for key in () if reader.snapshots else selection.keys:
        raise LadleError(f"there is no snapshot of the key {key!r}")
    chosen = list(selection.choose(reader.snapshots.values(), notify))
    shown = _shown(reader, selection)
    if older := len(chosen) - len(shown):
        notify(f"{counted(older, 'older window')} left out: --per-window shows all")
    if as_json:
        for snapshot in sorted(shown, key=lambda each: (each.key, window_of(each) or ())):
            click.echo(_json_line(snapshot))
    elif shown:
        if not console.is_terminal:
            console.width = _PIPE_WIDTH
        console.print(details(shown) if selection.keys else overview(shown))
    else:
        notify("there are no snapshots yet")


async def _print_changes(
    reader: SnapshotReader, selection: Selection, line: Callable[[Snapshot], str | bytes]
) -> None:
    newest = {each.key: each.record_key for each in newest_windows(reader.snapshots.values())}
    printed = set[str]()
    async for record_key, snapshot in reader:
        if snapshot is None:
            if record_key in printed:
                printed.remove(record_key)
                notify(f"{show_key(record_key)} was dropped")
        elif selection.includes(snapshot):
            rival = reader.snapshots.get(newest.get(snapshot.key, record_key), snapshot)
            if selection.needs_windows or newest_windows([snapshot, rival])[0] is snapshot:
                newest[snapshot.key] = record_key
                printed.add(record_key)
                click.echo(line(snapshot))


def _json_line(snapshot: Snapshot) -> bytes:
    return escape_controls(snapshot.to_json().encode())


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
        self,
        settings: OutputSettings,
        reader: SnapshotReader,
        selection: Selection,
        console: Console,
    ) -> None:
        self._settings = settings
        self._reader = reader
        self._selection = selection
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
        shown = _shown(self._reader, self._selection)
        rows = max(self._console.height - _FRAME_LINES, 1)
        if not shown:
            return "No window in that range yet." if self._reader.snapshots else "No snapshot yet."
        return details(shown, rows) if self._selection.keys else overview(shown, rows)
