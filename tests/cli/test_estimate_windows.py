"""`ladle estimate` over a range of windows."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from ladle.questions import parse_moment
from tests.support.data.snapshots import MIDNIGHT, in_window, snapshot_lines

LOOKALIKE = "eu@2026-03-01T12:00:00Z"
HOURS = {14: {"eu": [4, 4], "us": [400]}, 12: {"eu": [1], LOOKALIKE: [1000]}, 13: {"eu": [2, 0]}}
WINDOWS = "".join(
    in_window(*snapshot_lines(key, [{"n": n} for n in numbers]), hour)
    for hour, by_key in HOURS.items()
    for key, numbers in by_key.items()
)
(PLAIN,) = snapshot_lines("eu", [{"n": 1}])


@pytest.fixture
def estimate(in_process):
    return lambda flags, content=WINDOWS: in_process("estimate", f"- {flags}", content)


def values(result):
    assert result.status == 0, result.notices
    return [json.loads(line)["value"] for line in result.lines]


@pytest.mark.parametrize(
    ("flags", "sums"),
    [
        ("", [1411]),
        ("--key eu", [11]),
        (f"--key {LOOKALIKE}", [1000]),
        ("--per-key", [11, 1000, 400]),
        ("--per-window", [1001, 2, 408]),
        ("--per-key --per-window", [1, 2, 8, 1000, 400]),
        ("--since 2026-03-01T13:00", [410]),
        ("--until '2026-03-01 14:00'", [1003]),
        ("--since 2026-03-01T14:00+01:00 --until 1772373600", [2]),
        ("--since 2026-03-01T12:00Z --until 2026-03-01T15:00Z --key us", [400]),
    ],
)
def test_windows_add_up(estimate, flags, sums):
    result = estimate(f"--sum n --json {flags}")
    assert (values(result), result.notices) == (sums, "")


def test_a_series_names_its_windows(estimate):
    assert estimate("--per-window --key eu").lines == [
        "window                count  95% interval  items",
        "2026-03-01T12:00:00Z      1         exact      1",
        "2026-03-01T13:00:00Z      2         exact      2",
        "2026-03-01T14:00:00Z      2         exact      2",
        "",
        "From 5 items of 5 events in 1 key and 3 windows, "
        "from 2026-03-01T12:00:00Z to 2026-03-01T15:00:00Z.",
    ]
    first = json.loads(estimate("--per-window --json").lines[0])
    assert first["window_start"] == "2026-03-01T12:00:00.000Z"
    assert first["window_end"] == "2026-03-01T13:00:00.000Z"
    assert "window" not in estimate("--json").lines[0]


def test_a_time_may_be_a_duration_ago(estimate, monkeypatch):
    hours = (datetime.now(UTC) - MIDNIGHT) // timedelta(hours=1)
    lines = "".join(in_window(PLAIN, hours - ago) for ago in (0, 5, 10, 50))
    assert values(estimate("--json --since 1d --until '3h ago'", lines)) == [2]
    monkeypatch.setenv("LADLE_SINCE", "8h")
    assert values(estimate("--json", lines)) == [2]


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("now", 23),
        ("today", 0),
        ("Yesterday", -24),
        ("yesterday 9:30", -14.5),
        ("yesterday 14:00-05:00", -5),
        ("yesterday 14:00+09:00", 5),  # It is the 2nd of March there.
    ],
)
def test_a_day_may_be_named(text, hours):
    now = MIDNIGHT + timedelta(hours=23)
    assert parse_moment(text, now) == MIDNIGHT + timedelta(hours=hours)


@pytest.mark.parametrize(
    ("flags", "count", "notice"),
    [
        ("--since 2026-03-01T11:00", 7, "past what is kept: there are windows from 2026-03-01T12:"),
        ("--until 2026-03-01T16:00", 7, "past what is kept"),
        ("--since 2026-03-01T12:30", 5, "by their start: these go from 2026-03-01T13:00:00Z to"),
    ],
)
def test_a_range_that_is_not_what_it_seems_is_told(estimate, flags, count, notice):
    result = estimate(f"--json {flags}")
    assert values(result) == [count]
    assert notice in result.notices


@pytest.mark.parametrize(
    ("content", "flags", "status", "message"),
    [
        (WINDOWS, "--until 2026-03-01", 1, "kept go from 2026-03-01T12:00:00Z to 2026-03-01T15"),
        (WINDOWS, "--since 2026-03-01T13:10 --until 2026-03-01T13:20", 1, "one from 2026-03-01T13"),
        (WINDOWS, "--since 'yesterday 25:00'", 2, "must be a time"),
        (WINDOWS, "--since 1h --until 2h", 2, "must be before --until"),
        (WINDOWS, "--since 14:00", 2, "--since (LADLE_SINCE) is '14:00': must be a time such as"),
        (WINDOWS, "--since 2026", 2, "must be a time"),
        (WINDOWS, "--since 999999999d", 2, "must be a time"),
        (WINDOWS, "--key eu@2026-03-01T13:00:00Z", 1, "no snapshot has the key"),
        (PLAIN, "--per-window", 2, "--per-window needs windows"),
        (WINDOWS + PLAIN, "", 1, "two samples of the key 'eu' both cover 2026-03-01T12:00:00Z"),
        (WINDOWS + in_window(PLAIN, 12, hours=2), "", 1, "cannot be added up"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_mistake_is_named(estimate, content, flags, status, message):
    result = estimate(flags, content)
    assert (result.status, result.lines) == (status, [])
    assert message in result.notices


def test_a_key_that_looks_like_a_window_is_another_key(estimate):
    (lookalike,) = snapshot_lines(LOOKALIKE, [1, 2])
    assert values(estimate("--json --per-key", in_window(PLAIN, 12) + lookalike)) == [1, 2]


@pytest.mark.parametrize("half_life", ["30m", "2events"])
def test_decayed_windows_add_up_to_what_one_sample_of_them_gives(estimate, half_life):
    times = [MIDNIGHT.timestamp() + 1200 * n for n in range(9)]

    def sample(rows):
        events = [{"n": n} for n in range(9)][rows]
        return snapshot_lines("eu", events, times=times[rows], half_life=half_life)[0]

    windows = [in_window(sample(slice(3 * hour, 3 * hour + 3)), hour) for hour in range(3)]
    flags = "--json --decayed --count --sum n"
    whole, first = (values(estimate(flags, sample(slice(stop)))) for stop in (9, 3))
    assert values(estimate(flags, "".join(windows))) == pytest.approx(whole)
    assert values(estimate(f"{flags} --per-window", "".join(windows)))[:2] == pytest.approx(first)
