"""`ladle export` on files of snapshots, read back as a user would."""

import csv
import io
import json
import signal
import subprocess
import sys
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import duckdb
import pyarrow.parquet
import pytest

from ladle import Snapshot
from ladle.export import FORMATS, shape, write_rows, writing
from ladle.formats import Event, KeySample, encode_snapshot
from ladle.sampling import Plan
from tests.support.data.snapshots import in_window, snapshot_lines
from tests.support.waiting import wait_until

OWN = ["key", "weight", "time", "copies", "represents", "decay", "partition", "offset"]
OWN = [f"ladle_{name}" for name in OWN]
ORDER = {"id": 7, "user": {"name": "Zoë", "new": True}, "tags": ["a", "b"], "total": 2.5}
(ORDERS,) = snapshot_lines("eu", [ORDER], [3], times=[1_772_366_400.5])


def snapshot_of(*events):
    """Each event is given as its bytes, or as text."""
    sample = KeySample.new(Plan(size=len(events)), 1, "k", 0, 0)
    payloads = (each if isinstance(each, bytes) else each.encode() for each in events)
    sample.reservoir.extend([Event(payload, 0, n) for n, payload in enumerate(payloads)])
    return b"\n".join(encode_snapshot("k", sample))


def read(path):
    if path.suffix == ".parquet":
        return pyarrow.parquet.read_table(path).to_pylist()
    with path.open(newline="", encoding="utf-8") as file:
        if path.suffix == ".csv":
            return list(csv.DictReader(file))
        return [json.loads(line, parse_float=Decimal) for line in file]


@pytest.fixture
def export(in_process):
    """The rows of an export. `export.notices` has what it said."""

    def run(content, ending, flags=""):
        result = in_process("export", f"- --to rows.{ending} {flags}", content)
        assert (result.status, result.lines) == (0, []), result.notices
        run.notices = result.notices
        return read(Path(f"rows.{ending}"))

    return run


@pytest.fixture
def fields(export, monkeypatch):
    """The events' part of the rows. Each row is a batch, so that all is learned bit by bit."""
    monkeypatch.setattr(writing, "_BATCH_BYTES", 1)

    def run(ending, *events):
        rows = sorted(export(snapshot_of(*events), ending), key=lambda r: int(r["ladle_offset"]))
        return [{name: row[name] for name in row if name not in OWN} for row in rows]

    return run


def test_a_row_has_the_events_fields_and_then_ours(export):
    time = "2026-03-01T12:00:00.500Z"
    own = dict(zip(OWN, ["eu", 3, time, 1, 1, 1, 0, 0], strict=True))
    assert export(ORDERS, "jsonl") == Snapshot.from_json(ORDERS).rows() == [ORDER | own]
    assert export(ORDERS, "parquet") == [ORDER | own | {"ladle_time": datetime.fromisoformat(time)}]
    export(ORDERS, "csv")
    assert Path("rows.csv").read_text("utf-8").splitlines() == [
        ",".join(["id,user.name,user.new,tags,total", *OWN]),
        f'7,Zoë,true,"[""a"",""b""]",2.5,eu,3.0,{time},1,1.0,1.0,0,0',
    ]
    assert export.notices == ""


@pytest.mark.parametrize("ending", FORMATS)
def test_rows_weighted_by_what_they_represent_give_the_estimate(export, ending):
    (line,) = snapshot_lines("a", [{"n": n} for n in range(1, 2001)], range(1, 2001))
    assert len(export(line, ending)) == 100
    [(total,)] = duckdb.sql(f"select sum(n * ladle_represents) from 'rows.{ending}'").fetchall()
    assert total == pytest.approx(Snapshot.from_json(line).estimate(lambda e: e["n"]).value)


@pytest.mark.parametrize("ending", FORMATS)
@pytest.mark.parametrize(
    ("numbers", "kind"),
    [
        (["1", "9007199254740993", "-9223372036854775808"], "int64"),
        (["1", "18446744073709551615"], "uint64"),
        (["-1", "123456789012345678901234567890"], "decimal128(38, 0)"),
        (["1", "0.1", "2.50", "1e300", "0.30000000000000004"], "double"),
        (["1.5", "9007199254740993"], "decimal128(38, 1)"),
        (["1E2", "1234567890.12345678901234567890", "1e-3"], "decimal128(38, 20)"),
        (["1", "9" * 60], "string"),
        (["1e-400", "0.5"], "string"),
    ],
)
def test_numbers_keep_every_digit(fields, ending, numbers, kind):
    events = [f'{{"n": {number}}}' for number in numbers]
    for rows in fields(ending, *events), Snapshot.from_json(snapshot_of(*events)).rows():
        assert [Decimal(str(row["n"])) for row in rows] == list(map(Decimal, numbers))
    if ending == "parquet":
        assert str(pyarrow.parquet.read_schema("rows.parquet").field("n").type) == kind


def test_events_of_differing_shapes_lose_nothing(fields, export):
    events = [
        '{"a":1}',
        '{"a":"x","b":{"c":[{"d":1},null]}}',
        '{"a":{"e":2},"b":{}}',
        "[1]",
        b"\xff",
    ]
    odd = [{"ladle_value": [1]}, {"ladle_value_base64": "/w=="}]
    assert fields("jsonl", *events) == [*map(json.loads, events[:3]), *odd]
    assert [{name: v for name, v in row.items() if v} for row in fields("csv", *events)] == [
        {"a": "1"},
        {"a": "x", "b.c": '[{"d":1},null]'},
        {"a.e": "2", "b": "{}"},
        {"ladle_value": "[1]"},
        odd[1],
    ]
    assert [{name: v for name, v in row.items() if v} for row in fields("parquet", *events)] == [
        {"a": "1"},
        {"a": "x", "b": {"c": [{"d": 1}, None]}},
        {"a": '{"e":2}', "b": {"c": None}},
        *odd,
    ]
    assert "so they are text: a\n" in export.notices
    assert "in ladle_value_base64: 1 event" in export.notices


def test_parquet_takes_fields_that_are_always_empty(fields):
    rows = fields("parquet", '{"a": null, "b": [], "c": {}}', "{}")
    assert rows == [{"a": None, "b": [], "c": "{}"}, {"a": None, "b": None, "c": None}]


@pytest.mark.parametrize("ending", FORMATS)
def test_a_field_that_is_named_like_ours_gets_an_underscore(fields, export, ending):
    event = {"ladle_key": "a", "_ladle_key": "b", "Ladle_Value": "c", "ladle_size": "d"}
    renamed = {"_ladle_key": "a", "__ladle_key": "b", "_Ladle_Value": "c", "ladle_size": "d"}
    assert fields(ending, json.dumps(event)) == [renamed]
    assert "gets a _ in front" in export.notices


def test_a_dot_in_a_name_is_escaped_where_it_would_pass_for_nesting(fields):
    assert fields("csv", '{"a.b": 1, "a": {"b": 2}}') == [{r"a\.b": "1", "a.b": "2"}]


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_fields_without_end_become_json(fields, export, monkeypatch, ending):
    monkeypatch.setattr(shape, "MOST_MEMBERS", 2)
    monkeypatch.setattr(shape, "MOST_FIELDS", 4)
    rows = fields(ending, *(f'{{"by_id":{{"{n}":1}}}}' for n in range(3)))
    assert rows == [{"by_id": f'{{"{n}":1}}'} for n in range(3)]
    rows = fields(ending, *(f'{{"f{n}":"x"}}' for n in range(6)))
    assert [[v for v in row.values() if v] for row in rows[3:]] == [
        ["x"],
        ['{"f4":"x"}'],
        ['{"f5":"x"}'],
    ]
    assert "the rest is JSON in ladle_other_fields" in export.notices


@pytest.mark.parametrize("ending", FORMATS)
def test_the_deepest_event_is_written(fields, ending):
    (row,) = fields(ending, '{"a":[' * 63 + '"deep"' + "]}" * 63)
    assert "deep" in str(row)


def test_in_csv_no_text_is_a_formula(fields, export):
    formulas = ["=1+1", "+49 30", "-x", "@SUM(A1)", "\t1", "\r1", " =1", "'=1"]
    others = ["-5", "a=1", "'a", "a;=1", 'say "hi",\nthen go', "", " x "]
    events = [json.dumps({"=name": text}) for text in formulas + others]
    assert fields("csv", *events) == [{"'=name": t} for t in [f"'{f}" for f in formulas] + others]
    assert '"a;=1"' in Path("rows.csv").read_text("utf-8")
    assert "would run 9 cells as a formula" in export.notices
    assert export(*snapshot_lines("=key", [-1]), "csv")[0]["ladle_key"] == "'=key"
    assert fields("parquet", *events) == fields("jsonl", *events) == list(map(json.loads, events))


@pytest.mark.parametrize("ending", FORMATS)
def test_keys_and_windows_are_chosen_and_come_in_order(export, ending):
    lines = [in_window(*snapshot_lines(key, [n]), n) for n in (14, 12, 13, 15) for key in "bca"]
    flags = "--key a --key b --since 2026-03-01T13:00 --until 2026-03-01T15:00 --per-window"
    rows = export("".join(lines), ending, flags)
    starts = [datetime.fromisoformat(str(row["ladle_window_start"])) for row in rows]
    assert [row["ladle_key"] for row in rows] == ["a", "a", "b", "b"]
    assert starts == [datetime(2026, 3, 1, hour, tzinfo=UTC) for hour in (13, 14, 13, 14)]


@pytest.mark.parametrize("ending", FORMATS)
def test_a_sample_without_items_gives_a_table_without_rows(export, ending):
    assert export(*snapshot_lines("a", [1], [0]), ending) == []


def test_standard_output_gets_json_lines_that_no_terminal_acts_on(in_process):
    (line,) = snapshot_lines("a", [{"text": "\x1b\x9b\u2028"}])
    (row,) = in_process("export", "-", line).lines
    assert (row.isprintable(), json.loads(row)["text"]) == (True, "\x1b\x9b\u2028")
    assert in_process("export", "- --to - --format csv", ORDERS).lines[0].startswith("id,user.name")


def test_parquet_needs_only_a_stream_that_can_be_written():
    chunks = []
    stream = type("Stream", (), {"write": lambda _, data: chunks.append(bytes(data))})()
    assert write_rows([Snapshot.from_json(ORDERS)], "parquet", stream, print) == 1
    assert pyarrow.parquet.read_table(io.BytesIO(b"".join(chunks))).num_rows == 1


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("in.jsonl --to old.csv --key us", 1, "no snapshot has the key 'us'"),
        ("in.jsonl --to old.csv --since 1h", 2, "--since needs windows"),
        ("absent --to old.csv", 2, "cannot read absent"),
        ("in.jsonl --to rows.xlsx", 2, "end it in .csv, .jsonl or .parquet, or give --format"),
        ("in.jsonl --to absent/rows.csv", 1, "cannot write absent/rows.csv: No such file"),
        ("in.jsonl --to in.jsonl", 2, "holds the snapshots"),
        ("in.jsonl --to rows.parquet", 1, "pip install 'ladle[parquet]'"),
    ],
)
def test_a_failed_export_leaves_all_as_it_was(in_process, monkeypatch, flags, status, message):
    monkeypatch.setitem(sys.modules, "ladle.export.parquet", None)
    before = {"in.jsonl": ORDERS, "old.csv": "old"}
    for name, text in before.items():
        Path(name).write_text(text, "utf-8")
    result = in_process("export", flags)
    assert (result.status, message in result.notices) == (status, True), result.notices
    assert {path.name: path.read_text("utf-8") for path in Path().iterdir()} == before


def test_a_link_and_the_rights_of_an_older_file_stay(export):
    Path("real.csv").touch(0o600)
    Path("rows.csv").symlink_to("real.csv")
    assert export(ORDERS, "csv") == read(Path("real.csv")) != []
    assert Path("real.csv").stat().st_mode & 0o777 == 0o600


def test_an_export_that_is_stopped_fails_and_leaves_no_file(tmp_path):
    command = [sys.executable, "-m", "ladle", "export", "-", "--to", "rows.csv"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as process:
        wait_until(lambda: any(tmp_path.iterdir()), "the draft")
        process.send_signal(signal.SIGTERM)
        assert process.stderr.read() == "ladle: stopped before rows.csv was written\n"
    assert (process.returncode, list(tmp_path.iterdir())) == (1, [])
