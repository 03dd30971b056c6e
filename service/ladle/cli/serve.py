"""`ladle serve`: a page and an API for the samples."""

import click

from ladle.cli.options import with_settings
from ladle.settings.serving import ServeSettings


@click.command()
@click.argument("file", required=False)
@with_settings(ServeSettings)
def serve(settings: ServeSettings, file: str | None) -> None:
    """Serve the samples as a page for people, and as an API for programs.

    Follows the output topic, or reads snapshots from FILE (- for standard input). The variable
    of --http is LADLE_SERVE_HTTP.
    """
    from ladle.web import server  # Listing the commands should not have to load FastAPI.

    server.serve(settings, file)
