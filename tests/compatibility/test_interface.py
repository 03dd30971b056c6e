"""All that users of the release type, import, scrape and read is still there.

Each test names one thing that the release has, to show that the asking found something.
"""

import re
from contextlib import closing

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.compatibility.probes import commands, imports
from tests.support.app import App
from tests.support.command import Ladle
from tests.support.data.stream import ONE


def test_commands_and_flags(release):
    expected = release.ask(commands.spellings)
    assert {"ladle run --method uniform", "ladle watch --once"} <= expected
    assert sorted(expected - commands.spellings()) == []


def test_imports_with_their_members_and_parameters(release):
    names = release.ask(imports.public_names, release.source)
    expected = release.ask(imports.describe, names)
    assert "ladle.kafka.reader.SnapshotReader.keep_up" in expected
    assert "ladle.formats.kernel.is_on" in expected
    assert imports.losses(expected, imports.describe(names)) == []


@pytest.fixture(scope="module")
def apps(release, broker, tmp_path_factory):
    """One with a worker of the release and one with today's, which have had the same events."""
    with (
        closing(Ladle(tmp_path_factory.mktemp("interface"))) as ladle,
        App(broker.address, ladle, 1, weight="header:weight") as old,
        App(broker.address, ladle, 1, weight="header:weight") as new,
    ):
        release.start(old)
        new.start()
        for app in (old, new):
            app.send((b"key", value, 0, 0, [("weight", b"1")]) for value in (ONE, b"\xff"))
        for app in (old, new):
            app.wait_for_events(2)
            app.workers[0].wait_until_ready().wait_for_metric("ladle_events_total", 2)
        yield old, new


def test_routes(apps):
    old, new = (app.workers[0] for app in apps)
    routes = re.findall(r"/\w+", old.get("/no-such-route")[1])
    assert "/readyz" in routes
    assert {path: new.get(path)[0] for path in routes} == {
        path: old.get(path)[0] for path in routes
    }


def test_metrics_with_their_types_and_labels(apps):
    old, new = (_series(app.workers[0]) for app in apps)
    assert ("ladle_consumer_lag_records", "gauge", ("partition",)) in old
    assert sorted(old - new) == []


def _series(worker):
    """Alerts pick counters by the values of their labels, so those count as well."""
    return {
        (name, family.type, tuple(sorted(labels.items() if family.type == "counter" else labels)))
        for family in text_string_to_metric_families(worker.get("/metrics")[1])
        for name, labels, *_ in family.samples
    }


def test_snapshot_fields_with_their_types(apps):
    old, new = (_fields(app.snapshots["key"]) for app in apps)
    assert ("items.value_base64", "str") in old
    assert sorted(old - new) == []


def _fields(snapshot):
    of_items = [(f"items.{name}", item[name]) for item in snapshot["items"] for name in item]
    return {(name, type(value).__name__) for name, value in [*snapshot.items(), *of_items]}
