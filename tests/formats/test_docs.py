"""The pages and schemas say what the code does."""

import doctest
import json
import re
import runpy
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator, ValidationError, validate

from ladle import Snapshot, SnapshotItem
from ladle.formats import MAX_PART_BYTES, Reason
from ladle.formats.events.jsontext import MAX_DEPTH
from ladle.formats.events.keys import MAX_KEY_BYTES
from ladle.formats.events.spec import DEFAULT_MAX_EVENT_BYTES
from ladle.formats.records.compression import MAX_BATCH_BYTES
from ladle.sampling import MAX_SIZE, HalfLife, Plan
from tests.support.data.batches import numbered, record
from tests.support.data.reading import publish, read

DOCS = Path(__file__).parents[2] / "docs"
EVENTS = (DOCS / "events.md").read_text("utf-8")
SNAPSHOTS = (DOCS / "snapshots.md").read_text("utf-8")
EXAMPLE = SNAPSHOTS.split("```json")[1].split("```")[0]
SCHEMA = json.loads((DOCS / "schemas/snapshot.schema.json").read_text())
CHANNELS = yaml.safe_load((DOCS / "schemas/asyncapi.yaml").read_text())["channels"]
NOON = 1_772_366_400_000


def table(page, first_heading):
    """The rows of a table, as cells without their backticks."""
    lines = page.split(f"\n| {first_heading} |")[1].split("\n\n")[0].splitlines()[2:]
    assert lines
    return [[cell.strip(" `") for cell in line.split("|")[1:]] for line in lines]


def test_the_paths_and_times_in_the_tables():
    for path, event, *_ in table(EVENTS, "path"):
        assert read([record(event.encode())], weight=path).weights.tolist() == [3]
    values = numbered(b'{"t":"%b"}' % row[0].encode() for row in table(EVENTS, "time"))
    assert read(values, weight=None, time="t").times.tolist() == [NOON * 1000] * len(values)


def test_the_limits_and_reasons():
    stated = [int(row[1].split()[0].replace(",", "")) for row in table(EVENTS, "what")]
    batch_mebibytes = MAX_BATCH_BYTES // 2**20
    assert stated == [DEFAULT_MAX_EVENT_BYTES, MAX_DEPTH, MAX_KEY_BYTES, batch_mebibytes, MAX_SIZE]
    assert [row[0] for row in table(EVENTS, "reason")] == list(Reason)
    assert f"more than {MAX_PART_BYTES:,} bytes is split" in SNAPSHOTS


def test_every_field_of_a_snapshot_is_described():
    names = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\| `[^|]*", SNAPSHOTS)))
    assert names == [*Snapshot.model_fields, *SnapshotItem.model_fields]


def test_the_example_is_real_output():
    cart = record(b'{"path": "/cart", "weight": 12}', offset=40, timestamp=NOON - 600_000)
    pay = record(b'{"path": "/pay", "weight": 3}', offset=57, timestamp=NOON)
    (part,) = publish([cart, pay], plan=Plan(half_life=HalfLife.of("10m")), partition=2)
    assert json.loads(part) | {"key": "eu-west"} == json.loads(EXAMPLE)


def test_the_python_example():
    result = doctest.testfile(str(DOCS / "snapshots.md"), False, globs={"record": EXAMPLE})
    assert (result.failed, result.attempted) == (0, 5)


def test_the_schema_is_made_from_the_model():
    Draft7Validator.check_schema(SCHEMA)
    made = runpy.run_path(str(DOCS / "schemas/make_schema.py"))["snapshot_schema"]()
    assert made == SCHEMA, "run docs/schemas/make_schema.py"


@pytest.mark.parametrize(
    "plan",
    [Plan(), Plan("successive", 9, 2, HalfLife.of("5events")), Plan("uniform", 99, "unlimited")],
)
def test_real_snapshots_fit_the_schema_that_asyncapi_names(plan):
    reference = CHANNELS["samples"]["messages"]["snapshot"]["payload"]["$ref"]
    schema = json.loads((DOCS / "schemas" / reference).read_text())
    values = [b"null", b'{"a":1}', bytes(500_000), bytes(500_000)]
    parts = publish(
        [*numbered(values), record(b"1", offset=4, timestamp=-1)], weight=None, plan=plan
    )
    assert len(parts) > 1
    for part in map(json.loads, parts):
        validate(part, schema)
        assert list(part) == [name for name in schema["properties"] if "window" not in name]


@pytest.mark.parametrize("change", [{"value_base64": ""}, {"copies": 0}, {"weight": "1"}])
def test_the_schema_refuses_a_wrong_item(change):
    snapshot = json.loads(EXAMPLE)
    snapshot["items"][0] |= change
    with pytest.raises(ValidationError):
        validate(snapshot, SCHEMA)


def test_asyncapis_events_are_accepted():
    message = CHANNELS["events"]["messages"]["event"]
    payloads = [example["payload"] for example in message["examples"]]
    for payload in payloads:
        validate(payload, message["payload"])
    assert read(numbered(json.dumps(one).encode() for one in payloads)).accepted == 2


def test_a_real_dead_letter_fits_asyncapi():
    schema = CHANNELS["deadLetters"]["messages"]["deadLetter"]["headers"]
    (rejection,) = read([record(b"{}")]).rejected
    headers = {name: value.decode() for name, value in rejection.headers("events", 0)}
    validate(headers, schema)
    assert list(headers) == schema["required"]
    assert schema["properties"]["ladle.error.reason"]["enum"] == list(Reason)
    assert all(f"`{name}`" in EVENTS for name in schema["properties"])
