import json
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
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


def test_several_files_are_sent_only_if_each_can_be_read(ladle, kafka, tmp_path):
    topic = unique_name("files")
    (tmp_path / "a.csv").write_text("town;sum\nBern;4,5\n")
    (tmp_path / "b.csv").write_text('town,sum\nOslo,"1,750"\n')
    pq.write_table(pa.table({"town": ["Lund"], "sum": [7]}), tmp_path / "c.parquet")
    command = ("send", "a.csv", "b.csv", "c.parquet", "--key", "town")
    where = ("--brokers", kafka.address, "--input", topic, "--partitions", 1)
    assert "b.csv: line 2: '1,750'" in ladle.run(*command, *where).stderr
    assert not kafka.partitions(topic)
    ladle.run(*command[:2], *command[3:], *where)
    arrived = [(record.key(), json.loads(record.value())["sum"]) for record in kafka.read(topic)]
    assert arrived == [(b"Bern", 4.5), (b"Lund", 7)]
