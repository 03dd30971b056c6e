"""Events, stamped into ready-made record batches so that making them costs little."""

import struct
import zlib
from functools import cache, partial

import google_crc32c
import numpy as np
from aiokafka.codec import gzip_encode, lz4_encode, snappy_encode, zstd_encode
from aiokafka.partitioner import murmur2
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from benchmarks.harness.schemas import FRAMED

_KEY = b"user-KKKKKKK"
_VALUE = (
    b'{"id":"IIIIIIIII","user":"user-KKKKKKK","path":"/catalog/item/PPP","status":200,%b'
    b'"weight":WWWWWWWW,%b"region":"eu-west","tier":"pro"}'
)
_EXTRAS = [b'"attribute_%02d":"catalog-entry-XXXXXXXX",' % number for number in range(48)]
_SHAPES = {
    "narrow": _VALUE % (b"", b""),  # 130 bytes
    "wide": _VALUE % (b"".join(_EXTRAS[:24]), b"".join(_EXTRAS[24:])),  # 2 kB
    **FRAMED,
}
# The defaults of Java's client and of librdkafka.
_PARTITIONERS = {"murmur2": lambda key: murmur2(key) & 0x7FFFFFFF, "crc32": zlib.crc32}
# Each codec's number in a batch's attributes, and the level that producers use by default.
_CODECS = {
    "gzip": (1, partial(gzip_encode, compresslevel=6)),
    "snappy": (2, snappy_encode),
    "lz4": (3, partial(lz4_encode, level=0)),
    "zstd": (4, partial(zstd_encode, level=3)),
}
_LENGTH_AT, _LENGTH_FROM, _CRC_AT, _CHECKED_FROM = 8, 12, 17, 21
_TIMESTAMPS_AT, _RECORDS_AT = 27, 61


class Source:
    """An endless stream with log-normal weights.

    A key, which is also the field `user`, keeps to one partition: with murmur2, to its home. Each
    of the 1,000 values of `path` is on every partition.
    """

    def __init__(self, keys, partitions, partitioner="murmur2", shape="narrow"):
        self._rng = np.random.default_rng(1)
        self._made = 0
        self._template = cache(partial(_Template, _SHAPES[shape]))
        hashed = _PARTITIONERS[partitioner]
        self._places = np.array([hashed(key_name(n)) % partitions for n in range(keys)])
        self._members = [np.flatnonzero(self._places == number) for number in range(partitions)]
        self._unseen = [self._rng.permutation(members) for members in self._members]
        self._key_digits = _digits(keys, 7)
        self._three_digits = _digits(1000, 3)
        weights = "".join(f"{weight:.6f}"[:8] for weight in self._rng.lognormal(0, 1, 2**16))
        self._weights = np.frombuffer(weights.encode(), "V8")
        if shape in FRAMED:
            self._weights = self._weights.view("S8").astype("<f8").view("V8")

    def draw(self, count):
        """For each partition, its next key numbers. Each key comes once, and then at random."""
        drawn = []
        for partition, members in enumerate(self._members):
            unseen = self._unseen[partition]
            new, self._unseen[partition] = unseen[:count], unseen[count:]
            known = members[self._rng.integers(len(members), size=count - len(new))]
            drawn.append(np.concatenate([new, known]))
        return drawn

    def draw_skewed(self, events, odds):
        """For each partition, its part of `events` key numbers that are drawn with these odds."""
        keys = self._rng.choice(len(odds), events, p=odds / odds.sum())
        places = self._places[keys]
        return [keys[places == partition] for partition in range(len(self._members))]

    def batch(self, keys, timestamp, span=0):
        """An event for each key number, over `span` milliseconds from `timestamp`."""
        count, draw = len(keys), self._rng.integers
        template = self._template(count, span)
        batch, key_digits = template.batch, self._key_digits.take(keys)
        template.put(template.key_at, key_digits)
        template.put(template.field_at, key_digits)
        template.put(template.weight_at, self._weights.take(draw(len(self._weights), size=count)))
        template.put(template.path_at, self._three_digits.take(draw(1000, size=count)))
        rest = np.arange(self._made, self._made + count)
        for place in (6, 3, 0):
            rest, whole = rest // 1000, rest
            template.put(template.id_at + place, self._three_digits.take(whole - 1000 * rest))
        if template.extra_at is not None:
            batch[template.extra_at] = draw(*b"0:", template.extra_at.shape, np.uint8)
        self._made += count
        struct.pack_into(">qq", batch, _TIMESTAMPS_AT, timestamp, timestamp + template.last_delta)
        return _sealed(batch)


class _Template:
    """A batch, and the places in it of what differs from event to event."""

    def __init__(self, value, count, span):
        self.last_delta = int(span * (count - 1) / count)
        deltas = np.linspace(0, self.last_delta, count).astype(int).tolist()
        batch = pack([(_KEY, value)] * count, deltas)
        self.batch = np.frombuffer(batch, np.uint8).copy()
        values = _places(batch, value)
        self.id_at, self.weight_at, self.path_at, self.field_at = (
            values[:, 0] + value.index(mark) for mark in (b"I", b"W", b"P", b"K")
        )
        self.key_at = self.field_at - value.index(_KEY) - len(_KEY) - 2  # 2: the value's length
        self.extra_at = values + _places(value, b"X").T if b"X" in value else None

    def put(self, starts, texts):
        """Through a view with a cell at every byte, so that each text is copied in one step."""
        cells = len(self.batch) - texts.itemsize + 1
        np.ndarray(cells, texts.dtype, self.batch, strides=1)[starts] = texts


def compress(batch, codec):
    if not codec:
        return batch
    number, encode = _CODECS[codec]
    packed = bytearray(batch[:_RECORDS_AT]) + encode(batch[_RECORDS_AT:])
    struct.pack_into(">i", packed, _LENGTH_AT, len(packed) - _LENGTH_FROM)
    struct.pack_into(">h", packed, _CHECKED_FROM, number)
    return _sealed(packed)


def restamp(batch, timestamp):
    """Give a batch whose events have one time another. It must be a bytearray."""
    struct.pack_into(">qq", batch, _TIMESTAMPS_AT, timestamp, timestamp)
    _seal(batch)
    return batch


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


def _seal(batch):
    checked = np.frombuffer(batch, np.uint8)[_CHECKED_FROM:]
    struct.pack_into(">I", batch, _CRC_AT, google_crc32c.value(checked))


def _sealed(batch):
    _seal(batch)
    return bytes(batch)


def _places(text, part):
    """Where `part` occurs in `text`, as a column."""
    places = [text.index(part)]
    while (place := text.find(part, places[-1] + 1)) >= 0:
        places.append(place)
    return np.array(places)[:, None]


def _digits(count, width):
    """The numbers below `count`, as texts."""
    digits = np.arange(count)[:, None] // 10 ** np.arange(width)[::-1] % 10 + ord("0")
    return digits.astype(np.uint8).view(f"V{width}")[:, 0]
