"""The codecs, found by their names as Faust finds them."""

import pytest
from faust.serializers.codecs import dumps, loads

from ladle import Reservoir
from tests.support.data.published import snapshot_records


@pytest.mark.parametrize("codec", ["ladle_reservoir", "ladle_reservoir|binary"])
def test_a_decoded_reservoir_goes_on_as_the_original(codec):
    original = Reservoir(size=5, half_life="20events", seed=1)
    original.extend([("order", n) for n in range(100)], range(100))
    decoded = loads(codec, dumps(codec, original))
    for reservoir in (original, decoded):
        reservoir.extend(range(10), [50] * 10)
    assert (decoded.events, decoded.sample()) == (110, original.sample())


def test_a_snapshot_keeps_every_digit():
    ((_, record),) = snapshot_records("eu", ["PRICE"])
    price = b"0.12345678901234567890123"
    snapshot = loads("ladle_snapshot", record.replace(b'"PRICE"', price))
    again = loads("ladle_snapshot", dumps("ladle_snapshot", snapshot))
    assert (again, again.key, again.items[0].payload) == (snapshot, "eu", price)


@pytest.mark.parametrize("kind", ["reservoir", "snapshot"])
def test_other_values_and_bytes_are_refused(kind):
    with pytest.raises(TypeError, match=f"ladle_{kind} encodes a {kind.title()}, not dict"):
        dumps(f"ladle_{kind}", {})
    with pytest.raises(ValueError, match=f"not a (saved )?{kind}"):
        loads(f"ladle_{kind}", b"{}")
