"""The recipes in docs/faust.md, each as a real Faust worker."""

import json
import re

import pytest

from tests.support.data.published import snapshot_records
from tests.support.deployment import example
from tests.support.topics import unique_name


@pytest.fixture
def start_recipe(broker, ladle):
    """Starts the recipe that has some text, with the test's own names for its app and topic."""

    def start(containing, **names):
        code = example("faust.md", containing).replace("localhost:9092", broker.address)
        for name, own in names.items():
            code = code.replace(f'"{name}"', repr(own))
        (ladle.folder / "shop.py").write_text(code)
        # Faust's command would serve on every interface, whatever the app's web_enabled.
        arguments = ("-A", "shop", "-l", "info", "worker", "--without-web")
        return ladle.start(*arguments, program=("-u", "-m", "faust"))

    return start


def test_an_agent_reads_whole_and_committed_snapshots(start_recipe, kafka):
    topic = kafka.create(unique_name("samples"))
    orders = [{"amount": amount} for amount in range(7)]
    kafka.open_transaction(topic, snapshot_records("aborted", orders)).abort_transaction()
    kafka.open_transaction(topic, snapshot_records("eu", orders, parts=3)).commit_transaction()
    smaller = [*snapshot_records("eu", orders[:3]), (b"eu\xff1", None), (b"eu\xff2", None)]
    kafka.open_transaction(topic, smaller).commit_transaction()

    names = {"dashboard": unique_name("dashboard"), "samples": topic}
    first = start_recipe("ladle_snapshot", **names)
    first.wait_for_output("revenue of 3.0")
    assert first.stop() == 0

    # It starts from the beginning again, and then follows.
    second = start_recipe("ladle_snapshot", **names)
    second.wait_for_output("revenue of 3.0")
    kafka.open_transaction(topic, [(b"eu", None)]).commit_transaction()
    second.wait_for_output("was dropped")
    assert second.stop() == 0
    assert re.findall(r"\w+ (?:has a revenue of \S+|was dropped)", second.output) == [
        "eu has a revenue of 21.0",
        "eu has a revenue of 3.0",
        "eu was dropped",
    ]
    assert "Traceback" not in first.output + second.output


def test_a_table_gets_its_reservoirs_back_from_the_changelog(start_recipe, kafka):
    names = {"shop": unique_name("shop"), "orders": kafka.create(unique_name("orders"), 3)}
    names["shop-changelog"] = unique_name("changelog")

    def order(amounts):
        values = [json.dumps({"amount": amount}) for amount in amounts]
        kafka.send(names["orders"], [(shop, v) for shop in (b"oslo", b"rome") for v in values])

    order(range(1, 101))
    first = start_recipe("ladle_reservoir", **names)
    for shop in ("oslo", "rome"):
        first.wait_for_output(f"{shop} has 100 orders worth 5050")
    assert first.stop() == 0

    second = start_recipe("ladle_reservoir", **names)
    second.wait_for_output("Worker ready")  # Faust may miss an order that comes as it starts.
    order([950])
    for shop in ("oslo", "rome"):
        second.wait_for_output(f"{shop} has 101 orders worth 6000")
    assert second.stop() == 0
    assert second.output.count("orders worth") == 2, "it must not have read the old orders again"
    assert "Traceback" not in first.output + second.output
