"""The page on a file of snapshots that are large, many or awkward."""

import base64
import json
import random
import re
import subprocess
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.support.serving import Server

KEYS = 2500
LONG_IDS = ["9007199254740993", "9007199254740992", "123456789012345678901234567890.5"]
ODD_NAMES = ["__proto__", "constructor", "2", "1", "a.b", "size[0]", "it's $HOME", "--json"]


def snapshot(key, values):
    """Of a key whose events are all in its sample. A value is JSON text, or else bytes."""

    def item(offset, value):
        name = "value_base64" if isinstance(value, bytes) else "value"
        text = f'"{base64.b64encode(value).decode()}"' if isinstance(value, bytes) else value
        return (
            f'{{"{name}":{text},"weight":1.0,"time":null,"partition":0,"offset":{offset},'
            '"copies":1,"represents":1.0,"decay":1.0}'
        )

    count = len(values)
    facts = {"version": 1, "key": key, "method": "successive", "size": 10_000, "max_copies": 1}
    facts |= {"half_life": None, "as_of": None, "part": 0, "parts": 1, "events": count}
    facts |= {"total_weight": count, "decayed_weight": count}
    items = ",".join(item(*each) for each in enumerate(values))
    return f'{json.dumps(facts)[:-1]},"items":[{items}]}}\n'


SAMPLES = {
    "": ['{"n": 1}'],
    "digits": [f'{{"id": {text}, "price": 0.10000000000000000001}}' for text in LONG_IDS],
    "large": [json.dumps({"n": n, "kind": f"k{n % 4}"}) for n in range(10_000)],
    "names": [json.dumps({name: f"of {name}" for name in ODD_NAMES} | {"a": {"b": "nested"}})],
    "no json": [b"GET /cart 200", b"\x00\xff\x01", b'{"n": 1e999}', '"a string"', "[1, 2]"],
    "wide": [json.dumps({"items": [{"price": 3}]} | {f"f{n}": n for n in range(300)})],
    "-'\"\n\x1b\u202e": [json.dumps({"note": note}) for note in (" a", "a", "=x", "'a'")],
    **{f"user-{n:04}": ['{"n": 1}'] for n in range(KEYS)},
}


@pytest.fixture(scope="module")
def url(shared_ladle):
    lines = [snapshot(*each) for each in SAMPLES.items()]
    (shared_ladle.folder / "my samples.jsonl").write_text("".join(lines), "utf-8")
    server = Server(shared_ladle, "my samples.jsonl")
    return lambda **view: f"{server.url}#{urlencode(view, doseq=True)}"


def test_many_keys_come_a_page_at_a_time(url, visit):
    visitor = visit(url())
    expect(visitor.main.get_by_role("heading").first).to_have_text("large")  # the busiest
    expect(visitor.keys.first).to_contain_text("(no key)")
    expect(visitor.keys).to_have_count(100)
    visitor.press("Show more")
    expect(visitor.keys).to_have_count(200)
    visitor.field("Search keys").fill("r-249")
    expect(visitor.keys.locator("bdi")).to_have_text([f"user-249{n}" for n in range(10)])
    visitor.field("Search keys").fill("nobody")
    expect(visitor.page.get_by_role("navigation", name="Keys")).to_contain_text("No key matches")


def test_keys_can_be_listed_largest_first(url, visit):
    visitor = visit(url())
    visitor.press("Order by events")
    largest = ["large", "no json", "-'\"\\n\\u001b\\u202e", "digits", "(no key)"]
    for place, name in enumerate(largest):
        expect(visitor.keys.nth(place).locator("bdi")).to_have_text(name)
    visitor.page.reload()
    expect(visitor.page.get_by_role("button", pressed=True)).to_have_text("Events")
    expect(visitor.keys.first.locator("bdi")).to_have_text("large")
    visitor.press("Order by key")
    expect(visitor.keys.first.locator("bdi")).to_have_text("(no key)")


def test_enter_opens_the_first_match_once_it_has_come(url, visit):
    visitor, held = visit(url(key="large")), []
    heading, search = visitor.main.get_by_role("heading").first, visitor.field("Search keys")
    expect(visitor.keys).to_have_count(100)
    visitor.page.route("**/api/keys?search=r-249*", lambda route: held.append(route), times=1)
    with visitor.page.expect_request("**/api/keys?search=r-249*"):
        search.fill("  r-249 ")
        search.press("Enter")
    expect(visitor.page.locator(".list[aria-busy]")).to_be_attached()
    expect(heading).to_have_text("large")
    held[0].continue_()
    expect(heading).to_have_text("user-2490")
    expect(search).to_have_value("  r-249 ")

    search.fill("nobody")
    search.press("Enter")
    expect(visitor.keys).to_have_count(0)
    search.fill("wide")
    expect(visitor.keys).to_have_count(1)
    expect(heading).to_have_text("user-2490")
    search.press("Enter")
    expect(heading).to_have_text("wide")


def test_a_large_sample_sorts_and_filters_as_a_whole(url, visit):
    visitor = visit(url(key="large"))
    expect(visitor.main).to_contain_text("1\N{EN DASH}100 of 10,000 items")
    visitor.press("n")
    visitor.press("n")
    expect(visitor.column("n").first).to_have_text("9999")
    visitor.press("Next page")
    expect(visitor.column("n").first).to_have_text("9899")
    visitor.field("Filter the items").fill("K2 777")
    expect(visitor.column("n")).to_have_text(["7778", "7774", "7770"])
    visitor.field("Filter the items").fill("n < 3")
    expect(visitor.column("n")).to_have_text(["2", "1", "0"])
    visitor.field("Filter the items").fill("nothing")
    visitor.press("Clear the filter")
    expect(visitor.rows).to_have_count(100)


def test_numbers_keep_every_digit(url, visit):
    visitor = visit(url(key="digits", sort="id"))
    expect(visitor.column("id")).to_have_text([LONG_IDS[1], LONG_IDS[0], LONG_IDS[2]])
    visitor.field("Filter the items").fill(f"id={LONG_IDS[0]}")
    expect(visitor.rows).to_have_count(1)
    visitor.rows.first.click()
    expect(visitor.event).to_contain_text(f'"id": {LONG_IDS[0]}, "price": 0.10000000000000000001')
    visitor.page.goto(url(key="digits", tab="question", ask="sum", field="price"))
    expect(visitor.answer).to_contain_text("0.30000000000000000003exact")


def test_a_field_may_have_any_name(url, visit, shared_ladle):
    visitor = visit(url(key="names"))
    shown = {"a\\.b" if name == "a.b" else name: f"of {name}" for name in ODD_NAMES}
    shown["a.b"] = "nested"
    expect(visitor.table.locator("th:not(.fact) button")).to_have_text(list(shown))
    expect(visitor.rows.locator("td:not(.fact, .opener)")).to_have_text(list(shown.values()))

    visitor.follow("Ask a question")
    for name, value in shown.items():
        visitor.field("Split by").select_option(label=name)
        expect(visitor.answer.get_by_role("rowheader")).to_have_text(value)
    visitor.field("Split 2").select_option("it's $HOME")
    visitor.field("Split 3").select_option("--json")
    by = json.loads(visitor.run_command(shared_ladle.folder, "--json"))["by"]
    assert by == {name: shown[name] for name in ("a.b", "it's $HOME", "--json")}


def test_a_condition_means_the_very_value_that_was_typed(url, visit, shared_ladle):
    visitor = visit(url(key="-'\"\n\x1b\u202e", tab="question", by="note"))
    expect(visitor.main.get_by_role("heading").first).to_have_text("-'\"\\n\\u001b\\u202e")
    for note in (" a", "=x", "'a'"):
        visitor.add_condition("note", "is not", note)
    expect(visitor.answer.get_by_role("rowheader")).to_have_text(["a"])
    assert visitor.command.text_content().isprintable()
    assert json.loads(visitor.run_command(shared_ladle.folder, "--json"))["by"] == {"note": "a"}
    visitor.page.reload()
    expect(visitor.field("Value of condition 3")).to_have_value("'a'")


def test_values_that_are_no_json_objects(url, visit):
    visitor = visit(url(key="no json"))
    expect(visitor.column("(value)")).to_have_text(
        ["GET /cart 200", "AP8B", "", "a string", "[1,2]"]
    )
    expect(visitor.column("n").nth(2)).to_have_text("1e999")
    visitor.rows.first.click()
    expect(visitor.event).to_contain_text("Text that is no JSON")
    visitor.press("Next event")
    expect(visitor.event).to_contain_text("Bytes, in base 64")


def test_columns_can_be_chosen_among_many(url, visit):
    visitor = visit(url(key="wide"))
    visitor.page.get_by_text("Columns (281 hidden)").click()
    visitor.field("f299").check()
    visitor.field("items[0].price").check()
    visitor.page.reload()
    expect(visitor.column("f299")).to_have_text("299")
    expect(visitor.column("items[0].price")).to_have_text("3")


def test_a_refused_question_says_why(url, visit):
    visitor = visit(url(key="large", tab="question", ask="mean", field="kind"))
    expect(visitor.answer.get_by_role("alert")).to_contain_text("'kind' holds no numbers")
    visitor.field("Field").select_option("n")
    expect(visitor.answer).to_contain_text("4,999.5exact")


def test_all_keys_can_be_asked_together_or_apart(url, visit):
    visitor = visit(url())
    visitor.page.get_by_role("link", name="All keys").click()
    events = sum(map(len, SAMPLES.values()))
    expect(visitor.answer).to_contain_text(f"{events:,}exact")
    visitor.field("Each key apart").check()
    expect(visitor.answer).to_contain_text(f"50 of {len(SAMPLES):,}")
    assert visitor.figures()[0] == ["large", "10,000", "exact", "10,000"]


def test_the_keyboard_is_enough(url, visit):
    visitor = visit(url())
    keyboard, focused = visitor.page.keyboard, visitor.page.locator(":focus")

    def tab_to(target):
        expect(target).to_be_attached()
        for _ in range(15):
            keyboard.press("Tab")
            if focused.and_(target).count():
                return
        pytest.fail(f"Tab does not reach {target}")

    tab_to(visitor.field("Search keys"))
    keyboard.type("large")
    expect(visitor.keys).to_have_count(1)
    keyboard.press("ArrowDown")
    keyboard.press("Enter")
    expect(visitor.rows).to_have_count(100)
    tab_to(visitor.rows.first.get_by_role("link"))
    keyboard.press("ArrowDown")
    keyboard.press("Enter")
    expect(visitor.event).to_contain_text('"n": 1,')
    for arrow, n in [("Down", 2), ("Right", 3), ("Up", 2), ("Left", 1)]:
        keyboard.press(f"Arrow{arrow}")
        expect(visitor.event).to_contain_text(f'"n": {n},')
    keyboard.press("Escape")
    expect(visitor.event).to_be_hidden()
    expect(visitor.rows.nth(1).get_by_role("link")).to_be_focused()
    assert "event=" not in visitor.page.url


def test_the_keyboard_skips_the_other_keys_and_follows_a_new_condition(url, visit):
    visitor = visit(url(key="large", tab="question"))
    expect(visitor.keys).to_have_count(100)
    visitor.page.get_by_role("link", name="All keys").press("Tab")
    expect(visitor.keys.filter(has_text="large").get_by_role("link")).to_be_focused()
    visitor.page.keyboard.press("Tab")
    expect(visitor.page.get_by_role("button", name="Show more")).to_be_focused()

    visitor.page.get_by_role("button", name="Add a condition").press("Enter")
    expect(visitor.field("Field of condition 1")).to_be_focused()
    visitor.page.get_by_role("button", name="Remove condition 1").press("Enter")
    expect(visitor.page.get_by_role("button", name="Add a condition")).to_be_focused()


def test_a_narrow_dark_screen(url, visit):
    narrow = {"width": 340, "height": 700}
    visitor = visit(url(key="wide"), viewport=narrow, color_scheme="dark")
    width = "document.documentElement.scrollWidth"
    expect(visitor.rows).to_have_count(1)
    assert visitor.page.evaluate(width) == narrow["width"]
    visitor.page.goto(
        url(key="digits", tab="question", ask="sum", field="id", by="id", where="id>1")
    )
    assert len(visitor.figures()) == 3
    assert visitor.page.evaluate(width) == narrow["width"]
    colour = visitor.page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", colour))) < 50


def test_json_is_read_as_python_reads_it(url, visit):
    draw = random.Random(1)

    def value(depth):
        text = "".join(draw.choices('a"\\/\n\x00é😀 {[:,', k=draw.randrange(5)))
        scalars = [text, None, True, False, draw.getrandbits(90), draw.uniform(-1, 1) ** 41]
        if depth == 0 or draw.random() < 0.3:
            return draw.choice(scalars)
        members = [value(depth - 1) for _ in range(draw.randrange(4))]
        return draw.choice([members, {f"{text}{n}": each for n, each in enumerate(members)}])

    values = [value(4) for _ in range(300)]
    texts = [json.dumps(each, indent=draw.choice([None, 1])) for each in values]
    broken = ["", "{", "[1,]", '{"a"}', '{"a":1,}', "01", "nul", '"a', '"\\', "1 2", "[" * 9999]
    respelled = visit(url()).page.evaluate(
        """async texts => {
          const { parse, spell } = await import("./page/text/json.js");
          return texts.map(text => {
            try { return spell(parse(text), " "); } catch { return null; }
          });
        }""",
        texts + broken,
    )
    expected = [json.dumps(each, indent=1, ensure_ascii=False) for each in values]
    assert respelled == expected + [None] * len(broken)


def test_a_shell_reads_each_word_as_it_was_meant(url, visit):
    draw = random.Random(1)
    marks = "a1 '\"\\$`!*?~#=&|;<>(){}[]\n\t\x1b\x7f\x85é😀\u202e"
    words = ["".join(draw.choices(marks, k=draw.randrange(6))) for _ in range(500)]
    line = visit(url()).page.evaluate(
        'async words => words.map((await import("./page/text/shell.js")).quoted).join(" ")', words
    )
    printed = subprocess.check_output(["bash", "-c", f"printf '%s\\0' {line}"])
    assert printed.decode().split("\0")[:-1] == words
