"""What docs/windows.md promises, worked out in the plainest way, and a stream to try it on."""

import json
import math
import random
from collections import Counter, defaultdict
from datetime import UTC, datetime

from tests.support.data.stream import START
from tests.support.topics import Sent
from tests.support.waiting import wait_until

MINUTE = 60_000
FIRST = START - START % MINUTE


def judge(times, length, keep):
    """The indexes of one partition's late times, and the start of the oldest window it keeps."""
    accepted, late, kept_from = [], [], -math.inf
    for index, time in enumerate(times):
        if time < kept_from:
            late.append(index)
            continue
        accepted.append(time)
        if len(accepted) > 50:
            median = sorted(accepted[-101:])[-51]
            kept_from = max(kept_from, (median - keep) // length * length)
    return late, kept_from


def record_key(key, start_ms):
    return f"{key}@{datetime.fromtimestamp(start_ms // 1000, UTC):%Y-%m-%dT%H:%M:%SZ}"


class Outcome:
    """The events in each kept window, and the late values, of a log in windows of a minute."""

    def __init__(self, log, keep_minutes):
        by_partition = defaultdict(list)
        for record in log:
            by_partition[record.partition].append(record)
        self.late, self.kept_from = [], -math.inf
        for records in by_partition.values():
            times = [record.timestamp for record in records]
            late, kept_from = judge(times, MINUTE, keep_minutes * MINUTE)
            self.late += [records[index].value for index in late]
            self.kept_from = max(self.kept_from, kept_from)
        self.counts = Counter(
            record_key(each.key.decode(), each.timestamp - each.timestamp % MINUTE)
            for each in log
            if each.timestamp >= self.kept_from
        )

    def wait_in(self, app, timeout=90):
        """Until the app shows exactly this. Returns its snapshots."""
        wait_until(lambda: app.counts == self.counts, "the kept windows, and no others", timeout)
        wait_until(lambda: len(app.dead_letters()) >= len(self.late), "the late events", timeout)
        assert sorted(letter.value() for letter in app.dead_letters()) == sorted(self.late)
        return app.snapshots


def timed_events(count, minutes, *, keys=12, partitions=3, seed=1, first=FIRST):
    """Times rise over so many minutes, but one in ten lags by up to six. Even keys are spread."""
    rng, records = random.Random(seed), []
    for number in range(count):
        key = rng.randrange(keys)
        partition = key % partitions if key % 2 else rng.randrange(partitions)
        lag = rng.randrange(6 * MINUTE) if rng.random() < 0.1 else 0
        value = json.dumps({"id": number, "weight": rng.lognormvariate(0, 2), "text": "x" * 100})
        time = first + number * minutes * MINUTE // count - lag
        records.append(Sent(b"key-%d" % key, value.encode(), partition, time))
    return records


def rows_left(app):
    """The changelog's rows that no tombstone has deleted, by partition and key."""
    rows = {(r.partition(), r.key()): r.value() for r in app.kafka.read(f"{app.id}-changelog")}
    return {name: row for name, row in rows.items() if row is not None}


def has_only_windows_from(app, start_ms):
    oldest = record_key("", start_ms)[1:].encode()
    names = [name.partition(b":")[2] for _, name in rows_left(app) if b":" in name]
    return min(names) >= oldest
