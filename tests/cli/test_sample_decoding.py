"""`ladle sample` on files whose rows are the values of records."""

import base64
import json
from pathlib import Path

import pytest

from tests.support.data.schemas import avro_bytes, connect_decimal, envelope, framed, record_of
from tests.support.servers.registry import StandIn

ORDER = record_of(weight="long", email="string")


def order(weight):
    return avro_bytes(ORDER, {"weight": weight, "email": "ann@example.com"})


def lines(*values):
    return b"".join(base64.b64encode(value) + b"\r\n" for value in values)


@pytest.fixture
def registry():
    with StandIn() as running:
        running.add(1, ORDER)
        yield running


@pytest.mark.parametrize("count", [1, 3])
def test_connects_envelopes_give_their_payloads(sample, count):
    content = (envelope({"weight": "1234"}, weight=connect_decimal(2)) + b"\n") * count
    assert "give --connect-json" in sample("", content).notices
    result = sample("--connect-json --method uniform", content)
    assert (result.lines, result.notices) == (['{"weight":-26588.24}'] * count, "")


def test_framed_values_keep_their_ids_and_their_rows_numbers(sample, registry):
    content = lines(framed(1, order(5)), framed(2, order(6)), order(7), framed(1, order(-1)))
    content += b'not base 64\n{"weight": 8, "email": ""}\n'
    result = sample(f"--schema-registry {registry.url} --snapshots --drop-fields email", content)
    assert [(each.offset, each.schema_id, each.value) for each in result.items] == [
        (0, 1, {"weight": 5}),
        (5, None, {"weight": 8}),
    ]
    for said in (
        "line 2 skipped: the value cannot be read by schema 2",
        "line 3 skipped: the value has no frame: give --value-schema",
        "line 4 skipped: the weight is not",
        "line 5 skipped: it is neither JSON nor a record's value in base 64",
    ):
        assert said in result.notices
    assert registry.requests == {"schemas/ids/1": 1, "schemas/ids/2": 1}


def test_an_outage_ends_the_command_and_skips_nothing(sample, registry):
    registry.failure = 503, b""
    result = sample(f"--schema-registry {registry.url}", lines(framed(1, order(5))))
    assert (result.status, result.lines) == (1, [])
    assert "failed (HTTP 503)" in result.notices


def test_a_schema_from_a_file_goes_with_every_way_to_sample(sample):
    Path("order.avsc").write_text(json.dumps(ORDER))
    Path("doubling.py").write_text("def twice(event): return {'n': 2 * event.value['weight']}")
    content, flags = lines(order(1), order(2)), "--value-schema order.avsc"
    thinned = sample(f"{flags} --fraction 1 --where weight=2 --keep-fields weight", content)
    assert thinned.lines == ['{"weight":2}']
    mapped = sample(f"{flags} --map doubling:twice --weight record:size --snapshots", content)
    assert (mapped.values, mapped.weights) == ([{"n": 2}, {"n": 4}], {"": 2 * len(order(1))})
    assert "no values to decode" in sample(f"{flags} --format csv", "a,b\n1,2\n").notices
