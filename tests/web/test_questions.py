"""Estimates and exports: they are the commands' own."""

import io
import json
from urllib.parse import quote

import pyarrow.parquet
import pytest

from ladle.cli.estimate import estimate
from ladle.settings import OutputSettings
from ladle.web.routes.parameters import ForEstimate

ASKED = [
    ("orders.jsonl", ""),
    ("orders.jsonl", "--count --sum total --mean total --by to.country --where status=paid"),
    ("orders.jsonl", "--quantile total --at 10%,0.5 --top status --limit 1 --per-key --decayed"),
    ("orders.jsonl", "--sum id --key 🍜 --key Straße --by status --max-groups 1"),
    ("orders.jsonl", "--where status!=open --where to.country!='NO' --where total>9 --where id!="),
    ("hours.jsonl", "--sum total --per-window --per-key --since 2026-03-01T02:00"),
    ("hours.jsonl", "--mean total --key us --since 2026-02-01 --until 2026-03-01T03:00"),
]


def parameters_for(flags):
    """Spelled just as the flags are."""
    pairs = (flag.strip().partition(" ") for flag in flags.split("--")[1:])
    return "&".join(f"{name}={quote(value)}" if value else name for name, _, value in pairs)


@pytest.mark.parametrize(("file", "flags"), ASKED)
def test_the_answers_equal_those_of_the_command(commands, plain, windowed, file, flags):
    command = commands.run("estimate", file, "--json", *flags.split())
    assert command.returncode == 0, command.stderr
    server = plain if file == "orders.jsonl" else windowed
    body = json.loads(server.get(f"/api/estimate?{parameters_for(flags)}").body, parse_float=str)
    lines = command.stdout.splitlines()
    assert body["answers"] == [json.loads(line, parse_float=str) for line in lines]
    assert [f"ladle: {note}" for note in body["notes"]] == command.stderr.splitlines()


def test_each_flag_of_a_question_is_a_parameter():
    flags = {
        each.opts[0] for each in estimate.params if each.name not in OutputSettings.model_fields
    }
    names = {flag[2:].replace("-", "_") for flag in flags - {"file", "--json", "--encoding"}}
    assert names == set(ForEstimate.model_fields)


def test_an_answer_says_what_it_rests_on(windowed):
    basis = windowed.api("estimate", until="2026-03-01T03:00")["basis"]
    assert basis == {"keys": 2, "snapshots": 4, "items": 80, "events": 205}


@pytest.mark.parametrize(
    ("file", "form", "flags"),
    [
        ("orders.jsonl", "csv", ""),
        ("orders.jsonl", "jsonl", "--key eu --key 🍜"),
        ("hours.jsonl", "parquet", "--since 2026-03-01T03:00"),
    ],
)
def test_the_rows_equal_those_of_the_command(
    commands, plain, windowed, tmp_path, file, form, flags
):
    path = tmp_path / f"rows.{form}"
    assert commands.run("export", file, "--to", path, *flags.split()).returncode == 0
    server = plain if file == "orders.jsonl" else windowed
    reply = server.get(f"/api/export?format={form}&{parameters_for(flags)}")
    assert reply.headers["Content-Disposition"] == f'attachment; filename="samples.{form}"'
    if form == "parquet":
        assert pyarrow.parquet.read_table(io.BytesIO(reply.body)) == pyarrow.parquet.read_table(
            path
        )
    else:
        assert reply.body == path.read_bytes()


@pytest.mark.parametrize(
    ("request_", "status", "parameter", "words"),
    [
        ("estimate?sums=total", 400, "sums", "is not a parameter"),
        ("estimate?sum=", 400, "sum", "must name a field"),
        ("estimate?sum=total&mean=price", 400, "mean", "no sampled event has a value"),
        ("estimate?top=total&sum=status", 400, "sum", "holds no numbers"),
        ("estimate?top=status&sum=status", 400, "sum", "holds no numbers"),
        ("estimate?sum=total&by=land", 400, "by", "their fields are"),
        ("estimate?sum=total&by=header:a", 400, "by", "no headers"),
        ("estimate?where=paid", 400, "where", "FIELD=VALUE"),
        ("estimate?at=0.5", 400, "at", "needs `quantile`"),
        ("estimate?quantile=total&at=2", 400, "at", "between 0 and 1"),
        ("estimate?per_key=perhaps", 400, "per_key", "boolean"),
        ("estimate?max-groups=0", 400, "max_groups", "greater than or equal to 1"),
        ("estimate?since=soon", 400, "since", "must be a time"),
        ("estimate?since=1h&until=2h", 400, "since", "before"),
        ("estimate?per_window=true", 400, "per_window", "needs windows"),
        ("estimate?" + "sum=a&" * 101, 400, "sum", "at most 100"),
        ("estimate?key=eu&key=asia", 404, "key", "'asia'"),
        ("export?format=xlsx", 400, "format", "'csv', 'jsonl' or 'parquet'"),
        ("export?until=1h", 400, "until", "needs windows"),
    ],
)
def test_a_refusal_names_the_parameter(plain, request_, status, parameter, words):
    reply = plain.get(f"/api/{request_}")
    assert (reply.status, reply.json["parameter"]) == (status, parameter)
    assert words in reply.json["error"]


def test_a_range_without_windows_says_which_there_are(windowed):
    reply = windowed.get("/api/estimate", since="2026-04-01")
    assert (reply.status, reply.json["parameter"]) == (404, "since")
    assert "from 2026-03-01T00:00:00Z" in reply.json["error"]
