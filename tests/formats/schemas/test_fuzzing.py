"""Damaged bytes end in JSON or a rejection: never in a crash, a hang or a great deal of memory.

For a longer run: python -m tests.formats.schemas.test_fuzzing SEED ROUNDS
"""

import hashlib
import json
import os
import random
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from ladle.formats import DamagedBatchError, Fetched, kernel
from ladle.formats.events.jsontext import open_document, strict_json
from ladle.formats.schemas.connect import ConnectEnvelope
from ladle.formats.schemas.decoder import Decoder, MissingSchemasError
from ladle.formats.schemas.protobuf import protobuf_schema
from ladle.formats.schemas.schema import BadSchemaError, Definition
from ladle.schemas.formats import build_schema
from tests.formats.schemas.test_json import CENTS, VARIABLE, named
from tests.formats.schemas.test_protobuf import KNOWN
from tests.support.data.batches import batch, record, varint
from tests.support.data.random_schemas import damaged, fill_message, random_avro, random_proto
from tests.support.data.schemas import avro, avro_bytes, compiled, envelope, framed, message_class

MORE_BYTES, MOST_SECONDS = 300 * 2**20, 120


def sound_events(rng, rounds):
    """Schemas, each with what follows the id in a frame, and a body."""
    texts = KNOWN, *(random_proto(rng, syntax, messages=8) for syntax in ("proto3", "2023"))
    files = [(compiled(text), protobuf_schema(compiled(text))) for text in texts]
    kinds = {
        "a": CENTS,
        "b": VARIABLE,
        "c": {"type": "array", "items": named("io.debezium.time.Date")},
    }
    payload = {"a": "BOI=", "b": {"scale": 1, "value": "AQ=="}, "c": [1, None]}
    for _ in range(rounds):
        definition, make = random_avro(rng)
        yield avro(definition), b"", avro_bytes(definition, make(rng))
        for descriptors, schema in files:
            index = rng.randrange(len((file := descriptors.file[-1]).message_type))
            name = f"{file.package}.{file.message_type[index].name}".lstrip(".")
            message = fill_message(rng, message_class(descriptors, name)())
            yield schema, b"\x02" + varint(index), message.SerializeToString(deterministic=True)
        yield ConnectEnvelope(), b"", envelope(payload, **kinds)
        try:
            text = damaged(rng, json.dumps(definition).encode()).decode(errors="replace")
            yield build_schema("AVRO", Definition(text)), b"", rng.randbytes(20)
        except BadSchemaError:
            continue


def damaged_batches(rng, indexes, body):
    whole, records = framed(1, indexes + body), []
    for offset in range(0, 60, 3):
        header = [("__value_schema_id", damaged(rng, framed(1, indexes)))]
        records += [
            record(framed(1, indexes + damaged(rng, body)), offset=offset),
            record(whole, key=damaged(rng, whole), offset=offset + 1),
            record(body, headers=header, offset=offset + 2),
        ]
    yield batch(records)
    for _ in range(10):
        yield batch(records[:3], transform=lambda data: damaged(rng, data))


def outcomes(schema, data):
    decoder = Decoder({1: schema}, None, 100_000, reads_keys=True)
    try:
        try:
            pieces = list(decoder.decode(Fetched(0, data, 0)))
        except MissingSchemasError:
            pieces = list(decoder.decode(Fetched(0, data, 0)))
    except DamagedBatchError:
        yield "damaged"
        return
    for decoded in pieces:
        yield from (each.message for each in decoded.rejections([]))
        for each in decoded.piece.records():
            if each.value and each.value != decoded.originals([each.offset])[0].value:
                is_binary = not isinstance(schema, ConnectEnvelope)
                assert strict_json(each.value) if is_binary else open_document(each.value)
            yield each.key, each.value


def fuzz(seed, rounds):
    """Prints how many outcomes there were, and their hash."""
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + MORE_BYTES,) * 2)
    rng, digest, count = random.Random(seed), hashlib.sha256(), 0
    for schema, indexes, body in sound_events(rng, rounds):
        for data in damaged_batches(rng, indexes, body):
            for outcome in outcomes(schema, data):
                digest.update(repr(outcome).encode())
                count += 1
    print(count, digest.hexdigest())


def run_fuzzer(seed, rounds, *, interpreted):
    command = [sys.executable, "-m", "tests.formats.schemas.test_fuzzing", str(seed), str(rounds)]
    switches = {"LADLE_NO_KERNEL": str(int(interpreted)), "PYTHONMALLOC": "debug"}
    options = {"cwd": Path(__file__).parents[3], "timeout": MOST_SECONDS, "text": True}
    result = subprocess.run(command, env=os.environ | switches, capture_output=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="memory is capped as on Linux")
class TestFuzzing:
    def test_nothing_breaks(self):
        assert int(run_fuzzer(1, 60, interpreted=False).split()[0]) > 20_000

    @pytest.mark.slow
    @pytest.mark.skipif(not kernel.is_on(), reason="nothing is compiled")
    def test_compiled_code_does_as_the_interpreter_which_checks_all_bounds(self):
        assert run_fuzzer(2, 20, interpreted=False) == run_fuzzer(2, 20, interpreted=True)


if __name__ == "__main__":
    fuzz(*map(int, sys.argv[1:]))
