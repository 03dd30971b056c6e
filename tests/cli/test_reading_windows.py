"""`watch`, `estimate`, `export` and the reader, on a topic of windows."""

import json

import pytest

from ladle.kafka.reader import SnapshotReader
from tests.support.command import TERMINAL
from tests.support.data.published import window_records
from tests.support.topics import unique_name

LOOKALIKE = "eu@2026-03-01T12:00:00Z"


@pytest.fixture
def topic(kafka):
    """The window of 11:00 is dropped, and the parts of two others are interleaved."""
    noon, one = window_records("eu", 12, [1, 2], parts=2), window_records("eu", 13, [4, 8], parts=2)
    records = [*window_records("eu", 11, [1000]), one[0], noon[0], one[1], noon[1]]
    records += [*window_records(LOOKALIKE, 12, [16]), (b"eu@2026-03-01T11:00:00Z", None)]
    name = kafka.create(unique_name("samples"))
    kafka.send(name, records)
    return name


@pytest.fixture
def source(broker, topic):
    return ["--brokers", broker.address, "--output", topic]


async def test_the_reader_picks_all_windows_of_a_key_and_none_of_its_lookalike(broker, topic):
    for key, hours in {"eu": [12, 13], LOOKALIKE: [12]}.items():
        async with SnapshotReader(brokers=broker.address, output=topic, keys=[key]) as reader:
            found = {name: snapshot.key for name, snapshot in reader.snapshots.items()}
        assert found == {f"{key}@2026-03-01T{hour}:00:00Z": key for hour in hours}


@pytest.mark.parametrize(
    ("flags", "shown", "notice"),
    [
        ([], [("eu", "13"), (LOOKALIKE, "12")], "1 older window left out"),
        (["eu", "--per-window"], [("eu", "12"), ("eu", "13")], ""),
        (["--since", "2026-03-01T13:00"], [("eu", "13")], ""),
        (["eu", "--since", "2026-03-01", "--until", "2026-03-01T13:00"], [("eu", "12")], "is kept"),
    ],
)
def test_watch_shows_the_newest_windows_or_a_range(ladle, source, flags, shown, notice):
    result = ladle.run("watch", *source, "--once", "--json", *flags)
    snapshots = map(json.loads, result.stdout.splitlines())
    assert [(each["key"], each["window_start"][11:13]) for each in snapshots] == shown
    assert notice in result.stderr if notice else result.stderr == ""


def test_into_a_pipe_watch_follows_only_the_newest_window(ladle, kafka, topic, source):
    watching = ladle.start("watch", "eu", *source)
    watching.wait_for_output("eu from 2026-03-01T13:00:00Z to 2026-03-01T14:00:00Z: 2 events")
    for hour in 12, 14:
        kafka.send(topic, window_records("eu", hour, [1, 2, 3]))
    watching.wait_for_output("eu from 2026-03-01T14:00:00Z to 2026-03-01T15:00:00Z: 3 events")
    assert watching.stop() == 0
    assert "from 2026-03-01T12" not in watching.output


def test_the_live_view_waits_for_a_range_that_is_to_come(ladle, kafka, topic, source):
    watching = ladle.start("watch", *source, "--since", "2026-03-01T15:00", env=TERMINAL)
    watching.wait_for_output("No window in that range yet.")
    kafka.send(topic, window_records("us", 15, [1]))
    watching.wait_for_output("2026-03-01 15:00:00")


def test_estimate_and_export_read_the_windows_that_are_kept(ladle, source):
    series = ladle.run("estimate", *source, "--per-window", "--json", "--since", "2026-03-01T11:00")
    assert [json.loads(line)["value"] for line in series.stdout.splitlines()] == [3, 2]
    assert "the range reaches past what is kept" in series.stderr
    rows = map(json.loads, ladle.run("export", *source, "--key", "eu").stdout.splitlines())
    found = [(row["ladle_window_start"][11:13], row["ladle_value"]) for row in rows]
    assert found == [("12", 1), ("12", 2), ("13", 4), ("13", 8)]
