"""`ladle reset`: delete a stopped app, so that it can start with other settings."""

import asyncio

import click

from ladle.cli.options import with_settings
from ladle.errors import LadleError
from ladle.settings import AppSettings


@click.command()
@with_settings(AppSettings)
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
def reset(settings: AppSettings, yes: bool) -> None:
    """Delete a stopped app's state and internal topics, and tombstone its snapshots.

    The input, the dead letters and the output topic itself stay. An app's own record of its
    topics counts, not --input and --output.
    """
    try:
        asyncio.run(_reset(settings, ask=not yes))
    except KeyboardInterrupt:
        raise LadleError("the reset was interrupted: run it again") from None


async def _reset(settings: AppSettings, ask: bool) -> None:
    from ladle.apps.registration import find_manifest
    from ladle.apps.topics import InternalTopics
    from ladle.kafka.connection import client_options
    from ladle.kafka.diagnosis import check_connection, explained
    from ladle.kafka.wire.client import KafkaClient
    from ladle.worker.reset import require_stopped, reset_app

    await check_connection(settings)
    async with explained(settings):
        with KafkaClient(client_options(settings)) as client:
            manifest = await find_manifest(client, settings.app_id)
            await require_stopped(client, settings.app_id)
            if not any([await client.find_topic(t) for t in InternalTopics.of(settings.app_id)]):
                click.echo(f"There is no app '{settings.app_id}' at {settings.brokers} to reset.")
                return
            if ask:
                _confirm(settings.app_id, manifest.settings["--output"] if manifest else None)
            withdrawn = await reset_app(client, settings, manifest)
    store = settings.store.partition(":")[0]  # the rest may hold a password
    also = "" if store == "memory" else f", and so is its part of the {store} store of --store"
    click.echo(f"The app '{settings.app_id}' is reset{also}. Snapshots tombstoned: {withdrawn:,}.")


def _confirm(app_id: str, output: str | None) -> None:
    snapshots = f", and tombstone its snapshots in '{output}'" if output else ""
    try:
        click.confirm(f"Delete the state and internal topics of '{app_id}'{snapshots}?", abort=True)
    except click.Abort:
        raise LadleError("nothing was deleted. To reset without being asked, add --yes") from None
