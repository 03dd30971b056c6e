"""What is packed reads back the same, in batches that a topic takes."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ladle.formats import Fetched
from ladle.formats.records.compression import CODECS, MAX_BATCH_BYTES
from ladle.formats.records.packing import ProducerRecord, fits, pack

_BYTES = st.none() | st.binary(max_size=70) | st.integers(0, 200).map(bytes)
_RECORDS = st.builds(
    ProducerRecord,
    _BYTES,
    _BYTES,
    st.lists(st.tuples(st.sampled_from(["", "é", "\udcff"]), _BYTES), max_size=2).map(tuple),
    st.integers(-1, 200) | st.sampled_from([-(2**63), 2**63 - 1, 2**62, -(2**62), 2**61]),
)


def written(records, max_bytes, compression):
    for batch in pack(records, max_bytes):
        batch.compress(compression, max_bytes)
        yield b"".join(batch.build(1, 0, 0))


def read_back(batches):
    records = [record for data in batches for record in Fetched(0, data, 0).records()]
    return [ProducerRecord(one.key, one.value, one.headers, one.timestamp) for one in records]


@settings(derandomize=True, deadline=None)
@given(st.lists(_RECORDS), st.sampled_from([*CODECS, "none"]))
def test_any_records_read_back(records, compression):
    batches = list(written(records, 1000, compression))
    assert all(len(data) <= 1000 for data in batches)
    assert read_back(batches) == records


@pytest.mark.parametrize("size", [0, 56, 57, 63, 64, 8191, 8192])
def test_a_batch_is_filled_to_its_last_byte(size):
    records = [ProducerRecord(None, bytes(size), (), 5)] * 70
    (whole,) = written(records, 10**6, "none")
    assert [batch.records for batch in pack(records, len(whole))] == [70]
    assert [batch.records for batch in pack(records, len(whole) - 1)] == [69, 1]


@pytest.mark.parametrize("compression", [*CODECS, "none"])
def test_what_fits_does_so_in_every_codec(compression):
    digits = random.Random(1).randbytes(2000).hex().encode()  # lz4 and snappy save nothing
    records = [ProducerRecord(None, value, (), 5) for value in (b"a", digits, b"b")]
    assert fits(records[1], 2500)
    assert not fits(records[1], 2000)
    batches = list(written(records, 2500, compression))
    assert [len(data) <= 2500 for data in batches] == [True] * 3
    assert read_back(batches) == records


def test_nothing_is_compressed_that_we_could_not_decompress():
    huge = ProducerRecord(None, bytes(MAX_BATCH_BYTES), (), 5)
    assert not fits(huge, 10**6)
    assert read_back(written([huge], 2 * MAX_BATCH_BYTES, "zstd")) == [huge]
