"""Topics as they really are: compressed, compacted, written in transactions, or damaged."""

import gzip
from functools import partial

import cramjam
import pytest
from aiokafka.codec import snappy_encode
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from ladle.formats import DamagedBatchError, Fetched, Reason
from ladle.formats.records import fetched as records
from ladle.formats.records.compression import MAX_BATCH_BYTES, Decompressor
from tests.support.data.batches import (
    GZIP,
    LOG_APPEND_TIME,
    LZ4,
    SNAPPY,
    STAMP,
    TRANSACTIONAL,
    ZSTD,
    batch,
    encode_records,
    marker,
    numbered,
    record,
)
from tests.support.data.reading import read_bytes, rows

pytestmark = pytest.mark.usefixtures("both_paths")

EVENT = b'{"weight":1}'
COMPRESS = {
    GZIP: lambda data: gzip.compress(data, 1),
    SNAPPY: cramjam.snappy.compress_raw,
    LZ4: cramjam.lz4.compress,
    ZSTD: cramjam.zstd.compress,
}


def events_at(*offsets, **options):
    return batch([record(EVENT, offset=offset) for offset in offsets], **options)


def transaction(*offsets, producer):
    return events_at(*offsets, attributes=TRANSACTIONAL, producer=producer)


def offsets_in(data, **options):
    """The accepted offsets, and where to go on."""
    stretches = read_bytes(data, **options)
    return [row.offset for row in rows(*stretches)], stretches[-1].next_offset


@pytest.mark.parametrize("codec", [0, *COMPRESS])
def test_reads_what_a_real_producer_writes(codec):
    values = [b'{"weight":%d,"pad":"%b"}' % (number, b"x" * 100) for number in range(1000)]
    sent = numbered(values, key=b"k", headers=[("é", b"1"), ("none", None)])
    builder = DefaultRecordBatchBuilder(2, codec, 0, -1, -1, -1, 2**20)
    for one in sent:
        builder.append(one.offset, one.timestamp, one.key, one.value, list(one.headers))
    data = bytes(builder.build())
    assert (len(data) < 50_000) == bool(codec)
    assert list(Fetched(0, data, 0).records()) == sent
    assert [(row.weight, row.value) for row in rows(*read_bytes(data))] == list(enumerate(values))


def test_reads_snappy_as_librdkafka_writes_it():
    data = events_at(0, 1, attributes=SNAPPY, transform=cramjam.snappy.compress_raw)
    assert offsets_in(data) == ([0, 1], 2)


@pytest.fixture(scope="module", params=COMPRESS)
def bomb(request):
    compress = COMPRESS[request.param]
    body = compress(bytes(MAX_BATCH_BYTES + 1))
    return events_at(1, 2, attributes=request.param, transform=lambda _: body)


def test_a_batch_that_expands_too_far_is_one_dead_letter(bomb):
    stretches = read_bytes(events_at(0) + bomb + events_at(3))
    (rejection,) = [rejection for events in stretches for rejection in events.rejected]
    assert (rejection.reason, rejection.record.offset) == (Reason.BAD_BATCH, 1)
    assert "2 records at offsets 1 to 2" in rejection.message
    assert [row.offset for row in rows(*stretches)] == [0, 3]
    assert [events.next_offset for events in stretches] == [3, 4]


@pytest.mark.parametrize("codec", [*COMPRESS, 7])
def test_a_batch_that_does_not_decompress_is_one_dead_letter(codec):
    data = events_at(0, attributes=codec, transform=lambda _: b"\xff" * 30)
    (events,) = read_bytes(data)
    assert ([one.reason for one in events.rejected], events.next_offset) == (["bad_batch"], 1)
    with pytest.raises(DamagedBatchError, match="do not decompress"):
        list(Fetched(0, data, 0).records())


def test_aborted_records_and_markers_never_count():
    log = [
        transaction(0, 1, producer=7),
        transaction(2, producer=8),
        events_at(3),
        transaction(4, producer=7),
        marker(5, 7, commit=False),
        marker(6, 8, commit=True),
        transaction(7, producer=7),
        marker(8, 7, commit=True),
        transaction(9, producer=7),
        marker(10, 7, commit=False),
    ]
    aborted = [(7, 9), (7, 0)]
    assert offsets_in(b"".join(log), aborted=aborted) == ([2, 3, 7], 11)
    assert offsets_in(b"".join(log[3:]), start=4, aborted=aborted) == ([7], 11)


def test_a_fetch_of_markers_alone_moves_the_offset_on():
    assert offsets_in(marker(5, 7, commit=True), start=5) == ([], 6)


def test_compaction_leaves_gaps_and_empty_batches():
    data = events_at(3, 6, first=0, last=9) + batch([], first=10, last=14)
    assert offsets_in(data) == ([3, 6], 15)
    assert offsets_in(data + events_at(2**40), start=7) == ([2**40], 2**40 + 1)


def test_records_before_the_start_were_counted_already():
    (events,) = read_bytes(batch(numbered([None, b"bad", EVENT, EVENT])), start=3)
    assert (events.offsets.tolist(), events.tombstones, events.rejected) == ([3], 0, [])


def test_the_brokers_append_time_is_every_records_time():
    sent = [record(EVENT, offset=number, timestamp=STAMP - number) for number in range(2)]
    assert [row.time // 1000 for row in rows(*read_bytes(batch(sent)))] == [STAMP, STAMP - 1]
    appended = rows(*read_bytes(batch(sent, attributes=LOG_APPEND_TIME)))
    assert [row.time // 1000 for row in appended] == [STAMP, STAMP]


def test_a_last_batch_that_is_cut_short_waits_for_the_next_fetch():
    first, second = events_at(0), events_at(1)
    for size in range(len(second)):
        assert offsets_in(first + second[:size]) == ([0], 1)
        assert read_bytes(second[:size], start=1) == []


def test_any_damage_under_the_checksum_is_noticed():
    data = events_at(0, 1)
    for position in range(16, len(data)):
        damaged = bytearray(data)
        damaged[position] ^= 0x10
        with pytest.raises(DamagedBatchError, match="offset 0 is damaged"):
            read_bytes(bytes(damaged))


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (events_at(0, transform=lambda body: body[:-2]), "cut short"),
        (events_at(0, transform=lambda body: body[:-1]) + events_at(1), "malformed"),
        (events_at(0, transform=lambda body: body + b"\0"), "bytes follow"),
        (events_at(0, 5, last=1), "malformed"),
        (events_at(0, 0), "more records than offsets"),
        (events_at(2**63 - 1), "header is malformed"),
        (bytes(16) + b"\1" + bytes(30), "before 0.11"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed_batches_are_refused(data, fault):
    with pytest.raises(DamagedBatchError, match=fault):
        read_bytes(data)


@pytest.mark.parametrize("start", [0, 5])
@pytest.mark.parametrize(("limit", "value"), [("PIECE_RECORDS", 4), ("PIECE_BYTES", 60)])
def test_a_large_fetch_comes_in_stretches_with_every_event_once(monkeypatch, limit, value, start):
    monkeypatch.setattr(records, limit, value)
    data = events_at(*range(11)) + events_at(11, 12) + events_at(13, 14, 15)
    stretches = read_bytes(data, start=start)
    assert len(stretches) >= 3
    for events in stretches:
        assert events.offsets.tolist() == list(range(start, events.next_offset))
        start = events.next_offset
    assert start == 16


def small(offset, codec, damage=bytes):
    compress = COMPRESS.get(codec, bytes)
    return events_at(offset, offset + 1, attributes=codec, transform=lambda b: damage(compress(b)))


@pytest.mark.parametrize("codec", COMPRESS)
def test_small_batches_are_decompressed_together(codec, monkeypatch):
    monkeypatch.delattr(Decompressor, "decompress")
    data = b"".join(small(2 * n, codec if n % 7 else 0) for n in range(300))
    assert offsets_in(data, start=3) == (list(range(3, 600)), 600)


def test_snappy_blocks_in_javas_framing_are_decompressed_together(monkeypatch):
    monkeypatch.delattr(Decompressor, "decompress")
    options = {"attributes": SNAPPY, "transform": partial(snappy_encode, xerial_blocksize=25)}
    data = events_at(0, 1, 2, **options) + small(3, SNAPPY) + events_at(5, **options)
    assert offsets_in(data) == (list(range(6)), 6)


def test_codecs_may_change_from_batch_to_batch():
    data = b"".join(small(2 * n, n // 3 % 5) for n in range(40))
    assert offsets_in(memoryview(data)) == (list(range(80)), 80)
    assert [one.value for one in Fetched(0, memoryview(data), 0).records()] == [EVENT] * 80


@pytest.mark.parametrize("codec", COMPRESS)
def test_a_batch_reads_the_same_whatever_its_neighbours(codec, monkeypatch):
    def outcome(data):
        try:
            stretches = read_bytes(data)
        except DamagedBatchError:
            return None
        return rows(*stretches), [each.rejected for each in stretches]

    size = len(small(2, codec)) - len(batch([], first=0, last=0))
    damages = [lambda body, at=at: bytes(body)[:at] for at in range(size)]
    damages += [lambda body: bytes(body) * 2, lambda body: bytes(body) + b"\0"]
    logs = [small(0, codec) + small(2, codec, damage) + small(4, codec) for damage in damages]
    together = list(map(outcome, logs))
    monkeypatch.setattr(records, "_RUN_BYTES", 0)
    assert together == list(map(outcome, logs))


@pytest.mark.parametrize("codec", COMPRESS)
def test_a_batch_cannot_lend_a_record_to_the_next(codec):
    compress, spare = COMPRESS[codec], encode_records([record(EVENT)], 0, STAMP)
    lender = events_at(0, attributes=codec, transform=lambda body: compress(body + spare))
    borrower = events_at(1, attributes=codec, transform=lambda _: compress(b""))
    with pytest.raises(DamagedBatchError, match="bytes follow"):
        read_bytes(lender + borrower)


def test_a_large_batch_is_cut_to_the_size_of_a_piece(monkeypatch):
    monkeypatch.setattr(records, "PIECE_BYTES", 250)
    sent = numbered([bytes(size) for size in (100, 100, 100, 900, 100, 900)])
    pieces = Fetched(0, batch(sent, last=9), 0).pieces()
    assert [(list(piece.records()), piece.next_offset) for piece in pieces] == [
        (sent[:2], 2),
        (sent[2:3], 3),
        (sent[3:4], 4),
        (sent[4:5], 5),
        (sent[5:], 10),
    ]


@pytest.mark.parametrize("stamps", [(0, 2**63 - 1), (2**62, -(2**62)), (-(2**63), -1), (5, -5)])
def test_any_timestamp_is_read_exactly(stamps):
    sent = [record(EVENT, offset=offset, timestamp=stamp) for offset, stamp in enumerate(stamps)]
    assert list(Fetched(0, batch(sent), 0).records()) == sent


def test_a_value_is_asked_for_by_its_row():
    (events,) = read_bytes(batch(numbered([b"a", None, b"bc"])), weight=None)
    assert [events.value_at(row) for row in (0, 1, -1)] == [b"a", b"bc", b"bc"]
    with pytest.raises(IndexError):
        events.value_at(2)
