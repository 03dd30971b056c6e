"""`ladle estimate` on the output topic."""

import json

from tests.support.data.published import snapshot_records
from tests.support.topics import unique_name


def test_the_newest_snapshot_of_each_key_is_asked(broker, kafka, ladle):
    topic = kafka.create(unique_name("samples"), partitions=2)
    older = snapshot_records("eu", [{"n": 100}])
    newer = snapshot_records("eu", [{"n": 1}, {"n": 2}])
    kafka.send(topic, [*older, *newer, *snapshot_records("us", [{"n": 4}] * 2, parts=2)])
    where = "--brokers", broker.address, "--output", topic
    result = ladle.run("estimate", *where, "--sum", "n", "--json")
    assert (result.returncode, result.stderr) == (0, "")
    assert json.loads(result.stdout)["value"] == 11
