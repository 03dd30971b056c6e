"""`ladle sample`: the samplers on a file or a pipe, without Kafka."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, repeat

import click

from ladle.cli.options import with_settings
from ladle.cli.reading import notify, progress_bar
from ladle.errors import LadleError, SettingsError
from ladle.files.events import RowEvents
from ladle.files.fraction import kept_rows
from ladle.files.lines import Lines
from ladle.files.reader import Reader, open_reader
from ladle.files.report import Report
from ladle.files.source import STANDARD_INPUT, open_source
from ladle.files.tables.table import Table
from ladle.formats import EventSpec, KeySample, Share, encode_snapshot
from ladle.sampling import Plan
from ladle.settings.files import SampleSettings


@click.command()
@with_settings(SampleSettings)
@click.argument("file", required=False)
def sample(settings: SampleSettings, file: str | None) -> None:
    """Print a random sample of the rows of a CSV, TSV, JSON Lines or text file.

    FILE may be gzipped. Without it, or with -, standard input is read.
    """
    if file is None and sys.stdin.isatty():
        raise SettingsError("give a FILE to sample, or pipe one in")
    if unused := settings.unused_flags:
        notify(f"--fraction makes no use of {', '.join(unused)}")
    report = Report(notify)
    with open_source(file or STANDARD_INPUT, notify, settings.encoding) as source:
        reader = open_reader(source, settings.file_options, settings.wanted_columns, report)
        if _is_plain_text(reader) and (flags := settings.field_flags):
            raise SettingsError(
                f"{flags[0]} needs fields, but this is read as plain lines; "
                "if it is a table or JSON Lines, name its --format"
            )
        header = [reader.header] if isinstance(reader, Table) else []
        if settings.fraction is not None:
            blocks = kept_rows(reader, Share(settings.fraction, settings.by, settings.seed), report)
            with progress_bar(source, enabled=not sys.stdout.isatty()):
                for rows in chain([header], blocks):
                    _print(rows)
            return
        with progress_bar(source):
            samples = _sample(reader, settings, report)
    _print(_snapshots(samples) if settings.snapshots else chain(header, _rows(samples, settings)))


def _is_plain_text(reader: Reader) -> bool:
    return isinstance(reader, Lines) and not reader.are_json


def _sample(reader: Reader, settings: SampleSettings, report: Report) -> dict[str, KeySample]:
    row_events = RowEvents(*_fitted(settings, reader), report, time.time(), settings.snapshots)
    samples: dict[str, KeySample] = {}
    for events in row_events.read(reader):
        events.feed(samples, settings.seed)
    if settings.key is not None and list(samples) == [""]:
        report.no_keys(settings.key)
    report.conclude(used=sum(each.events for each in samples.values()))
    if samples and not any(each.reservoir.total_weight for each in samples.values()):
        notify("every weight is zero, so no row is sampled")
    return samples


def _fitted(settings: SampleSettings, reader: Reader) -> tuple[EventSpec, Plan]:
    """The spec and the plan, with their defaults fitted to a file that has no weights."""
    spec, plan = settings.event_spec, settings.plan
    if _is_plain_text(reader) and plan.method == "proportional":
        return spec, replace(plan, method="uniform")
    if not isinstance(reader, Table) or spec.weight is None or reader.has(spec.weight.text):
        return spec, plan
    if "weight" in settings.model_fields_set:
        return spec, plan
    if spec.default_weight is None:
        cure = "name the weights with --weight, or give --method uniform"
        raise SettingsError(f"{reader.why_missing(spec.weight.text)}; {cure}")
    return replace(spec, weight=None), plan


def _snapshots(samples: dict[str, KeySample]) -> Iterator[bytes]:
    for key in sorted(samples):
        yield from encode_snapshot(key, samples[key])


def _rows(samples: dict[str, KeySample], settings: SampleSettings) -> Iterator[bytes]:
    """A row for each copy: in the file's order, but for `successive`, whose order is its draws'."""
    columns = (each.reservoir.columns() for each in samples.values())
    drawn = [item for each in columns for item in zip(each.values, each.copies, strict=True)]
    if settings.method != "successive":
        drawn.sort(key=lambda item: item[0].offset)
    for event, copies in drawn:
        yield from repeat(event.value, copies)


def _print(lines: Iterable[bytes]) -> None:
    """Ends the command quietly if the reader has had enough, as `head` soon has."""
    try:
        sys.stdout.buffer.writelines(line + b"\n" for line in lines)
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise click.exceptions.Exit from None
        raise LadleError(f"writing the sample failed: {error.strerror}") from None
