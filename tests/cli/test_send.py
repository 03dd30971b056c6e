import json
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.topics import unique_name

TAXIS = Path(__file__).parents[3] / "shared/data/taxis.csv"


@pytest.mark.skipif(not TAXIS.exists(), reason="the taxi trips are not here")
def test_real_trips_arrive_keyed_on_a_new_topic(ladle, kafka):
    topic = unique_name("trips")
    where = ("--brokers", kafka.address, "--input", topic, "--partitions", 3)
    result = ladle.run("send", TAXIS, "--key", "pickup_borough", *where)
    assert result.stderr == f"ladle: created the topic '{topic}' with 3 partitions\n"
    assert (result.returncode, result.stdout) == (0, f"Sent 6,433 events to '{topic}'.\n")
    records = kafka.read(topic)
    keys = Counter(record.key() for record in records)
    assert keys == {b"Manhattan": 5268, b"Queens": 657, b"Brooklyn": 383, b"Bronx": 99, b"": 26}
    trips = [json.loads(record.value(), parse_float=Decimal) for record in records]
    assert sum(trip["total"] for trip in trips) == Decimal("119124.97")


def test_json_lines_arrive_unchanged_and_bad_ones_are_counted(ladle, kafka):
    topic = unique_name("lines")
    lines = ['{"user": {"id": 42}, "n": 1.10}', "{oops", '{"n": 2}', "prose"]
    where = ("--brokers", kafka.address, "--input", topic)
    result = ladle.run("send", "-", "--key", "user.id", *where, stdin="\n".join(lines))
    assert "line 2 skipped: the value is not JSON" in result.stderr
    assert "line 4 skipped: the value is not JSON: invalid character (byte 0)\n" in result.stderr
    assert result.stderr.endswith("2 of 4 rows skipped\n")
    arrived = {record.key(): record.value().decode() for record in kafka.read(topic)}
    assert arrived == {b"42": lines[0], b"": lines[2]}
