"""`ladle send`: the rows of a file, as events on the input topic."""

import asyncio

import click

from ladle.cli.options import with_settings
from ladle.cli.reading import notify, progress_bar
from ladle.errors import LadleError
from ladle.files.messages import Messages
from ladle.files.reader import open_reader
from ladle.files.report import Report
from ladle.files.source import open_source
from ladle.kafka.connection import client_options
from ladle.kafka.diagnosis import check_connection, explained
from ladle.kafka.sender import PATIENCE_SECONDS, Sender
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.settings.files import SendSettings
from ladle.text import counted

_BROKERS_DEFAULT = -1


@click.command()
@with_settings(SendSettings)
@click.argument("file")
def send(settings: SendSettings, file: str) -> None:
    """Write the rows of a CSV, TSV or JSON Lines file to the input topic, as JSON events.

    FILE may be gzipped, or - for standard input. The topic is created if it is missing.
    """
    report = Report(notify)
    wanted = [settings.key.text] if settings.key else []
    with open_source(file, notify, settings.encoding) as source, progress_bar(source):
        reader = open_reader(source, settings.file_options, wanted, report)
        sent = asyncio.run(_send(Messages(reader, settings.key, report), settings))
    report.conclude(used=sent)
    click.echo(f"Sent {counted(sent, 'event')} to '{settings.input}'.")


async def _send(blocks: Messages, settings: SendSettings) -> int:
    await check_connection(settings)
    sent = 0
    try:
        with KafkaClient(client_options(settings), patience=PATIENCE_SECONDS) as client:
            async with explained(settings):
                await _ensure_topic(client, settings)
                sender = await Sender.start(client, settings.input)
                for messages in blocks:
                    await sender.send(messages)
                    sent += len(messages)
    except (LadleError, asyncio.CancelledError):
        if sent:
            notify(f"stopped after at least {counted(sent, 'event')} had been sent")
        raise
    return sent


async def _ensure_topic(client: KafkaClient, settings: SendSettings) -> None:
    name = settings.input
    if await client.retrying(lambda: client.find_topic(name)):
        return
    try:
        async with explained(settings):
            partitions = settings.partitions or _BROKERS_DEFAULT
            await Admin(client).create_topic(name, partitions, None, {})
    except LadleError as error:
        raise LadleError(f"there is no topic '{name}', and creating it failed: {error}") from None
    topic = await client.retrying(lambda: client.topic(name))
    notify(f"created the topic '{name}' with {counted(topic.partitions, 'partition')}")
