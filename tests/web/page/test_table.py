"""The table of a sample: its filter, its order and its columns."""

from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.support.data.snapshots import snapshot_lines
from tests.support.serving import Server

LONG_KEY = "tenant-" + "very-long-" * 40 + "end"
PHONE = {"width": 390, "height": 844}
ORDERS = [
    {"n": 0, "total": 25, "status": "failed", "city": "New York", "unit price": 3},
    {"n": 1, "total": "n/a", "status": "paid", "city": "York", "zip": "007"},
    {"n": 2, "total": 5, "status": "failed", "city": "Andorra", "zip": "7"},
    {"n": 3, "total": None, "status": "failed", "city": "O'Fallon", "note": "GET /?a=b at:noon"},
    {"n": 4, "total": 1000.5, "status": "Paid", "city": "New York", "error": {"code": 1}},
    {"n": 5, "total": "n/a", "status": "failed", "city": "Washington, D.C."},
]
FOUND = {
    "total>20 status=failed": "0",
    "total > 20 AND status = failed": "0",
    "total>20,status==failed,": "0",
    "total>=5, and total<=25 && n<>0": "2",
    "total>20": "04",
    "total<20": "2",
    "total!=25": "12345",
    "total=n/a": "15",
    "york STATUS=paid new": "4",
    'city="new york" n>0': "4",
    "city=“New York”": "04",
    "city='Washington, D.C.'": "5",
    '"new yo': "04",
    "city=O'Fallon": "3",
    "city>p": "15",
    "and": "2",
    "total=null": "3",
    "total=": "3",
    "total= status=failed": "3",
    "total= and failed": "3",
    "total!=null total!=n/a": "024",
    "zip=7": "12",
    'zip="7"': "2",
    "failed unit price>2": "0",
    '"unit price"=3': "0",
    "stands for=1 n<2": "01",
    '"a=b"': "3",
    "at:noon": "3",
}
PROBLEMS = {
    "stauts=failed": "No item has a field “stauts”. The fields are: n, total, status, city,",
    "total>20 '<b>x</b>'=1": "No item has a field “<b>x</b>”.",
    "status:failed": "For a condition, write “status=failed”.",
    "stauts:failed": "A condition has = in place of the colon. No item has a field “stauts”.",
    "error=1": "Name one of the fields in “error”: error.code.",
    "total>": "“total>” needs a value",
    "total>1,000": "“total” holds numbers",
    "total>20x": "“total” holds numbers",
    "city=York or n=1": "There is no “or”",
}


@pytest.fixture(scope="module")
def url(shared_ladle):
    lines = snapshot_lines("orders", ORDERS, size=10)
    events = [{"customer": LONG_KEY, "n": n} for n in range(50)]
    times = [1.7e9 + n for n in range(50)]
    lines += snapshot_lines("even", events, [2] * 50, size=10)
    lines += snapshot_lines(LONG_KEY, events, list(range(1, 51)), times=times, size=10)
    (shared_ladle.folder / "orders.jsonl").write_text("".join(lines), "utf-8")
    server = Server(shared_ladle, "orders.jsonl")
    return lambda **view: f"{server.url}#{urlencode(view, doseq=True)}"


def filter_by(visitor, text):
    visitor.field("Filter the items").fill(text)
    visitor.field("Filter the items").press("Enter")
    visitor.page.wait_for_function(
        "text => new URLSearchParams(location.hash.slice(1)).get('filter') === text", arg=text
    )


def test_every_word_and_condition_must_hold(url, visit):
    visitor = visit(url(key="orders", sort="n"))
    numbers, found = visitor.column("n"), {}
    for text in FOUND:
        filter_by(visitor, text)
        found[text] = "".join(numbers.all_text_contents())
    assert found == FOUND


def test_a_filter_that_cannot_be_followed_says_why(url, visit):
    visitor = visit(url(key="orders"))
    for text, problem in PROBLEMS.items():
        filter_by(visitor, text)
        expect(visitor.main.get_by_role("status")).to_contain_text(problem)
        expect(visitor.rows).to_have_count(0)


def test_a_question_without_conditions_takes_those_of_the_filter(url, visit):
    visitor = visit(url(key="orders", filter="total>2 STATUS=FAILED zip=null york stands for=1"))
    expect(visitor.rows).to_have_count(1)
    visitor.follow("Ask a question")
    expect(visitor.answer).to_contain_text("where total>2 and status=failed and zip=1exact")
    visitor.follow("Sample")
    filter_by(visitor, "n=1")
    visitor.follow("Ask a question")
    expect(visitor.field("Value of condition 2")).to_have_value("failed")


def test_what_is_no_number_comes_last_either_way(url, visit):
    visitor = visit(url(key="orders", sort="total"))
    expect(visitor.column("total")).to_have_text(["5", "25", "1000.5", "n/a", "n/a", ""])
    visitor.press("total")
    expect(visitor.column("total")).to_have_text(["1000.5", "25", "5", "n/a", "n/a", ""])


def test_equal_weights_are_not_dwelt_on(url, visit):
    visitor = visit(url(key=LONG_KEY))
    weight = visitor.table.get_by_role("button", name="Weight")
    expect(visitor.main).to_contain_text("The heavier an event")
    expect(weight).to_be_visible()
    visitor.page.goto(url(key="even"))
    expect(visitor.main).to_contain_text("of total weight 100. All items have the weight 2. Each")
    expect(weight).to_have_count(0)
    visitor.page.get_by_text("Columns", exact=True).click()
    visitor.field("Weight").check()
    expect(visitor.column("Weight")).to_have_text(["2"] * 10)
    expect(visitor.column("n")).to_have_count(10)


def test_a_phone_shows_fields_of_events_below_a_long_key(url, visit):
    visitor = visit(url(key=LONG_KEY), viewport=PHONE)
    for name in ("customer", "n"):
        expect(visitor.column(name).first).to_be_in_viewport(ratio=1)
    expect(visitor.column("Time (UTC)")).to_have_count(10)
    heading = visitor.main.get_by_role("heading").first
    line = heading.evaluate("heading => parseFloat(getComputedStyle(heading).lineHeight)")
    assert heading.bounding_box()["height"] == pytest.approx(2 * line, abs=2)
    heading.click()
    expect(heading.get_by_role("button", expanded=True)).to_have_text(LONG_KEY)
    assert heading.bounding_box()["height"] > 10 * line
    assert visitor.page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_csv_is_offered_with_what_it_does_to_formulas(url, visit):
    visitor, note = visit(url(key="orders")), "would run as a formula gets a ' before it"
    visitor.page.get_by_text("Download", exact=True).click()
    expect(visitor.main).to_contain_text(note)
    visitor.page.goto(url(key="orders", tab="question"))
    expect(visitor.page.get_by_role("region", name="Question")).to_contain_text(note)
