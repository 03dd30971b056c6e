"""`ladle sample --window`, and the settings of windows that are refused."""

import json
import random

import pytest

HOURS = ("--key", "k", "--time", "at", "--window", "1h")


def table(minutes, seed):
    rows = [f"{'ab'[n % 2]},{1_700_000_000 // 3600 * 3600 + 60 * n},{n + 1}" for n in minutes]
    random.Random(seed).shuffle(rows)
    return "\n".join(["k,at,weight", *rows])


def totals(result):
    assert result.returncode == 0, result.stderr
    snapshots = map(json.loads, result.stdout.splitlines())
    return [(s["key"], s["window_start"][11:16], s["events"], s["total_weight"]) for s in snapshots]


def test_each_key_and_window_has_a_sample_and_exact_totals(ladle):
    assert totals(ladle.run("sample", *HOURS, "--snapshots", stdin=table(range(90), 1))) == [
        ("a", "22:00", 30, 900),
        ("a", "23:00", 15, 1125),
        ("b", "22:00", 30, 930),
        ("b", "23:00", 15, 1140),
    ]
    rows = ladle.run("sample", *HOURS, "--size", 2, stdin=table(range(90), 1)).stdout.splitlines()
    assert (rows[0], len(rows)) == ("k,at,weight", 1 + 4 * 2)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_windows_that_are_kept_depend_on_no_order_and_no_wild_time(ladle, seed):
    rows = table([*range(120_000), 900_000], seed)
    result = ladle.run("sample", *HOURS, "--snapshots", "--keep-windows", "1h", stdin=rows)
    assert [events for key, _, events, _ in totals(result) if key == "a"] == [30, 30, 1]
    assert "leaves out 119,880 rows" in result.stderr


def test_too_few_rows_to_tell_the_time_by_are_all_kept(ladle):
    rows = table(range(0, 600, 60), 1)
    result = ladle.run("sample", *HOURS, "--snapshots", "--keep-windows", "1h", stdin=rows)
    assert len(totals(result)) == 10
    assert "all are kept" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("sample --window 1h", "--window needs --time"),
        ("sample --window 1500ms --time at", "whole seconds"),
        ("sample --window 60 --time at", "such as 30s, 1h or 7d"),
        ("sample --window 1mo --time at", "cannot follow months or years"),
        ("run --window 1year", "cannot follow months or years"),
        ("run --keep-windows 2h", "--keep-windows needs --window"),
        ("run --window 1m --keep-windows 1h", "(1h) must be longer than --max-future (1h)"),
        ("run --window 1m --max-future 2d", "(1d) must be longer than --max-future (2d)"),
        ("run --window 1h --max-future 2d", "(2d) must be longer than --max-future (2d)"),
        ("run --window 1h --expire-after 1d", "exclude each other"),
    ],
)
def test_settings_that_cannot_work_are_refused(ladle, arguments, complaint):
    result = ladle.run(*arguments.split(), stdin="at\n1\n")
    assert result.returncode == 2
    assert complaint in result.stderr
