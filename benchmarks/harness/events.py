"""Events of 130 bytes, stamped into ready-made record batches so that making them costs little."""

import struct
import time
from dataclasses import dataclass

import google_crc32c
import numpy as np
from aiokafka.partitioner import murmur2
from aiokafka.record.default_records import DefaultRecordBatchBuilder

SPAN_SECONDS = 3600
"""The timestamps of a backlog cover this span evenly, up to the present."""

_KEY = b"user-KKKKKKK"
_VALUE = (
    b'{"id":"IIIIIIIII","user":"user-KKKKKKK","path":"/catalog/item/PPP","status":200,'
    b'"weight":WWWWWWWW,"region":"eu-west","tier":"pro"}'
)
_CRC_AT, _CHECKED_FROM, _TIMESTAMPS_AT = 17, 21, 27


@dataclass(frozen=True)
class Backlog:
    """The events that a topic holds before a run."""

    events: int
    keys: int = 1000
    partitions: int = 4
    batch_events: int = 1000  # 150 kB, as from a producer that is tuned for throughput

    def __post_init__(self):
        if self.events % (self.partitions * self.batch_events):
            raise SystemExit(f"events must be a multiple of {self.partitions * self.batch_events}")

    @property
    def topic(self):
        return f"events-{self.events}-{self.keys}-{self.partitions}-{self.batch_events}"

    def rounds(self):
        """Lists of one batch for each partition."""
        rounds = self.events // (self.partitions * self.batch_events)
        step = SPAN_SECONDS * 1000 / rounds
        source = Source(self.keys, self.partitions, self.batch_events, batch_span=step)
        first = (time.time() - SPAN_SECONDS) * 1000
        for number in range(rounds):
            yield source.batches(source.draw_keys(), int(first + number * step))


class Source:
    """An endless stream with log-normal weights. Each key comes once, and then at random.

    A key, which is also the field `user`, keeps to its home partition. Each of the 1,000 values of
    `path` is on every partition.
    """

    def __init__(self, keys, partitions, batch_events, batch_span=0):
        self._rng = np.random.default_rng(1)
        self._batch_events = batch_events
        self._made = 0
        homes = np.array([(murmur2(key_name(n)) & 0x7FFFFFFF) % partitions for n in range(keys)])
        self._members = [np.flatnonzero(homes == partition) for partition in range(partitions)]
        self._unseen = [self._rng.permutation(members) for members in self._members]
        self._key_digits = _digits(np.arange(keys), 7)
        weights = "".join(f"{weight:.6f}"[:8] for weight in self._rng.lognormal(0, 1, 2**16))
        self._weights = np.frombuffer(weights.encode(), np.uint8).reshape(-1, 8)

        self._last_delta = int(batch_span * (batch_events - 1) / batch_events)
        deltas = np.linspace(0, self._last_delta, batch_events).astype(int).tolist()
        template = pack([(_KEY, _VALUE)] * batch_events, deltas)
        self._template = np.frombuffer(template, np.uint8).copy()
        values = _places(template, _VALUE)
        self._id_at = values + _places(_VALUE, b"I").T
        self._weight_at = values + _places(_VALUE, b"W").T
        self._path_at = values + _places(_VALUE, b"P").T
        self._field_at = values + _places(_VALUE, b"K").T
        self._key_at = self._field_at - _VALUE.index(_KEY) - len(_KEY) - 2  # 2: the value's length

    def draw_keys(self):
        """For each partition, the key numbers of its next batch."""
        drawn, count = [], self._batch_events
        for partition, members in enumerate(self._members):
            new, self._unseen[partition] = np.split(self._unseen[partition], [count])
            known = members[self._rng.integers(len(members), size=count - len(new))]
            drawn.append(np.concatenate([new, known]))
        return drawn

    def batches(self, keys, timestamp):
        return [self._batch(numbers, timestamp) for numbers in keys]

    def _batch(self, keys, timestamp):
        batch, count = self._template, len(keys)
        batch[self._key_at] = batch[self._field_at] = self._key_digits[keys]
        batch[self._weight_at] = self._weights[self._rng.integers(len(self._weights), size=count)]
        batch[self._path_at] = _digits(self._rng.integers(1000, size=count), 3)
        batch[self._id_at] = _digits(np.arange(self._made, self._made + count), 9)
        self._made += count
        struct.pack_into(">qq", batch, _TIMESTAMPS_AT, timestamp, timestamp + self._last_delta)
        struct.pack_into(">I", batch, _CRC_AT, google_crc32c.value(batch[_CHECKED_FROM:].tobytes()))
        return batch.tobytes()


def key_name(number):
    return b"user-%07d" % number


def key_number(name):
    return int(name.removeprefix(b"user-"))


def pack(records, timestamps, codec=0):
    """One record batch, from (key, value) pairs."""
    builder = DefaultRecordBatchBuilder(2, codec, False, -1, -1, -1, 2**31 - 1)
    for offset, ((key, value), timestamp) in enumerate(zip(records, timestamps, strict=False)):
        builder.append(offset, timestamp, key, value, [])
    return bytes(builder.build())


def _places(text, part):
    """Where `part` occurs in `text`, as a column."""
    places = [text.index(part)]
    while (place := text.find(part, places[-1] + 1)) >= 0:
        places.append(place)
    return np.array(places)[:, None]


def _digits(numbers, width):
    return (numbers[:, None] // 10 ** np.arange(width)[::-1] % 10 + ord("0")).astype(np.uint8)
