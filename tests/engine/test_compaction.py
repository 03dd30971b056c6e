"""A restore from a changelog that Kafka has really compacted."""

import json

from tests.support.data.stream import events
from tests.support.waiting import wait_until

EAGER = {"cleanup.policy": "compact", "segment.ms": 50, "min.cleanable.dirty.ratio": 0}
SETTINGS = {"size": 10, "half_life": "1s", "snapshot_interval": "50ms"}
KEYS, STEP, HALF = 6, 20, 600


def test_a_compacted_changelog_restores_everything_from_few_records(new_app):
    app, calm = new_app(partitions=2, **SETTINGS), new_app(partitions=2, **SETTINGS)
    changelog = app.kafka.create(f"{app.id}-changelog", 2, EAGER | {"delete.retention.ms": 1})
    log = events(20 * HALF, keys=KEYS, partitions=2, padding=200)
    worker, sent, producer = app.start(), 0, app.kafka.producer()

    def take_a_step():
        nonlocal sent
        for record in log[sent : sent + STEP]:
            producer.produce(app.input, **record._asdict())
        sent += STEP
        app.wait_for_events(sent)

    def is_compacted():
        """Most records are gone, and of some sample both the whole and a change are left."""
        take_a_step()
        records = app.kafka.read(changelog)
        written = sum(max(r.offset() for r in records if r.partition() == n) for n in (0, 1))
        rows = {(record.partition(), record.key()): record.value() for record in records}
        has_change = any(key.endswith(b":1") and row for (_, key), row in rows.items())
        return has_change and len(records) < written / 5

    while sent < HALF:
        take_a_step()
    wait_until(is_compacted, "compaction")
    worker.crash()
    (progress, *_) = (each for each in app.kafka.read(changelog) if each.key() == b"progress")
    assert json.loads(progress.value())["deletions"] > 0

    app.send(log[sent : sent + HALF])
    calm.send(log[: sent + HALF])
    calm.start()
    restored = app.start(store="memory://")
    assert app.wait_for_events(sent + HALF) == calm.wait_for_events(sent + HALF)
    assert 0 < restored.metric("ladle_restored_records_total") < sent / 2
