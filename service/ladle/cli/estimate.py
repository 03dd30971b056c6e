"""`ladle estimate`: answers about all events, from their samples."""

import asyncio
from collections.abc import Callable, Collection, Mapping
from typing import Any

import click

from ladle.cli.options import Command, with_settings
from ladle.cli.reading import notify
from ladle.cli.views.answers import as_json, as_tables
from ladle.errors import LadleError
from ladle.files.snapshots import read_snapshots
from ladle.files.source import open_source
from ladle.formats import FieldPath, Snapshot
from ladle.formats.records.rejects import excerpt, listing
from ladle.questions import Condition, Query, Question, answer
from ladle.settings import OutputSettings
from ladle.settings.files import FileSettings

_Option = Callable[[Command], Command]


class EstimateSettings(FileSettings, OutputSettings):
    """Where the snapshots are."""


def _parse_levels(text: str) -> list[float]:
    try:
        levels = [float(p[:-1]) / 100 if p.endswith("%") else float(p) for p in text.split(",")]
    except ValueError:
        levels = []
    if not levels or not all(0 < level < 1 for level in levels):
        raise ValueError("must be shares between 0 and 1, such as 0.5,0.99 or 50%,99%")
    return levels


def _repeatable(
    flag: str, name: str, text: str, parse: Callable[[str], Any], metavar: str
) -> _Option:
    def parse_all(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[Any]:
        parsed = []
        for value in given:
            try:
                parsed.append(parse(value))
            except ValueError as error:
                raise click.UsageError(f"{flag} is {value!r}: {error}") from None
        return parsed

    return click.option(flag, name, multiple=True, callback=parse_all, metavar=metavar, help=text)


def _fields(flag: str, name: str, text: str) -> _Option:
    return _repeatable(flag, name, text, FieldPath.parse, "FIELD")


def _number(flag: str, default: int, text: str) -> _Option:
    text = f"{text}  [default: {default}]"
    return click.option(flag, type=click.IntRange(1), default=default, metavar="N", help=text)


@click.command()
@click.argument("file", required=False)
@click.option("--count", is_flag=True, help="How many events there are. The default question.")
@_fields("--sum", "sums", "The sum of a field.")
@_fields("--mean", "means", "The mean of a field.")
@_fields("--quantile", "quantiles", "Quantiles of a field.")
@_repeatable("--at", "levels", "Which quantiles.  [default: 0.5,0.9,0.99]", _parse_levels, "SHARES")
@_fields("--top", "tops", "The most frequent values of a field.")
@_number("--limit", 10, "How many values --top lists.")
@_repeatable("--where", "where", "Only events with FIELD=VALUE; also != < <= > >=.",
             Condition.parse, "CONDITION")  # fmt: skip
@_fields("--by", "by", "An answer for each value of this field.")
@_number("--max-groups", 1000, "How many groups --by lists.")
@_repeatable("--key", "keys", "Only this key. Without it, all keys.", str, "KEY")
@click.option("--per-key", is_flag=True, help="An answer for each key, not one for all.")
@click.option("--decayed", is_flag=True, help="Count each event for what its age leaves of it.")
@click.option("--json", "for_programs", is_flag=True, help="Print one JSON object an answer.")
@with_settings(EstimateSettings, without=("format", "delimiter", "quoting", "header", "rows"))
def estimate(
    settings: EstimateSettings, file: str | None, keys: list[str], for_programs: bool, **flags: Any
) -> None:
    """Answer questions about all events from their samples, with 95% intervals.

    Reads snapshots from FILE (- for standard input), or else from the output topic. The flags
    that take a FIELD, a CONDITION or a KEY can be repeated.

    \b
      ladle estimate --sum total --by country --where 'status=paid'
      ladle estimate samples.jsonl --quantile latency --at 99% --per-key
    """
    query = Query(
        questions=_questions(flags),
        where=flags["where"],
        by=flags["by"],
        per_key=flags["per_key"],
        decayed=flags["decayed"],
        top_values=flags["limit"],
        max_groups=flags["max_groups"],
        decimal=settings.decimal,
        date_order=settings.date_order,
    )
    if file is None:
        found = asyncio.run(_read_topic(settings))
    else:
        with open_source(file, notify, settings.encoding) as source:
            found = read_snapshots(source, notify)
    snapshots = _chosen(found, keys, f"the topic '{settings.output}'" if file is None else file)
    answers = answer(query, snapshots, notify)
    click.echo(as_json(query, answers) if for_programs else as_tables(query, answers, snapshots))


def _questions(flags: Mapping[str, Any]) -> list[Question]:
    if flags["levels"] and not flags["quantiles"]:
        raise click.UsageError("--at needs --quantile FIELD")
    levels = [level for given in flags["levels"] for level in given] or [0.5, 0.9, 0.99]
    questions = [
        *(Question("sum", field) for field in flags["sums"]),
        *(Question("mean", field) for field in flags["means"]),
        *(Question("quantile", field, level) for field in flags["quantiles"] for level in levels),
        *(Question("top", field) for field in flags["tops"]),
    ]
    return [Question("count"), *questions] if flags["count"] or not questions else questions


async def _read_topic(settings: OutputSettings) -> Mapping[str, Snapshot]:
    from ladle.kafka.reader import SnapshotReader  # A file should not wait for a Kafka client.

    async with SnapshotReader(settings) as reader:
        return reader.snapshots


def _chosen(found: Mapping[str, Snapshot], keys: Collection[str], place: str) -> list[Snapshot]:
    if not found:
        raise LadleError(f"there is no snapshot in {'standard input' if place == '-' else place}")
    for key in keys:
        if key not in found:
            known = listing(map(repr, sorted(found)))
            raise LadleError(f"no snapshot has the key '{excerpt(key)}'; the keys are: {known}")
    return [found[key] for key in sorted(set(keys) or found)]
