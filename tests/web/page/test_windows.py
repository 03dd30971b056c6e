"""The page on samples with windows, behind a token."""

import json
import re
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.support.serving import Server

TOKEN = "s3cret-of-the-page"
HOURS = {9: 10, 10: 200, 11: 300, 13: 40}  # The events of each. There are none at noon.


@pytest.fixture(scope="module")
def served(shared_ladle):
    events = [
        {"at": f"2026-03-01T{hour:02}:30:00Z", "hour": hour, "ms": n, "path": "ab"[n % 2]}
        for hour, count in HOURS.items()
        for n in range(count)
    ]
    flags = "--global --method uniform --size 50 --time at --window 1h --seed 1 --snapshots"
    lines = "".join(json.dumps(event) + "\n" for event in events)
    sampled = shared_ladle.run("sample", "-", *flags.split(), stdin=lines)
    (shared_ladle.folder / "hours.jsonl").write_text(sampled.stdout, "utf-8")
    (shared_ladle.folder / "token").write_text(TOKEN, "utf-8")
    server = Server(shared_ladle, "hours.jsonl", "--token-file", "token")
    return SimpleNamespace(url=server.url, folder=shared_ladle.folder)


def sign_in(visitor, token=TOKEN):
    visitor.field("Token").fill(token)
    visitor.field("Token").press("Enter")
    return visitor


def test_the_token_is_asked_for_once_and_is_in_no_address(served, visit):
    visitor = visit(served.url + "#key=&filter=path%3Da")
    addresses = []
    visitor.page.on("request", lambda request: addresses.append(request.url))
    sign_in(visitor, "wröng €")
    expect(visitor.main).to_contain_text("does not accept that token")
    expect(sign_in(visitor).rows).to_have_count(20)
    visitor.page.reload()
    expect(visitor.rows).to_have_count(20)
    assert len(visitor.download("JSON Lines").path().read_text("utf-8").splitlines()) == 40
    assert any("api/export" in address for address in addresses)
    assert not any(TOKEN in address for address in [*addresses, visitor.page.url])


def test_pick_a_window_and_ask_about_it(served, visit):
    visitor = sign_in(visit(served.url))
    expect(visitor.column("hour").first).to_have_text("13")
    visitor.press("Earlier window")
    expect(visitor.main).to_contain_text("50 items drawn at random from 300 events")
    visitor.field("Window").select_option(label="2026-03-01 10:00")
    expect(visitor.column("Stands for")).to_have_text(["4"] * 50)
    rows = map(json.loads, visitor.download("JSON Lines").path().read_text("utf-8").splitlines())
    assert [row["hour"] for row in rows] == [10] * 50
    visitor.follow("Ask about this window")
    expect(visitor.answer).to_contain_text("200exact")
    assert json.loads(visitor.run_command(served.folder, "--json"))["value"] == 200


def test_a_chart_over_a_range_of_windows(served, visit):
    visitor = sign_in(visit(served.url + "#key=&tab=question&ask=mean&field=ms&by=path"))
    expect(visitor.answer).to_contain_text("in 1 key, with 4 windows")
    visitor.field("From").fill("2026-03-01 10:00")
    visitor.field("From").press("Enter")
    expect(visitor.answer).to_contain_text("in 1 key, with 3 windows")
    expect(visitor.answer.locator(".curve")).to_have_count(4)  # Both lines stop for the gap.
    legend = visitor.answer.locator(".legend")
    expect(legend).to_have_text("2026-03-01 13:00 UTCa19exactb20exact")
    visitor.answer.get_by_role("img", name="Chart over time").press("ArrowLeft")
    expect(legend).to_contain_text("2026-03-01 11:00")

    visitor.answer.get_by_text("All figures").click()
    table = visitor.run_command(served.folder).split("\n\n")[0].splitlines()[1:]
    assert [row[1:] for row in visitor.figures()] == [re.split(r"\s{2,}", r)[-3:] for r in table]
    assert len(table) == 6

    visitor.field("Over time").uncheck()
    expect(visitor.answer.get_by_role("rowheader")).to_have_count(2)
    visitor.field("Before").fill("soon")
    visitor.field("Before").press("Enter")
    expect(visitor.answer.get_by_role("alert")).to_contain_text("soon")
