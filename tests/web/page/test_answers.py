"""How an answer's figures and charts read."""

from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.support.data.snapshots import in_window, snapshot_lines
from tests.support.serving import Server

THIRDS = [{"total": total, "id": 2**63 + total, "kind": "a"} for total in (10, 20, 38)]
SKEWED = [{"total": 1.3 ** (n % 40), "kind": "ab"[n % 2]} for n in range(2000)]
OFF_CHART = "is an interval that runs off the chart. A larger sample narrows it"


def of_shop(key, events):
    return [{"shop": key} | event for event in events]


@pytest.fixture(scope="module")
def url(shared_ladle):
    lines = [
        in_window(*snapshot_lines(key, of_shop(key, events), size=10, seed=hour), hour)
        for key, events in [("thirds", THIRDS), ("skewed", SKEWED)]
        for hour in range(2)
    ]
    (shared_ladle.folder / "hours.jsonl").write_text("".join(lines), "utf-8")
    server = Server(shared_ladle, "hours.jsonl")
    return lambda **view: f"{server.url}#tab=question&{urlencode(view, doseq=True)}"


@pytest.mark.parametrize("form", [{"together": 1}, {"together": 1, "by": "kind"}, {}])
def test_an_exact_mean_is_rounded_and_has_its_digits_at_hand(url, visit, form):
    visitor = visit(url(key="thirds", ask="mean", field="total", **form))
    expect(visitor.answer.get_by_title("22.66666666666666")).to_have_text("22.6667")
    expect(visitor.answer).to_contain_text("exact, rounded")
    expect(visitor.answer).not_to_contain_text(OFF_CHART)


def test_only_a_mean_loses_digits_and_none_before_its_point(url, visit):
    cases = [
        ("mean", "9223372036854775830.6667", "9,223,372,036,854,775,830.67", "exact, rounded"),
        ("mean", "-0.0033333333333333333333", "-0.00333333", "exact, rounded"),
        ("mean", "3.3333333333333333333E-9", "3.33333e-9", "exact, rounded"),
        ("mean", "1234567.5", "1,234,567.5", "exact"),
        ("mean", "0.0", "0", "exact"),
        ("sum", "1234.123456789012345678901", "1,234.123456789012345678901", "exact"),
        ("quantile", "9223372036854775809", "9,223,372,036,854,775,809", "exact"),
    ]
    shown = visit(url()).page.evaluate(
        """async cases => {
          const { estimateInWords } = await import("./page/text/figures.js");
          const { parse } = await import("./page/text/json.js");
          return cases.map(([question, text]) =>
            estimateInWords({ question, value: parse(text), exact: true }));
        }""",
        [list(case) for case in cases],
    )
    assert [(each["value"], each["interval"]) for each in shown] == [case[2:] for case in cases]


def test_an_interval_that_runs_off_the_chart_is_explained(url, visit):
    visitor = visit(url(key="skewed", ask="sum", field="total", by="kind"))
    advice = f"{OFF_CHART}, as may weighting the sample by total."
    expect(visitor.answer).to_contain_text(f"A band that is cut off at the top or bottom {advice}")
    visitor.field("Over time").uncheck()
    expect(visitor.answer).to_contain_text(f"A dotted line {advice}")
    expect(visitor.answer.locator("line.open").first).to_be_attached()
    visitor.field("Question").select_option("count")
    expect(visitor.answer).to_contain_text("Count of events by kind")
    expect(visitor.answer).not_to_contain_text(OFF_CHART)


def test_a_field_that_repeats_the_key_is_not_suggested(url, visit):
    visitor = visit(url(all="true", together=1))
    offers = visitor.page.locator(".suggestions a")
    expect(offers).to_contain_text(["Count each key apart", "Count by kind"])
    expect(offers.filter(has_text="shop")).to_have_count(0)
    visitor.follow("Count each key apart")
    expect(visitor.answer.get_by_role("rowheader")).to_have_text(["skewed", "thirds"])
