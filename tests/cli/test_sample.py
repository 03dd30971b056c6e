import gzip
import json
import os
import pty
import subprocess
import sys
import tracemalloc
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest

from ladle.files import source
from ladle.formats import Share

TAXIS = Path(__file__).parents[3] / "shared/data/taxis.csv"
SALES = """\
when,city,amount
2024-03-04 10:00:00,Zürich,1234.5
2024-03-25 14:30:00,"Lund, Skåne",0.25
2024-04-01 09:05:00,Zürich,3
"""
SALES_ABROAD = """\
when;city;amount
04.03.2024 10:00;Zürich;1.234,5
25.03.2024 14:30;Lund, Skåne;0,25
01.04.2024 09:05;Zürich;3
"""
SAVED_FORMS = {
    "clean": SALES.encode(),
    "byte-order mark": SALES.encode("utf-8-sig"),
    "UTF-16 with tabs": SALES_ABROAD.replace(";", "\t").encode("utf-16"),
    "cp1252 with semicolons": SALES_ABROAD.encode("cp1252"),
    "CR LF": SALES.replace("\n", "\r\n").encode(),
    "CR": SALES.replace("\n", "\r").encode(),
    "thousands": SALES.replace("1234.5", '"1,234.50"').encode(),
    "title": ("Sales by city\n\n" + SALES).encode(),
    "empty rows": SALES.replace("5\n", "5\n\n,,\n").encode(),
    "header case": SALES.replace("when,city,amount", " When , CITY,Amount ").encode(),
    "gzip": gzip.compress(SALES.encode()),
}


def numbered(count):
    return "id,user,weight\n" + "".join(f"{n},u{n % 50},{n % 7 + 1}\n" for n in range(count))


def as_json_lines(count):
    rows = ({"id": n, "user": f"u{n % 50}", "weight": n % 7 + 1} for n in range(count))
    return "".join(json.dumps(row, separators=",:") + "\n" for row in rows)


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_file_gives_the_same_sample_however_it_was_saved(sample, form):
    Path("sales.csv").write_bytes(SAVED_FORMS[form])
    snapshots = sample("sales.csv --key city --weight amount --time when --snapshots").snapshots
    assert {
        key: [(item.offset, item.weight, f"{item.time:%F %R}") for item in snapshot.items]
        for key, snapshot in snapshots.items()
    } == {
        "Lund, Skåne": [(1, 0.25, "2024-03-25 14:30")],
        "Zürich": [(0, 1234.5, "2024-03-04 10:00"), (2, 3, "2024-04-01 09:05")],
    }


@pytest.mark.skipif(not TAXIS.exists(), reason="the taxi trips are not here")
def test_real_trips_add_up(sample):
    flags = "--key pickup_borough --weight total --size 50 --snapshots"
    snapshots = sample(flags, TAXIS.read_bytes()).snapshots
    counts = {key: snapshot.events for key, snapshot in snapshots.items()}
    assert counts == {"Manhattan": 5268, "Queens": 657, "Brooklyn": 383, "Bronx": 99, "": 26}
    items = [item for snapshot in snapshots.values() for item in snapshot.items]
    assert sum(item.represents * item.value["total"] for item in items) == pytest.approx(119124.97)


@pytest.mark.parametrize(
    "content",
    [SALES_ABROAD, 'id\tb\n=1+1\t "x"\n', '{"n":  1.10}\n{"n": "\\u00e9"}\n', "one\n\x1b[2Jtwo \n"],
)
def test_rows_come_out_as_they_came(sample, content):
    assert sample("--method uniform", content) == (0, content.splitlines(), "")


def test_each_key_gets_its_size_in_the_files_order(sample):
    header, *rows = sample("--key user --size 3", numbered(1000)).lines
    assert header == "id,user,weight"
    assert Counter(row.split(",")[1] for row in rows) == {f"u{n}": 3 for n in range(50)}
    assert rows == [row for row in numbered(1000).splitlines() if row in rows]


@pytest.mark.parametrize(("method", "chance"), [("proportional", 0.8), ("successive", 0.7)])
def test_rows_are_drawn_by_their_methods_law(sample, method, chance):
    keys = 4000
    rows = "".join(f"k{key},{weight}\n" for key in range(keys) for weight in (1, 1, 1, 2))
    lines = sample(f"--key k --size 2 --method {method} --seed 1", "k,weight\n" + rows).lines
    error = (chance * (1 - chance) / keys) ** 0.5
    assert sum(line.endswith(",2") for line in lines) / keys == pytest.approx(chance, abs=4 * error)


def test_only_a_seed_repeats_a_sample(sample):
    assert sample("", numbered(1000)) != sample("", numbered(1000))
    assert sample("--seed 1", numbered(1000)) == sample("--seed 1", numbered(1000))


def test_neither_the_format_nor_the_blocks_change_a_sample(sample, monkeypatch):
    flags = "--key user --size 2 --half-life 5events --seed 1 --snapshots"
    expected = sample(flags, as_json_lines(500)).lines
    monkeypatch.setattr(source, "BLOCK_BYTES", 200)
    assert sample(flags, numbered(500)).lines == expected
    assert len(expected) == 50


def test_size_all_shuffles_with_the_heavy_rows_first(sample):
    rows = [f"{n},{1e12 if n == 70 else 1}" for n in range(100)]
    _, *shuffled = sample("--size all --method successive", "\n".join(["n,weight", *rows])).lines
    assert shuffled[0] == rows[70]
    assert shuffled[1:] != rows[:70] + rows[71:]
    assert sorted(shuffled) == sorted(rows)


def test_a_row_is_printed_once_for_each_copy(sample):
    lines = sample("--size 4 --max-copies 3", "n,weight\n0,1\n1,100\n").lines
    assert lines == ["n,weight", "0,1", "1,100", "1,100", "1,100"]


def test_plain_lines_are_uniform_and_have_no_times(sample):
    [snapshot] = sample("--size 1 --snapshots", "same line\n" * 9).snapshots.values()
    [item] = snapshot.items
    assert (snapshot.method, snapshot.as_of) == ("uniform", None)
    assert (item.value, item.time, item.represents) == ("same line", None, 9)


def test_a_default_weight_serves_a_table_without_weights(sample):
    assert sample("--default-weight 2 --snapshots", SALES).snapshots[""].total_weight == 6


def test_bad_rows_are_named_and_counted(sample):
    result = sample("", "n,weight\n0,1\n1,1,1\n\n2,\x1b[2J\n3,1\n")
    assert (result.status, result.lines) == (0, ["n,weight", "0,1", "3,1"])
    assert result.notices.splitlines() == [
        "ladle: line 3 skipped: it has 3 cells, and the header has 2",
        r"ladle: line 5 skipped: the weight '\x1b[2J' is not a number such as 12.5 or 1e3",
        "ladle: 2 of 4 rows skipped",
    ]


@pytest.mark.parametrize(
    ("flags", "content", "status", "cause"),
    [
        ("", SALES, 2, "has: when, city, amount; name the weights with --weight"),
        ("--weight amont --default-weight 1", SALES, 2, "--weight: there is no column 'amont'"),
        ("", 'weight\n"1,234"\n', 2, "--decimal comma"),
        ("--time t", "t,weight\n03/04/2024,1\n", 2, "--date-order day-first"),
        ("--half-life 1h", SALES, 2, "needs --time"),
        ("--key city", "some text\n", 2, "--key needs fields"),
        ("--by city", SALES, 2, "--by needs --fraction"),
        ("--fraction 0.5 --by town", SALES, 2, "--by: there is no column 'town'"),
        ("--fraction 0.5 --snapshots", SALES, 2, "--snapshots"),
        ("--size 0", SALES, 2, "--size"),
        ("--encoding hex", SALES, 2, "--encoding"),
        ("absent.csv", "", 2, "cannot read absent.csv"),
        ("", '{"amount": 1}\n', 1, "these events have: amount"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_printed(sample, flags, content, status, cause):
    result = sample(flags, content)
    assert (result.status, result.lines) == (status, [])
    assert cause in result.notices


@pytest.mark.parametrize(
    ("flags", "content", "notice"),
    [
        ("", "", "the input has no rows"),
        ("", "n,weight\n1,0\n", "every weight is zero"),
        ("--key usr", as_json_lines(3), "'usr' is missing or empty in every row"),
        ("--fraction 1 --by usr", as_json_lines(3), "'usr' is missing or empty in 3 of 3 rows"),
        ("--fraction 1 --size 5", SALES, "--fraction makes no use of --size"),
    ],
)
def test_a_likely_slip_gets_a_notice(sample, flags, content, notice):
    result = sample(flags, content)
    assert result.status == 0
    assert notice in result.notices


def test_flags_settle_what_the_file_cannot(sample):
    flags = "--time t --decimal comma --date-order day-first --encoding cp1251 --snapshots"
    content = "t;weight;city\n03/04/2024;1,234;Київ\n".encode("cp1251")
    [item] = sample(flags, content).snapshots[""].items
    assert item.value == {"t": "2024-04-03", "weight": 1.234, "city": "Київ"}


def test_a_fraction_keeps_about_that_share_and_all_of_a_smaller_one(sample):
    small, large = (sample(f"--fraction {f} --seed 1", numbered(10_000)).lines for f in (0.1, 0.5))
    assert len(large) - 1 == pytest.approx(5000, abs=4 * (10_000 * 0.25) ** 0.5)
    assert set(small) < set(large)
    assert small != sample("--fraction 0.1 --seed 2", numbered(10_000)).lines


def test_a_fraction_by_user_keeps_all_rows_of_the_users_that_thin_keeps(sample):
    kept = [n for n in range(500) if Share(0.3).keeps_text(b"u%d" % (n % 50))]
    _, *rows = sample("--fraction 0.3 --by USER", numbered(500).replace("u", " u")).lines
    lines = sample("--fraction 0.3 --by user", as_json_lines(500)).lines
    assert [int(row.split(",")[0]) for row in rows] == kept != []
    assert [json.loads(line)["id"] for line in lines] == kept


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_env_file_from_windows_works(sample, encoding):
    Path(".env").write_bytes('LADLE_WEIGHT="größe"\r\nLADLE_SIZE = 1 \r\n'.encode(encoding))
    assert sample("", "n,größe\n0,0.0000000001\n1,1e9\n").lines == ["n,größe", "1,1e9"]


def test_an_env_file_may_have_comments_in_any_code_page(sample):
    Path(".env").write_bytes("# 設定\r\nLADLE_SIZE=1\r\n".encode("cp932"))
    assert len(sample("", numbered(5)).lines) == 2


def test_memory_does_not_grow_with_the_file(sample, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 2**13)
    sample("", numbered(10))  # so that imports do not count
    peaks = []
    for rows in (10_000, 100_000):
        Path("rows.csv").write_text(numbered(rows))
        tracemalloc.start()
        assert len(sample("rows.csv").lines) == 101
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.fixture
def command(tmp_path):
    """Prints a long file whole, in a process of its own."""
    (tmp_path / "rows.csv").write_text(numbered(30_000))
    return [sys.executable, "-m", "ladle", "sample", tmp_path / "rows.csv", "--fraction", "1"]


def test_a_closed_pipe_is_quiet(command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"id,user,weight\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_terminal_shows_progress_apart_from_the_rows(command, tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    shown = b""
    with (
        (tmp_path / "out").open("wb") as output,
        subprocess.Popen(command, stdout=output, stderr=terminal),
        os.fdopen(screen, "rb", buffering=0) as reader,
        suppress(OSError),  # how Linux says that the command has closed the terminal
    ):
        os.close(terminal)
        while chunk := reader.read(4096):
            shown += chunk
    assert b"342.9/342.9 kB" in shown
    assert (tmp_path / "out").read_text() == numbered(30_000)
