"""Workers and a real registry, on topics that Confluent's own serializers have written."""

import pytest

from tests.support.data.schemas import framed
from tests.support.data.serialized import Writer
from tests.support.data.stream import Trickle
from tests.support.servers.registry import Apicurio
from tests.support.topics import Sent
from tests.support.waiting import wait_until

FORMATS = ["avro", "protobuf", "json"]


@pytest.fixture(scope="module")
def registry(tmp_path_factory):
    with Apicurio(tmp_path_factory.mktemp("registry")) as running:
        yield running


@pytest.mark.parametrize("kind", FORMATS)
def test_totals_are_exact_and_items_equal_their_events(new_app, registry, kind):
    """Each key is on all partitions, and a new worker restores what the first has stored."""
    app = new_app(schema_registry=registry.url, weight="price.amount", time="at", store="memory://")
    orders = list(getattr(Writer(registry.url, app.input), kind)(240))
    sound = orders[0].record
    bad = [Sent(sound.key, each, 0) for each in (framed(999_999, b"\0"), sound.value[:-1])]
    app.send(each.record for each in orders[:150])
    first = app.start()
    app.wait_for_events(150)
    assert first.stop() == 0
    app.send([*(each.record for each in orders[150:]), *bad])
    app.start().wait_for_metric("ladle_rejected_events_total", 2)

    assert len({each.schema_id for each in orders}) == 2
    for key, snapshot in app.wait_for_events(240).items():
        own = [each for each in orders if each.key == key]
        assert snapshot["total_weight"] == sum(each.event["price"]["amount"] for each in own)
        items = sorted(snapshot["items"], key=lambda item: item["value"]["id"])
        assert [item["value"] for item in items] == [each.event for each in own]
        assert [item["schema_id"] for item in items] == [each.schema_id for each in own]
        assert {item["time"] for item in items} == {own[0].event["at"]}
    letters = app.dead_letters()
    assert [(each.key(), each.value()) for each in letters] == [each[:2] for each in bad]
    reasons = [dict(each.headers())["ladle.error.reason"] for each in letters]
    assert reasons == [b"unknown_schema", b"schema_mismatch"]


def test_an_outage_under_load_leaves_the_snapshots_of_a_calm_run(new_app, registry):
    """The registry is away when a new schema comes, and when a crashed worker starts again."""
    settings = {"schema_registry": registry.url, "weight": "price.amount", "size": 10}
    app, calm = new_app(**settings), new_app(**settings)
    orders = [each.record for each in Writer(registry.url, app.input).avro(6000)]
    calm.send(orders)
    worker = calm.start()
    expected = calm.wait_for_events(6000)
    assert worker.stop() == 0

    app.send(orders[:1000])
    worker = app.start()
    app.wait_for_events(1000)
    with Trickle(app, orders[1000:]):
        registry.stop()
        worker.wait_until_unready(f"cannot reach the schema registry at {registry.url}")
        assert worker.get("/healthz")[0] == 200
        worker.crash()
        worker = app.start()
        worker.wait_until_unready("cannot reach the schema registry")
        assert app.events <= 3000
        registry.start()
        wait_until(lambda: app.events > 3000, "the events of the new schema")
    assert app.wait_for_events(6000) == expected
    worker.wait_until_ready()
    assert app.dead_letters() == []
