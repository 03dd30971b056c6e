"""A seeded input log that is the same, offsets included, however slowly it is written."""

import json
import random
import threading
import time

from tests.support.topics import Sent, enqueue

# A restarted broker forgets a producer with day-old timestamps, and takes its repeats as new.
START = (int(time.time()) - 3 * 3600) * 1000
ONE = b'{"weight": 1}'
_TICK_SECONDS = 0.1


def events(count, *, keys=40, partitions=3, seed=1, bad_every=None, padding=0):
    """Half of the keys keep to one partition each, and the others are on all.

    Each event gets `padding` bytes more, which hardly compress.
    """
    rng = random.Random(seed)
    records = []
    for number in range(count):
        key = rng.randrange(keys)
        partition = key % partitions if key % 2 else rng.randrange(partitions)
        is_bad = bad_every and number % bad_every == 0
        value = {"id": number, "weight": -1 if is_bad else rng.lognormvariate(0, 2)}
        value |= {"text": rng.randbytes(padding // 2).hex()} if padding else {}
        record = Sent(b"key-%d" % key, json.dumps(value).encode(), partition, START + 10 * number)
        records.append(record)
    return records


class Trickle:
    """Sends records in the background, and holds the last tenth back until it is left."""

    def __init__(self, app, records, per_second=1000):
        self.sent = 0
        self._topic = app.input
        self._records = records
        self._step = max(1, int(per_second * _TICK_SECONDS))
        self._producer = app.kafka.producer(message_timeout_ms=0, queue_buffering_max_messages=0)
        self._failures = []
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._drip, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, failure, *_):
        self._done.set()
        self._thread.join()
        if not failure:
            self._send(len(self._records))
            assert self._producer.flush(120) == 0
            assert not any(self._failures)

    def _drip(self):
        reserve = len(self._records) * 9 // 10
        while not self._done.wait(_TICK_SECONDS):
            # Slower as the supply shrinks, so that it lasts on a slow machine.
            step = self._step if self.sent < reserve * 0.8 else 1
            self._send(min(self.sent + step, reserve))

    def _send(self, stop):
        self._failures.append(enqueue(self._producer, self._topic, self._records[self.sent : stop]))
        self._producer.poll(0)
        self.sent = stop
