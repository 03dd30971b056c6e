"""`ladle sample`: the samplers on a file or a pipe, without Kafka."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from functools import partial
from itertools import chain, islice, repeat
from typing import TextIO

import click

from ladle.cli.options import with_settings
from ladle.cli.reading import notify, progress_bar
from ladle.errors import LadleError, SettingsError
from ladle.files.encoded import Decode
from ladle.files.events import RowEvents
from ladle.files.fraction import KeptRows
from ladle.files.inputs import Inputs
from ladle.files.lines import Lines
from ladle.files.reader import Reader
from ladle.files.report import Report
from ladle.files.shaping import RowShaper
from ladle.files.source import STANDARD_INPUT
from ladle.files.tables.shaping import cut_header, is_cut
from ladle.files.tables.table import Table
from ladle.files.windows import WindowedSamples
from ladle.formats import EventSpec, KeySample, Share, encode_snapshot
from ladle.formats.windows.tumbling import Windows, split_name
from ladle.sampling import Plan
from ladle.settings.files import SampleSettings


@click.command()
@with_settings(SampleSettings)
@click.argument("files", nargs=-1, metavar="[FILE]...")
def sample(settings: SampleSettings, files: tuple[str, ...]) -> None:
    """Print a random sample of the rows of CSV, TSV, JSON, Parquet or text files.

    A FILE may be gzipped. Without one, or with -, standard input is read.
    """
    if not files and sys.stdin.isatty():
        raise SettingsError("give a FILE to sample, or pipe one in")
    if unused := settings.unused_flags:
        notify(f"--fraction makes no use of {', '.join(unused)}")
    report = Report(notify, partial(is_cut, settings.cut))
    paths = files or [STANDARD_INPUT]
    decode = _decoding(settings) if settings.decodes else None
    inputs = Inputs(paths, settings.file_options, settings.wanted_columns, report, decode=decode)
    shaper = RowShaper(settings.shaping, settings.new_inspector(), report)
    if settings.fraction is not None:
        _thin(inputs, Share(settings.fraction, settings.by, settings.seed), settings, shaper)
    elif settings.snapshots:
        _print(_snapshots(_sample(inputs, settings, shaper), settings.windows), sys.stdout)
    else:
        samples = _sample(inputs, settings, shaper)
        _print(chain(_header(inputs, settings), _rows(samples, settings)), sys.stdout)


def _decoding(settings: SampleSettings) -> Decode:
    from ladle.schemas.catalog import SchemaCatalog  # Its HTTP client is slow to load.

    catalog = SchemaCatalog(settings)
    return partial(catalog.decode_now, catalog.decoder(settings.max_event_size, reads_keys=False))


@contextmanager
def _reading(inputs: Inputs, path: str, settings: SampleSettings) -> Iterator[Reader]:
    with inputs.open(path) as (source, reader):
        if _is_plain_text(reader) and (flags := settings.field_flags):
            raise SettingsError(
                f"{flags[0]} needs fields, but this is read as plain lines; "
                "if it is a table or JSON Lines, name its --format"
            )
        if not settings.snapshots and settings.map is None:
            inputs.print_alike(reader)
        has_bar = settings.fraction is None or not sys.stdout.isatty()
        # What the function of --map prints must not pass for a row.
        with progress_bar(source, enabled=has_bar), redirect_stdout(sys.stderr):
            yield reader


def _header(inputs: Inputs, settings: SampleSettings) -> list[bytes]:
    layout = inputs.first_layout
    if layout is None or layout.header is None or settings.map is not None:
        return []
    return [cut_header(layout, settings.cut) if settings.cut else layout.header.text]


def _thin(inputs: Inputs, share: Share, settings: SampleSettings, shaper: RowShaper) -> None:
    kept, header = KeptRows(share, shaper), list[bytes]()
    output = sys.stdout
    for path in inputs.paths:
        with _reading(inputs, path, settings) as reader:
            blocks = kept.of(reader)
            if not header:
                _print(header := _header(inputs, settings), output)
            for rows in blocks:
                _print(rows, output)
    kept.conclude()


def _is_plain_text(reader: Reader) -> bool:
    return isinstance(reader, Lines) and not reader.are_json


def _sample(inputs: Inputs, settings: SampleSettings, shaper: RowShaper) -> dict[str, KeySample]:
    report = shaper.report
    row_events = RowEvents(settings.file_options, shaper, time.time(), as_json=settings.snapshots)
    samples: dict[str, KeySample] = {}
    windowed = settings.windows and WindowedSamples(settings.windows, samples)
    for path in inputs.paths:
        with _reading(inputs, path, settings) as reader:
            spec, plan = _fitted(settings, reader)
            if any(each.reservoir.plan != plan for each in islice(samples.values(), 1)):
                raise SettingsError("plain lines and rows with fields need --method uniform")
            for events in row_events.read(reader, spec, plan):
                if windowed:
                    windowed.feed(events, settings.seed)
                else:
                    events.feed(samples, settings.seed)
    shaper.conclude()
    if settings.key is not None and (windowed.keys if windowed else samples.keys()) == {""}:
        report.no_keys(settings.key)
    dropped = windowed.dropped_rows if windowed else 0
    report.conclude(used=dropped + sum(each.events for each in samples.values()))
    if windowed and windowed.note:
        notify(windowed.note)
    if samples and not any(each.reservoir.total_weight for each in samples.values()):
        notify("every weight is zero, so no row is sampled")
    return samples


def _fitted(settings: SampleSettings, reader: Reader) -> tuple[EventSpec, Plan]:
    """The spec and the plan, with their defaults fitted to a file that has no weights."""
    spec, plan = settings.event_spec, settings.plan
    if spec.weighs_size or settings.map is not None:
        return spec, plan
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


def _snapshots(samples: dict[str, KeySample], windows: Windows | None) -> Iterator[bytes]:
    for key in sorted(samples, key=split_name if windows else None):
        yield from encode_snapshot(key, samples[key], windows)


def _rows(samples: dict[str, KeySample], settings: SampleSettings) -> Iterator[bytes]:
    """A row for each copy: in the file's order, but for `successive`, whose order is its draws'."""
    columns = (each.reservoir.columns() for each in samples.values())
    drawn = [item for each in columns for item in zip(each.values, each.copies, strict=True)]
    if settings.method != "successive":
        drawn.sort(key=lambda item: item[0].offset)
    for event, copies in drawn:
        yield from repeat(event.value, copies)


def _print(lines: Iterable[bytes], output: TextIO) -> None:
    """Ends the command quietly if the reader has had enough, as `head` soon has."""
    try:
        output.buffer.writelines(line + b"\n" for line in lines)
        output.buffer.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), output.fileno())
        if isinstance(error, BrokenPipeError):
            raise click.exceptions.Exit from None
        raise LadleError(f"writing the sample failed: {error.strerror}") from None
