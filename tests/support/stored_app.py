"""All that an app has stored, as one JSON file. Run this to record a new format version."""

import json
from base64 import b64decode, b64encode
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from ladle.apps.versions import STATE_VERSION
from ladle.local.broker import Broker
from tests.support.app import App
from tests.support.command import Ladle
from tests.support.data.stream import events
from tests.support.servers.redis import RedisServer
from tests.support.waiting import wait_until
from tests.support.windows import FIRST, Outcome, timed_events

FIXTURES = Path(__file__).parents[1] / "fixtures"
SETTINGS = {"app_id": "stored", "input": "stored-in", "output": "stored-out"}
SETTINGS |= {"size": 3, "half_life": "1s"}
WINDOWED = SETTINGS | {"window": "1m", "keep_windows": "2m", "max_future": "1m"}
WINDOWED |= {"drop_fields": "text"}
TOPICS = ("stored-in", "stored-settings", "stored-changelog", "stored-shares")
PARTITIONS = 2
# The others hold no rows, and name the machine.
_ROCKSDB_FILES = ("CURRENT", "MANIFEST-*", "*.sst")


def spell(data):
    return b64encode(data).decode()


def unspell(text):
    return b64decode(text)


def record_app(folder):
    with (
        Broker(folder / "kafka") as broker,
        RedisServer(folder) as redis,
        closing(Ladle(folder)) as ladle,
        App(broker.address, ladle, PARTITIONS, **SETTINGS) as app,
    ):
        # Large enough for rows of their own, and in steps, so that there are changes too.
        log = events(60, keys=4, partitions=PARTITIONS, padding=400)
        worker = app.start(store="memory://")
        for count in (50, 54, 58, 60):
            app.send(log[app.events : count])
            app.wait_for_events(count)
        assert worker.stop() == 0
        for store in ("rocksdb://state", redis.url):
            worker = app.start(store=store).wait_until_ready()
            app.wait_for_events(60)
            assert worker.stop() == 0
        wait_until(lambda: len(redis.client.keys()) == PARTITIONS, "the rows in Redis")
        database = folder / "state" / "stored" / "worker-0"
        return {
            "snapshots": app.snapshots,
            **_record_topics(app.kafka),
            "rocksdb": {
                str(file.relative_to(folder / "state")): spell(file.read_bytes())
                for pattern in _ROCKSDB_FILES
                for file in database.glob(pattern)
            },
            "redis": {
                name.decode(): [list(map(spell, row)) for row in redis.client.hgetall(name).items()]
                for name in redis.client.scan_iter()
            },
        }


def windowed_log(first):
    """The app is recorded after the first half."""
    return timed_events(800, minutes=12, keys=4, partitions=PARTITIONS, first=first)


def record_windowed_app(folder):
    with (
        Broker(folder / "kafka") as broker,
        closing(Ladle(folder)) as ladle,
        App(broker.address, ladle, PARTITIONS, **WINDOWED) as app,
    ):
        worker, log = app.start(store="memory://"), windowed_log(FIRST)[:400]
        app.send(log)
        counts = Outcome(log, keep_minutes=2).counts
        wait_until(lambda: app.counts == counts, "the kept windows")
        assert worker.stop() == 0
        return {"first": FIRST, **_record_topics(app.kafka)}


def _record_topics(kafka):
    return {
        "topic_ids": {topic: kafka.topic_id(topic) for topic in TOPICS},
        "topics": {topic: list(map(_spell_record, kafka.read(topic))) for topic in TOPICS},
    }


def _spell_record(record):
    key, value = spell(record.key()), record.value() and spell(record.value())
    return [record.partition(), record.offset(), record.timestamp()[1], key, value]


if __name__ == "__main__":
    for name, record in ("app", record_app), ("windowed-app", record_windowed_app):
        fixture = FIXTURES / f"{name}-v{STATE_VERSION}.json"
        if fixture.exists():
            print(f"{fixture.name} is what users have stored, and stays as it is")
            continue
        with TemporaryDirectory() as scratch:
            fixture.write_text(json.dumps(record(Path(scratch))) + "\n")
