"""Kafka record batches built by hand, for what no producer writes on request."""

import struct

import google_crc32c

from ladle.formats import Record

NOW = 1_800_000_000.0
STAMP = 1_800_000_000_000
GZIP, SNAPPY, LZ4, ZSTD = 1, 2, 3, 4
LOG_APPEND_TIME, TRANSACTIONAL, CONTROL = 0x08, 0x10, 0x20


def record(value, *, key=None, offset=0, timestamp=STAMP, headers=()):
    return Record(offset, timestamp, key, value, tuple(headers))


def numbered(values, start=0, **fields):
    return [record(value, offset=offset, **fields) for offset, value in enumerate(values, start)]


def varint(number):
    number, encoded = (number << 1) ^ (number >> 63), bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*encoded, number])


def _sized(data):
    return varint(-1) if data is None else varint(len(data)) + data


def encode_records(records, base_offset, base_timestamp):
    encoded = []
    for one in records:
        body = b"\0" + varint(one.timestamp - base_timestamp) + varint(one.offset - base_offset)
        body += _sized(one.key) + _sized(one.value) + varint(len(one.headers))
        for name, value in one.headers:
            body += _sized(name.encode(errors="surrogateescape")) + _sized(value)
        encoded.append(_sized(body))
    return b"".join(encoded)


def batch(records, *, first=None, last=None, attributes=0, producer=-1, transform=bytes):
    """One batch that spans the offsets `first` to `last`. `transform` gets its encoded records."""
    first = records[0].offset if first is None else first
    last = records[-1].offset if last is None else last
    stamps = [one.timestamp for one in records] or [-1]
    header = attributes, last - first, stamps[0], max(stamps), producer, 0, 0, len(records)
    checked = struct.pack(">hiqqqhii", *header)
    checked += bytes(transform(encode_records(records, first, stamps[0])))
    checksum = google_crc32c.value(checked)
    return struct.pack(">qiibI", first, len(checked) + 9, 0, 2, checksum) + checked


def marker(offset, producer, *, commit):
    """The control batch that ends a transaction."""
    control = record(bytes(6), key=struct.pack(">hh", 0, commit), offset=offset)
    return batch([control], attributes=TRANSACTIONAL | CONTROL, producer=producer)
