"""`ladle demo`: the whole of ladle on this machine, in one command."""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from click.core import ParameterSource
from pydantic import Field
from rich.console import Console
from rich.live import Live

from ladle.cli.options import with_settings
from ladle.cli.reading import notify
from ladle.cli.views.demo import DemoScreen
from ladle.cli.views.snapshots import overview
from ladle.errors import SettingsError
from ladle.kafka.diagnosis import wait_for_kafka
from ladle.local.broker import Broker
from ladle.local.demo import Demo
from ladle.local.orders import Orders, create_topic
from ladle.local.signals import run_until_stopped
from ladle.local.tasks import until_one_ends
from ladle.settings import InputSettings, flag_of
from ladle.settings.values import SecondsOrNever


class DemoSettings(InputSettings):
    duration: SecondsOrNever = Field(None, description="End this long after the first sample.")
    events_only: bool = Field(
        False, description="Only send the demo's events, to --input at --brokers."
    )


@click.command()
@with_settings(DemoSettings)
def demo(settings: DemoSettings) -> None:
    """Watch samples follow a drifting stream.

    It starts a Kafka broker, a worker and `ladle serve`, on free loopback ports, and removes them
    at the end. That needs the extra ladle[local]; --events-only does not.
    """
    if settings.events_only:
        run_until_stopped(_send_events(settings))
        return
    _refuse_connection_flags()
    with TemporaryDirectory(prefix="ladle-demo-") as folder:
        broker = Broker(Path(folder, "kafka"))
        try:
            notify("starting Apache Kafka")
            broker.start()
            notify("starting a worker")
            running = Demo(broker, Path(folder))
            run_until_stopped(running.run(lambda: _show(running, settings.duration)))
        finally:
            broker.kill()


def _refuse_connection_flags() -> None:
    context = click.get_current_context()
    for name in InputSettings.model_fields:
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            raise SettingsError(f"{flag_of(name)} needs --events-only: the demo has its own broker")


async def _send_events(settings: DemoSettings) -> None:
    await wait_for_kafka(settings, report=notify)
    await create_topic(settings)
    notify(f"sending orders to '{settings.input}' at {settings.brokers}")
    timer = [asyncio.sleep(settings.duration)] if settings.duration else []
    orders = Orders()
    orders.start_drift()
    await until_one_ends(orders.send_for_ever(settings), *timer)


async def _show(running: Demo, duration: float | None) -> None:
    """Fill the terminal with the chart. Elsewhere, print a line for each of its rows."""
    notify(f"see the samples in your browser at {running.page_url}")
    screen = DemoScreen(running)
    console = Console()
    if console.is_interactive:
        with Live(screen, console=console, screen=True, auto_refresh=False) as live:
            async for second in running.seconds(duration):
                screen.record(second)
                live.refresh()
    else:
        async for second in running.seconds(duration):
            click.echo(screen.record(second))
    console.print(overview(running.reader.snapshots.values()))
