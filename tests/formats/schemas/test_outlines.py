"""Whatever the C kernel decodes by an outline, the schema itself decodes to the same bytes."""

import random
import struct

import numpy as np
import pytest

from ladle.formats import Fetched, kernel
from ladle.formats.records.batches import walk_batches
from ladle.formats.schemas.decoder import Decoder
from ladle.formats.schemas.outline import packed_outline
from ladle.formats.schemas.protobuf import protobuf_schema
from tests.formats.schemas.test_protobuf import KNOWN, random_messages
from tests.support.data.batches import batch, record
from tests.support.data.random_schemas import damaged, random_avro
from tests.support.data.schemas import (
    avro,
    avro_bytes,
    compiled,
    framed,
    json_text,
    message_class,
    record_of,
)

pytestmark = pytest.mark.skipif(not kernel.is_on(), reason="the kernel is not in use")


def is_taken(schema, body):
    """Whether the kernel decodes it. If so, it must agree."""
    from ladle.formats.events._kernel import copy_records

    if (outline := packed_outline(schema)) is None:
        return False
    (whole,) = walk_batches(batch([record(body)]))
    out, origins = np.empty(2**17, np.uint8), np.empty((1, 5), np.int64)
    records, frames = (whole.data, whole.start, whole.stop, 1), [(b"", outline, -1)]
    count, _, size = copy_records(records, (0, 0, 0, 0), frames, None, 10**6, out, (origins, 0))
    if count:
        (copy,) = whole.with_body(out[:size].tobytes()).records()
        assert copy.value == json_text(schema, body)
    return bool(count)


def random_avro_events(rng):
    for _ in range(500):
        definition, make = random_avro(rng)
        schema = avro(definition)
        yield from ((schema, avro_bytes(definition, make(rng))) for _ in range(6))


@pytest.mark.parametrize("kind", ["avro", "proto2", "proto3", "2023"])
def test_random_events_and_damaged_ones(kind):
    rng, sound, unsound = random.Random(5), 0, 0
    events = random_avro_events(rng) if kind == "avro" else random_messages(1, kind)
    for schema, *_, body in events:
        sound += is_taken(schema, body)
        unsound += sum(is_taken(schema, damaged(rng, body)) for _ in range(4))
    assert sound > 20
    assert unsound > 5


def test_every_usual_number_is_taken():
    rng = random.Random(6)
    numbers = [10 ** rng.uniform(-4, 15) for _ in range(4000)]
    numbers += [round(each, rng.randrange(4, 9)) for each in numbers[:2000]]
    numbers += [2.0**n * (1 + step * 2**-52) for n in range(-13, 49) for step in (-0.5, 0, 1)]
    numbers += [rng.getrandbits(52) / 8 for _ in range(500)]  # Some lie between two spellings.
    doubles, floats = (
        avro({"type": "array", "items": "double"}),
        avro({"type": "array", "items": "float"}),
    )
    for number in [0.0, *numbers]:
        assert is_taken(doubles, b"\x04%b\0" % struct.pack("<2d", number, -number))
        body = b"\x04%b\0" % struct.pack("<2f", number, -number)
        assert is_taken(floats, body) or not 0.02 < number < 8e6


@pytest.mark.parametrize("odd", [b'"', b"\\", b"\n", b"\x1f", b"\x80", b"\xff"])
def test_a_string_is_checked_to_its_last_byte_and_no_further(odd):
    schema = avro(record_of(text="string", rest={"type": "fixed", "name": "Rest", "size": 20}))
    for size in range(40):
        assert is_taken(schema, bytes([2 * size]) + b"a" * size + odd * 20)
        for place in range(size):
            text = b"a" * place + odd + b"a" * (size - place - 1)
            assert not is_taken(schema, bytes([2 * size]) + text + b"a" * 20)


def test_a_message_of_every_usual_kind_is_taken():
    text = """
    syntax = "proto3";
    import "google/protobuf/timestamp.proto";
    import "google/protobuf/wrappers.proto";
    message All {
      enum Kind { NONE = 0; ODD = -7; }
      oneof either { int32 left = 1; string right = 2; }
      repeated sint64 packed = 3;
      repeated fixed32 loose = 4 [packed = false];
      map<bool, All> inner = 5;
      map<string, bytes> blobs = 6;
      Kind kind = 7;
      google.protobuf.Timestamp at = 8;
      google.protobuf.UInt64Value count = 300;
    }"""
    schema, kind = protobuf_schema(compiled(text), "All"), message_class(compiled(text), "All")
    message = kind(left=-1, packed=[-(2**63), 5], loose=[1, 2], inner={True: {"right": "é"}})
    message.MergeFrom(kind(blobs={"": b"a", "b": b"ab", "c": b"abc"}, kind=-7))
    message.MergeFrom(kind(at={"seconds": 2**31, "nanos": 1000}, count={"value": 2**64 - 1}))
    body, rng = message.SerializeToString(deterministic=True), random.Random(7)
    assert is_taken(schema, body)
    assert sum(is_taken(schema, damaged(rng, body)) for _ in range(5000)) > 200
    assert not is_taken(schema, b"\x08\x01\x12\x01a")  # Of a oneof, the last counts.
    assert not is_taken(protobuf_schema(compiled(KNOWN), "Order"), b"\x12\x02\x08\x01")


def test_whole_records_come_out_as_without_the_kernel(monkeypatch):
    order = record_of(weight="long", user="string")
    registered = {1: avro(order), 2: avro(["null", "string", "long"]), 3: avro(order)}
    keys = [
        None,
        b"",
        b"plain",
        bytes(8),
        *(framed(2, k) for k in (b"\0", b"\x02\0", b"\x02\x02a")),
    ]
    headers = [[], [("a", None), ("b", b"1")], [("__value_schema_id", framed(3, b""))]]
    rng, records = random.Random(8), []
    for offset in range(0, 9000, 3):
        body = avro_bytes(order, {"weight": offset, "user": rng.choice(["ann", '"', "x" * 900])})
        value = rng.choice([*[framed(1, body)] * 9, framed(3, body), body, None])
        more = {"key": rng.choice(keys), "headers": rng.choices(headers, [9, 9, 1])[0]}
        records.append(record(value, offset=offset, **more))

    def outcome():
        decoder = Decoder(registered, None, 1000, reads_keys=True)
        (decoded,) = decoder.decode(Fetched(0, batch(records), 100))
        copies = list(decoded.piece.records())
        offsets = np.array([each.offset for each in copies if each.value])
        traces = decoded.sizes(offsets).tolist(), decoded.schema_ids(offsets).tolist()
        return copies, traces, decoded.originals(offsets), decoded.rejections([])

    with_kernel = outcome()
    monkeypatch.setenv("LADLE_NO_KERNEL", "1")
    assert with_kernel == outcome()
    assert len(with_kernel[0]) > 2500
