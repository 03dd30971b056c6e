"""What any release has stored still opens."""

import json
from contextlib import closing

import pytest

from ladle.apps.versions import STATE_VERSION
from ladle.stores import open_store
from tests.support.stored_app import FIXTURES, PARTITIONS, SETTINGS, WINDOWED, unspell, windowed_log
from tests.support.topics import Sent
from tests.support.waiting import wait_until
from tests.support.windows import Outcome


@pytest.fixture(params=range(1, STATE_VERSION + 1))
def stored(request):
    return json.loads((FIXTURES / f"app-v{request.param}.json").read_text())


def test_a_worker_carries_on_from_the_topics(stored, new_app):
    app = new_app(partitions=0, **SETTINGS)
    _load_topics(stored, app.kafka)
    # An event of no weight has the key published again, and changes nothing but the count.
    before = stored["snapshots"]
    app.send(Sent(key, b'{"weight": 0}', 0, 1) for key in before)
    worker = app.start()
    after = app.wait_for_events(60 + len(before))
    assert after == {key: old | {"events": old["events"] + 1} for key, old in before.items()}
    assert "ERROR" not in worker.output
    assert worker.stop() == 0


@pytest.mark.parametrize("version", range(2, STATE_VERSION + 1))
def test_a_windowed_app_carries_on_with_its_clocks(version, new_app):
    stored = json.loads((FIXTURES / f"windowed-app-v{version}.json").read_text())
    app = new_app(partitions=0, **WINDOWED)
    _load_topics(stored, app.kafka)
    log = windowed_log(stored["first"])
    app.send(log[len(stored["topics"][app.input]) :])
    calm = new_app(partitions=0, **WINDOWED | {"app_id": f"{app.id}-2", "output": f"{app.id}-2"})
    workers = app.start(), calm.start()
    counts = Outcome(log, keep_minutes=2).counts
    wait_until(lambda: app.counts == calm.counts == counts, "the kept windows")
    assert app.snapshots == calm.snapshots
    assert "ERROR" not in workers[0].output
    assert [worker.stop() for worker in workers] == [0, 0]


def _load_topics(stored, kafka):
    kept = {"cleanup.policy": "delete", "retention.ms": -1}
    for topic in filter(kafka.partitions, [*stored["topics"], SETTINGS["output"]]):
        kafka.delete(topic)  # from the version before
    for topic in stored["topics"]:
        config = kept if topic.endswith(("in", "shares")) else {"cleanup.policy": "compact"}
        kafka.create(topic, 1 if topic.endswith("settings") else PARTITIONS, config)
    new_ids = {old: kafka.topic_id(topic) for topic, old in stored["topic_ids"].items()}
    for topic, records in stored["topics"].items():
        sent = []
        for partition, _, timestamp, key, text in records:
            value = text and unspell(text)
            for old, new in new_ids.items():
                value = value and value.replace(old.encode(), new.encode())
            sent.append(Sent(unspell(key), value, partition, timestamp))
        if topic.endswith("shares"):
            # Put past the stored cursors, the shares are read again, which changes nothing.
            sent[:0] = [Sent(None, None, number) for number in range(PARTITIONS)] * 100
        kafka.send(topic, sent)


def test_the_stores_hold_the_changelogs_rows(stored, tmp_path, redis_server):
    for name, content in stored["rocksdb"].items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(unspell(content))
    for name, rows in stored["redis"].items():
        redis_server.client.hset(name, mapping={unspell(key): unspell(row) for key, row in rows})
    cluster_id = name.split(":")[2]

    for url in (f"rocksdb://{tmp_path}", redis_server.url):
        with closing(open_store(url, "stored", cluster_id)) as store:
            for partition in range(PARTITIONS):
                position = store.position(partition)
                rows = {
                    unspell(key): value and unspell(value)
                    for number, offset, _, key, value in stored["topics"]["stored-changelog"]
                    if number == partition and offset < position
                }
                assert len(rows) > 1
                assert store.read(partition, list(rows), at=position) == list(rows.values())
