"""`ladle send`: the rows of a file, as events on the input topic."""

import asyncio
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path

import click

from ladle.cli.options import with_settings
from ladle.cli.reading import notify, progress_bar
from ladle.errors import LadleError
from ladle.files.inputs import Inputs
from ladle.files.messages import Message, Messages
from ladle.files.report import Report
from ladle.files.source import STANDARD_INPUT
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
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
def send(settings: SendSettings, files: tuple[str, ...]) -> None:
    """Write the rows of CSV, TSV, JSON or Parquet files to the input topic, as JSON events.

    A FILE may be gzipped, or - for standard input. The topic is created if it is missing.
    """
    if len(files) > 1:
        _try_out(files, settings)
    report = Report(notify)
    messages = Messages(settings.key, report)
    with closing(_blocks(_inputs(files, settings, report), messages)) as blocks:
        first = next(blocks, [])  # A file that cannot be read should create no topic.
        sent = asyncio.run(_send(chain([first], blocks), settings))
    messages.conclude(sent)
    click.echo(f"Sent {counted(sent, 'event')} to '{settings.input}'.")


def _inputs(files: Sequence[str], settings: SendSettings, report: Report) -> Inputs:
    wanted = [settings.key.text] if settings.key else []
    return Inputs(files, settings.file_options, wanted, report, stops_in_doubt=True)


def _try_out(files: Sequence[str], settings: SendSettings) -> None:
    """Read the start of each file, so that a fault in the last shows before the first is sent."""
    report = Report()
    inputs = _inputs(files, settings, report)
    for path in files:
        if path != STANDARD_INPUT and Path(path).is_file():  # A pipe can be read only once.
            with inputs.open(path) as (_, reader):
                next(Messages(settings.key, report).of(reader), None)


def _blocks(inputs: Inputs, messages: Messages) -> Generator[list[Message], None, None]:
    for path in inputs.paths:
        with inputs.open(path) as (source, reader), progress_bar(source):
            yield from messages.of(reader)


async def _send(blocks: Iterable[list[Message]], settings: SendSettings) -> int:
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
