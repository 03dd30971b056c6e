"""The page on a real Kafka, while a worker samples."""

import csv
import json
import re
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.support.app import App
from tests.support.serving import Server

SIZE = 80
DRINKS = ["coffee", "coffee", "coffee", "tea", "tea", "juice"]
MARKUP = '<img src=x onerror="alert(1)">'
SCRIPT = "</td><script>alert('$(id)')</script>"


def orders(key, numbers):
    events = ({"id": n, "drink": DRINKS[n % 6], "weight": 1 + n % 17} for n in numbers)
    return [(key.encode(), json.dumps(event).encode(), 1) for event in events]


def serve(ladle, app, *flags):
    return Server(
        ladle, "--brokers", app.kafka.address, "--output", app.output, *flags, ready=False
    )


@pytest.fixture(scope="module")
def cafes(broker, shared_ladle):
    with App(broker.address, shared_ladle, partitions=2, size=SIZE) as app:
        marked = json.dumps({"weight": 1, f"<b>{MARKUP}</b>": SCRIPT}).encode()
        app.send(orders("Lisbon", range(1000)) + orders("Oslo", range(12)))
        app.send([(MARKUP.encode(), marked)] * 3)
        app.start()
        server = serve(shared_ladle, app)
        app.wait_for_events(1015)
        server.wait_until_ready()
        server.wait_for_keys({"Lisbon": 1000, "Oslo": 12, MARKUP: 3})
        yield SimpleNamespace(app=app, url=server.url, folder=shared_ladle.folder)


def test_search_for_a_key_and_open_one_of_its_events(cafes, visit):
    visitor = visit(cafes.url)
    visitor.field("Search keys").fill("OSL")
    expect(visitor.keys).to_have_text(["Oslo12 events78 weight"])
    visitor.keys.first.click()
    expect(visitor.main).to_contain_text("All 12 events, of total weight 78")

    visitor.field("Filter the items").fill("id=5")
    expect(visitor.rows).to_have_count(1)
    visitor.rows.first.click()
    expect(visitor.event.locator("dl")).to_contain_text("Partition1Offset1005")
    expect(visitor.event).to_contain_text("stands only for itself")
    event = {"id": 5, "drink": "juice", "weight": 6}
    assert json.loads(visitor.event.locator("pre").text_content()) == event

    colleague = visit(visitor.page.url)
    expect(colleague.event).to_contain_text("Offset1005")
    expect(colleague.field("Filter the items")).to_have_value("id=5")
    expect(colleague.keys).to_have_count(1)


def test_an_answer_is_that_of_the_command_which_is_shown(cafes, visit):
    visitor = visit(cafes.url + "#key=Lisbon")
    expect(visitor.main).to_contain_text(f"{SIZE} items drawn at random from 1,000 events")
    visitor.follow("Ask a question")
    visitor.field("Question").select_option(label="Sum of")
    visitor.field("Field").select_option("weight")
    visitor.field("Split by").select_option("drink")
    visitor.add_condition("id", "≥", "100")
    expect(visitor.answer).to_contain_text("Sum of weight by drink, where id>=100")

    table = visitor.run_command(cafes.folder).split("\n\n")[0].splitlines()[1:]
    assert visitor.figures() == [re.split(r"\s{2,}", line) for line in table]
    assert len(table) == visitor.answer.locator("rect").count() == 3

    visitor.page.go_back()
    expect(visitor.field("Split by")).to_have_value("")


def test_a_download_has_the_rows_of_the_sample(cafes, visit):
    visitor = visit(cafes.url + "#key=Lisbon")
    expect(visitor.rows).to_have_count(SIZE)
    download = visitor.download("CSV")
    rows = list(csv.DictReader(download.path().read_text("utf-8-sig").splitlines()))
    assert download.suggested_filename == "samples-Lisbon.csv"
    assert sorted(row["id"] for row in rows) == sorted(visitor.column("id").all_text_contents())


def test_markup_stays_text(cafes, visit):
    visitor, name = visit(cafes.url), f"<b>{MARKUP}</b>"

    def check():
        assert visitor.page.locator("body script, body b, body img:not(h1 img)").count() == 0

    visitor.keys.filter(has_text=MARKUP).click()
    expect(visitor.main.get_by_role("heading").first).to_have_text(MARKUP)
    expect(visitor.column(name)).to_have_text([SCRIPT] * 3)
    visitor.rows.first.click()
    expect(visitor.event).to_contain_text(SCRIPT)
    check()
    visitor.press("Close")
    visitor.follow("Ask a question")
    visitor.field("Split by").select_option(label=name)
    expect(visitor.answer).to_contain_text(name)
    assert visitor.figures() == [[SCRIPT, "3", "exact", "3"]]
    assert json.loads(visitor.run_command(cafes.folder, "--json"))["by"] == {name: SCRIPT}
    check()


def test_an_update_keeps_the_readers_place(cafes, visit):
    visitor = visit(cafes.url + "#key=Kyoto")
    expect(visitor.main).to_contain_text("This key has no sample")
    cafes.app.send(orders("Kyoto", range(60)))
    expect(visitor.rows).to_have_count(60)

    link = visitor.rows.nth(40).get_by_role("link").element_handle()
    link.focus()
    top = link.bounding_box()["y"]
    cafes.app.send(orders("Kyoto", range(60, 70)))
    expect(visitor.rows).to_have_count(70)
    expect(visitor.keys.filter(has_text="Kyoto")).to_contain_text("70 events")
    assert link.evaluate("link => link === document.activeElement")
    assert link.bounding_box()["y"] == pytest.approx(top, abs=2)

    visitor.page.keyboard.press("Enter")
    event = visitor.event.locator("pre").text_content()
    cafes.app.send([(b"Kyoto", b'{"weight": 1e30}', 1)] * SIZE)
    expect(visitor.event).to_contain_text("This event has left the sample")
    assert visitor.event.locator("pre").text_content() == event
    expect(visit(visitor.page.url).event).to_contain_text("not in the sample now")


def test_an_answer_follows_the_stream_unless_it_is_paused(cafes, visit):
    cafes.app.send(orders("Quito", range(5)))
    visitor = visit(cafes.url + "#key=Quito&tab=question")
    figure = visitor.answer.locator(".figure strong")
    expect(figure).to_have_text("5")
    cafes.app.send(orders("Quito", range(2)))
    expect(figure).to_have_text("7")

    visitor.press("Pause")
    cafes.app.send(orders("Quito", range(2)))
    expect(visit(visitor.page.url).answer.locator(".figure strong")).to_have_text("9")
    for _ in range(2):
        visitor.page.wait_for_event("response", lambda response: "status" in response.url)
    expect(figure).to_have_text("7")
    expect(visitor.main).to_contain_text("each question is put to the newest samples")
    expect(visitor.main).to_contain_text("a download has the newest samples")
    visitor.press("Resume")
    expect(figure).to_have_text("9")
    expect(visitor.main).not_to_contain_text("paused")


def test_a_paused_table_says_that_its_download_is_newer(cafes, visit):
    visitor = visit(cafes.url + "#key=Oslo")
    visitor.press("Pause")
    visitor.page.get_by_text("Download", exact=True).click()
    expect(visitor.main).to_contain_text("a download has the newest samples, not those shown")


@pytest.mark.slow
def test_the_page_outlasts_kafka_and_its_server(own_broker, new_app, ladle, visit):
    app = new_app(own_broker, partitions=2)
    server = serve(ladle, app)
    visitor = visit(server.url)
    expect(visitor.main).to_contain_text(app.output)
    app.start()
    expect(visitor.main).to_contain_text("No samples yet")
    app.send(orders("Oslo", range(3)))
    expect(visitor.rows).to_have_count(3)
    freshness, warning = visitor.page.locator(".freshness"), visitor.page.locator(".warning")

    own_broker.kill()
    expect(freshness).to_have_text("Out of date")
    expect(warning).to_contain_text(re.compile(r"What you see is \d+ \w+ old"))
    expect(visitor.rows).to_have_count(3)
    own_broker.start()
    expect(freshness).to_have_text("Live")

    server.process.stop()
    expect(warning).to_contain_text("The server does not answer")
    visitor.field("Filter the items").fill("id>0")
    expect(visitor.rows).to_have_count(2)
    app.send(orders("Oslo", range(3, 5)))
    serve(ladle, app, "--http", f"127.0.0.1:{server.port}")
    expect(visitor.rows).to_have_count(4, timeout=120_000)
    expect(warning).to_have_count(0)
