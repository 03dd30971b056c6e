"""The same source gives the same results interpreted, and a worker says that it is."""

import random

import numpy as np
import pytest

from ladle.compiled.buffers import ByteReader, ByteWriter, is_printable_ascii
from ladle.formats import Event, KeySample, encode_snapshot, kernel
from ladle.sampling import Arrivals, Plan, Reservoir
from tests.support.data.stream import events


def test_numbers_come_back_and_nothing_is_read_past_the_end():
    numbers, writer = [0, -1, 63, 64, -65, 2**62, 2**63 - 1, -(2**63)], ByteWriter()
    for number in numbers:
        writer.put_varint(number)
    reader = ByteReader(writer.take())
    assert [reader.read_varint() for _ in numbers] == numbers
    for damaged in b"", b"\x80", b"\xff" * 20:
        with pytest.raises(ValueError, match=r"cut short|too large"):
            ByteReader(damaged).read_varint()


def test_one_byte_that_is_not_printable_is_found_anywhere():
    rng = random.Random(1)
    for length in range(1, 40):
        text = bytes(rng.choices(range(32, 127), k=length))
        assert is_printable_ascii(text)
        for place in range(length):
            for byte in b"\0", b"\n", b"\x1f", b"\x80", b"\xff":
                assert not is_printable_ascii(text[:place] + byte + text[place + 1 :])


@pytest.mark.slow
@pytest.mark.skipif(not kernel.is_on(), reason="nothing is compiled")
@pytest.mark.parametrize(
    "settings", [{"half_life": "5s"}, {"method": "successive", "max_copies": 2}], ids=str
)
def test_workers_of_both_kinds_carry_on_each_others_state(new_app, settings):
    log = events(3000, keys=10, padding=100)
    mixed, calm = (new_app(size=20, instance_id="only", **settings) for _ in range(2))
    calm.send(log)
    calm.start()
    for third, switch in enumerate(("1", "0", "1"), 1):
        mixed.send(log[1000 * (third - 1) : 1000 * third])
        worker = mixed.start(no_kernel=switch)
        mixed.wait_for_events(1000 * third)
        assert ("Running interpreted" in worker.output) == (switch == "1")
        assert worker.stop() == 0
    assert mixed.snapshots == calm.wait_for_events(3000)


def test_a_callers_odd_columns_and_numbers_reach_no_pointer():
    with pytest.raises(ValueError, match="flat"):
        Arrivals(Plan(), int, np.empty((1000, 0)))
    arrivals = Arrivals(Plan(), int, np.ones(3))
    arrivals.weights = np.ones(1000)
    with pytest.raises(IndexError):
        Reservoir().offer(arrivals, 0, 1000)
    sample = KeySample.new(Plan(), 0, "k", 0, 0)
    sample.reservoir.add(Event(b"1", -1, -12))
    assert b'"partition":-1,"offset":-12,' in encode_snapshot("k", sample)[0]
