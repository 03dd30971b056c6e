"""Writes finished record batches, which no client library takes, and feeds a topic at a rate."""

import socket
import struct
import threading
import time
from itertools import chain, count

import numpy as np

from benchmarks.harness.events import Source, restamp

_PRODUCE, _VERSION, _NULL = 0, 7, -1
_TICK_MS = 20
_IN_FLIGHT = 16


class Producer:
    """For a single broker, which leads every partition."""

    def __init__(self, address, topic):
        host, port = address.rsplit(":", 1)
        self._socket = socket.create_connection((host, int(port)))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._answers = self._socket.makefile("rb")
        self._topic = struct.pack(">ih", 1, len(topic)) + topic.encode()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._answers.close()
        self._socket.close()

    def send(self, batches):
        """Write batch n, if any, to partition n, and wait until the broker has them."""
        self.send_all([batches])

    def send_all(self, rounds):
        """`send` each round, and make the next ones while the broker works."""
        unanswered = 0
        for batches in rounds:
            self._request(batches)
            if unanswered == _IN_FLIGHT:
                self._await_answer()
            else:
                unanswered += 1
        for _ in range(unanswered):
            self._await_answer()

    def _request(self, batches):
        acks, timeout_ms = 1, 30_000
        placed = [(partition, batch) for partition, batch in enumerate(batches) if batch]
        parts = [struct.pack(">hhihhhi", _PRODUCE, _VERSION, 0, _NULL, _NULL, acks, timeout_ms)]
        parts += [self._topic, struct.pack(">i", len(placed))]
        for partition, batch in placed:
            parts += [struct.pack(">ii", partition, len(batch)), batch]
        # Joining the parts would take new memory for each request, and time from what is measured.
        size = sum(map(len, parts))
        if self._socket.sendmsg([struct.pack(">i", size), *parts]) != 4 + size:
            raise RuntimeError("a request was cut short")

    def _await_answer(self):
        answer = self._answers.read(int.from_bytes(self._answers.read(4)))
        results = answer[4 + len(self._topic) + 4 : -4]
        for partition, error, *_ in struct.iter_unpack(">ihqqq", results):
            if error:
                raise RuntimeError(f"partition {partition} refused a batch with error {error}")


class Feed:
    """Writes events at a steady rate in the background.

    Each is stamped with the time at which it was due, so a feed that falls behind hides nothing.
    The events of the first `ready_seconds` are made beforehand, which leaves the cores to others.
    """

    def __init__(self, address, topic, rate, keys, partitions, ready_seconds=0):
        self.sent = []
        """(timestamp, key numbers for each partition), for each round of batches."""
        self.lateness = []
        """Seconds by which each round was sent late, because the broker did not keep up."""
        self._producer = Producer(address, topic)
        self._batch_events = max(1, round(rate * _TICK_MS / 1000 / partitions))
        self._source = Source(keys, partitions)
        self._round_events = self._batch_events * partitions
        self._ready = [self._new_round() for _ in range(int(ready_seconds * 1000 / _TICK_MS))]
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._seconds = None

    @property
    def events(self):
        return len(self.sent) * self._round_events

    @property
    def rate(self):
        """What was really reached, once the feed has ended."""
        return self.events / self._seconds

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()
        if self._seconds is None:
            raise RuntimeError("the feed broke off")

    def _run(self):
        started = time.time()
        with self._producer as producer:
            producer.send_all(self._rounds(due=int(started * 1000)))
        self._seconds = time.time() - started

    def _rounds(self, due):
        for keys, batches in chain(self._ready, (self._new_round() for _ in count())):
            if self._stopping.wait(max(0, due / 1000 - time.time())):
                return
            self.sent.append((due, keys))
            self.lateness.append(time.time() - due / 1000)
            yield [restamp(batch, due) for batch in batches]
            due += _TICK_MS

    def _new_round(self):
        keys = self._source.draw(self._batch_events)
        batches = [bytearray(self._source.batch(each, 0)) for each in keys]
        return [each.astype(np.int32) for each in keys], batches
