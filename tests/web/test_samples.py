"""Keys, windows and snapshots."""

import json

import pytest

from tests.web.conftest import ODD_KEYS

KEYS = sorted(["us", "eu", *ODD_KEYS])


def published(commands, name):
    return list(map(json.loads, (commands.folder / name).read_bytes().splitlines()))


@pytest.mark.parametrize("limit", [1, 2, len(KEYS), 1000])
def test_pages_have_every_key_once_and_in_order(plain, limit):
    pages = [plain.api("keys", search="", limit=limit, after="")]
    while pages[-1]["next"] is not None:
        pages.append(plain.api("keys", limit=limit, after=pages[-1]["next"]))
    assert [each["key"] for page in pages for each in page["keys"]] == KEYS
    assert {page["total"] for page in pages} == {len(KEYS)}
    assert all(0 < len(page["keys"]) <= limit for page in pages[1:])


@pytest.mark.parametrize("limit", [1, 2, 1000])
@pytest.mark.parametrize("search", ["", "s"])
@pytest.mark.parametrize(("order", "size"), [("events", "events"), ("weight", "total_weight")])
def test_pages_by_size_have_every_key_once_and_the_largest_first(plain, order, size, search, limit):
    asked = {"search": search, "order": order, "limit": limit}
    pages = [plain.api("keys", **asked)]
    while pages[-1]["next"] is not None:
        pages.append(plain.api("keys", **asked, after=pages[-1]["next"]))
    keys = sorted(plain.api("keys", search=search)["keys"], key=lambda each: -each[size])
    assert [each for page in pages for each in page["keys"]] == keys
    assert {page["total"] for page in pages} == {len(keys)}


@pytest.mark.parametrize(
    ("search", "found"),
    [
        ("U", ["eu", "us"]),
        ("STRASSE", ["Straße"]),
        ("E\N{COMBINING ACUTE ACCENT}", ["é" * 16_384]),
        ("%", ["100%_"]),
        ("_", ["100%_"]),
        ("\0b", ["a\0b"]),
        ("nowhere", []),
    ],
)
def test_a_search_is_plain_text_in_any_case(plain, search, found):
    page = plain.api("keys", search=search, limit=1)
    assert ([each["key"] for each in page["keys"]], page["total"]) == (found[:1], len(found))


def test_each_snapshot_is_as_it_was_published(plain, commands):
    for snapshot in published(commands, "orders.jsonl"):
        assert plain.api("snapshot", key=snapshot["key"], window="") == snapshot


def test_a_snapshot_is_not_sent_again_to_whom_has_it(plain):
    tag = plain.get("/api/snapshot", key="eu").headers["ETag"]
    assert plain.get("/api/snapshot", {"If-None-Match": tag}, key="eu").status == 304
    assert plain.get("/api/snapshot", {"If-None-Match": tag}, key="us").status == 200


def test_a_key_has_the_totals_of_its_windows(windowed):
    eu, us = windowed.api("keys")["keys"]
    assert (eu["key"], eu["windows"], eu["events"], eu["items"]) == ("eu", 6, 315, 120)
    assert (us["key"], us["windows"], us["total_weight"]) == ("us", 2, 105)
    status = windowed.api("status")
    assert [status[name] for name in ("keys", "snapshots", "items", "events")] == [2, 8, 160, 420]
    assert (status["state"], status["windowed"]) == ("file", True)
    assert status["source"]["arguments"] == ["hours.jsonl"]


def test_windows_come_newest_first_and_lead_to_their_snapshots(windowed, plain, commands):
    first = windowed.api("windows", key="eu", limit=4)
    second = windowed.api("windows", key="eu", limit=4, before=first["next"])
    assert second["next"] is None
    starts = [each["window_start"] for each in first["windows"] + second["windows"]]
    snapshots = [windowed.api("snapshot", key="eu", window=start) for start in starts]
    assert snapshots == published(commands, "hours.jsonl")[:1:-1]
    assert windowed.api("snapshot", key="eu") == snapshots[0]
    assert plain.api("windows", key="eu")["windows"] == []


@pytest.mark.parametrize(
    ("request_", "status", "parameter"),
    [
        ("keys?limit=0", 400, "limit"),
        ("keys?limit=1001", 400, "limit"),
        ("keys?limit=ten", 400, "limit"),
        ("keys?limit=1&limit=2", 400, "limit"),
        ("keys?order=size", 400, "order"),
        ("keys?order=events&after=eu", 400, "after"),
        ("keys?order=weight&after=nan:eu", 400, "after"),
        ("keys?serach=eu", 400, "serach"),
        ("snapshot", 400, "key"),
        ("snapshot?key=eu&window=noon", 400, "window"),
        ("snapshot?key=asia", 404, "key"),
        ("snapshot?key=%ff", 404, "key"),
        ("snapshot?key=us&window=2026-03-01T00:00:00Z", 404, "window"),
        ("windows?key=asia", 404, "key"),
        ("nothing", 404, None),
    ],
)
def test_a_refusal_names_the_parameter(windowed, request_, status, parameter):
    reply = windowed.get(f"/api/{request_}")
    assert (reply.status, reply.json["parameter"]) == (status, parameter)
    assert status != 400 or reply.json["error"].startswith(f"{parameter}: ")
