"""The examples in docs/consuming.md."""

import re
import sys
from pathlib import Path

import pytest

from ladle.local.child import Child
from tests.support.data.published import snapshot_records, window_records
from tests.support.topics import unique_name
from tests.support.waiting import wait_until

PAGE = (Path(__file__).parents[2] / "docs" / "consuming.md").read_text("utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("example", EXAMPLES, ids=["SnapshotReader", "confluent-kafka"])
def test_an_example_joins_parts_and_notices_dropped_keys(broker, kafka, tmp_path, example):
    topic = kafka.create(unique_name("samples"))
    kafka.send(topic, [*snapshot_records("eu", range(7), parts=2), (b"eu\xff2", None)])
    code = example.replace("localhost:9092", broker.address).replace('"samples"', repr(topic))
    program = Child([sys.executable, "-u", "-c", code], tmp_path / "output")
    try:
        wait_until(lambda: "\n" in program.output(), "the first line")
        kafka.send(topic, [(b"eu", None)])
        wait_until(lambda: program.output().count("\n") > 1, "the second line")
        assert program.output() == "eu 7\neu was dropped\n"
        kafka.send(topic, window_records("eu", 12, range(5), parts=2))
        wait_until(lambda: program.output().count("\n") > 2, "the third line")
        assert program.output().endswith("\neu@2026-03-01T12:00:00Z 5\n")
    finally:
        program.kill()
