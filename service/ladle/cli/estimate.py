"""`ladle estimate`: answers about all events, from their samples."""

from collections.abc import Callable
from typing import Any

import click

from ladle.cli.options import Command, with_settings
from ladle.cli.reading import notify
from ladle.cli.snapshots import TABLE_SETTINGS, read_chosen
from ladle.cli.views.answers import Basis, as_json, as_tables
from ladle.formats import FieldPath
from ladle.questions import Condition, Query, answer, parse_levels, questions_of
from ladle.settings.reading import EstimateSettings

_Option = Callable[[Command], Command]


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
@_repeatable("--at", "levels", "Which quantiles.  [default: 0.5,0.9,0.99]", parse_levels, "SHARES")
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
@with_settings(EstimateSettings, without=TABLE_SETTINGS)
def estimate(
    settings: EstimateSettings, file: str | None, keys: list[str], for_programs: bool, **flags: Any
) -> None:
    """Answer questions about all events from their samples, with 95% intervals.

    Reads snapshots from FILE (- for standard input), or else from the output topic. The flags
    that take a FIELD, a CONDITION or a KEY can be repeated.

    \b
      ladle estimate --sum total --by country --where 'status=paid'
      ladle estimate samples.jsonl --quantile latency --at 99% --per-key
      ladle estimate --count --since 6h --per-window
    """
    asked = {name: flags[name] for name in ("count", "sums", "means", "quantiles", "tops")}
    query = Query(
        questions=questions_of(**asked, levels=[at for given in flags["levels"] for at in given]),
        where=flags["where"],
        by=flags["by"],
        per_key=flags["per_key"],
        per_window=settings.per_window,
        decayed=flags["decayed"],
        top_values=flags["limit"],
        max_groups=flags["max_groups"],
        decimal=settings.decimal,
        date_order=settings.date_order,
    )
    basis = Basis()
    snapshots = read_chosen(settings, file, settings.selection(keys))
    answers = answer(query, basis.noting(snapshots), notify)
    click.echo(as_json(query, answers) if for_programs else as_tables(query, answers, basis))
