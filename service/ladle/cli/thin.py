"""`ladle thin`: a fixed share of a topic."""

import sys

import click

from ladle.cli.options import with_settings
from ladle.settings import ThinSettings


@click.command()
@with_settings(ThinSettings, without=("store", "store_password", "store_password_file"))
def thin(settings: ThinSettings) -> None:
    """Pass a fixed share of a topic's records on, unchanged and each exactly once."""
    from ladle.worker.process import serve

    # Its whole state is one row a partition.
    stateless = settings.model_copy(update={"store": "memory://"})
    sys.exit(serve(stateless))
