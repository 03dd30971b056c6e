"""`ladle export`: the sampled events as a table."""

import sys
from contextlib import nullcontext
from pathlib import Path

import click

from ladle.cli.options import with_settings
from ladle.cli.reading import notify
from ladle.cli.snapshots import TABLE_SETTINGS, read_chosen
from ladle.errors import LadleError, SettingsError
from ladle.export import FORMATS, write_rows
from ladle.files.replacing import replacing
from ladle.settings.reading import ExportSettings

_STANDARD_OUTPUT = "-"
_FORMAT_BY_ENDING = {f".{name}": name for name in FORMATS} | {".ndjson": "jsonl"}


@click.command()
@click.argument("file", required=False)
@click.option(
    "--format",
    "named_format",
    type=click.Choice(FORMATS),
    help="What to write. Without it, the name after --to tells, and standard output gets jsonl.",
)
@click.option("--key", "keys", multiple=True, metavar="KEY", help="Only this key. Repeatable.")
@with_settings(ExportSettings, without=(*TABLE_SETTINGS, "decimal", "date_order"))
def export(
    settings: ExportSettings, file: str | None, named_format: str | None, keys: tuple[str, ...]
) -> None:
    """Write a row for each sampled event, for pandas, DuckDB or a spreadsheet.

    Reads snapshots from FILE (- for standard input), or else from the output topic. In a sum or
    a count, weight each row by its ladle_represents.

    \b
      ladle export --to rows.parquet --since 2h
      ladle export samples.jsonl --to rows.csv --key eu-west
    """
    path = None if settings.to == _STANDARD_OUTPUT else Path(settings.to)
    chosen_format = named_format or _format_of(path)
    if path is None and chosen_format == "parquet" and sys.stdout.isatty():
        raise SettingsError("Parquet is not for a terminal: give --to FILE")
    snapshots = read_chosen(settings, file, settings.selection(keys))
    try:
        if path and file and path.exists() and Path(file).exists() and path.samefile(file):
            raise SettingsError(f"--to is '{path}', which holds the snapshots: name another file")
        with replacing(path) if path else nullcontext(sys.stdout.buffer) as out:
            write_rows(snapshots, chosen_format, out, notify)
            out.flush()
    except BrokenPipeError:
        raise  # as by `head`, which click takes quietly
    except OSError as error:
        raise LadleError(f"cannot write {path or 'the rows'}: {error.strerror}") from None
    except KeyboardInterrupt:  # Other commands end well by it, but these rows are not all there.
        raise LadleError(f"stopped before {path or 'the last row'} was written") from None


def _format_of(path: Path | None) -> str:
    if path is None:
        return "jsonl"
    if path.suffix.lower() not in _FORMAT_BY_ENDING:
        raise SettingsError(
            f"--to is '{path}': end it in .csv, .jsonl or .parquet, or give --format"
        )
    return _FORMAT_BY_ENDING[path.suffix.lower()]
