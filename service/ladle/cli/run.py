"""`ladle run`: the service."""

import sys

import click

from ladle.cli.options import with_settings
from ladle.settings import RunSettings


@click.command()
@with_settings(RunSettings)
def run(settings: RunSettings) -> None:
    """Sample a topic's events by key, and publish snapshots."""
    # Here, because listing the commands should not have to load Faust.
    from ladle.worker.process import serve

    sys.exit(serve(settings))
