"""`ladle estimate` on files of snapshots."""

import gzip
import json
import sys
from types import SimpleNamespace

import pytest

from ladle.cli import main
from tests.support.data.snapshots import snapshot_lines

ORDERS = {
    "eu": [
        {"total": 10, "drink": "café", "user": {"new": True}},
        {"total": "20.5", "drink": "café", "user": {"new": False}},
        {"total": 30, "drink": "tea"},
    ],
    "us": [{"total": 40, "drink": "tea"}, {"total": None}],
}
SMALL = "".join(line for key, orders in ORDERS.items() for line in snapshot_lines(key, orders))
LARGE = "".join(
    line
    for key in "ab"
    for line in snapshot_lines(key, [{"n": n, "odd": n % 2} for n in range(2000)], range(1, 2001))
)


@pytest.fixture
def estimate(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, on a file with the given content."""

    def run(content, *flags):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "in").write_bytes(content.encode() if isinstance(content, str) else content)
        monkeypatch.setattr(sys, "argv", ["ladle", "estimate", "in", *flags])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        answers = [json.loads(line) for line in out.splitlines() if "--json" in flags]
        return SimpleNamespace(status=ending.value.code or 0, out=out, err=err, answers=answers)

    return run


@pytest.mark.parametrize(
    ("flags", "values"),
    [
        ("", [5]),
        ("--count --sum total --mean total", [5, 100.5, 25.125]),
        ("--sum Total --key eu", [60.5]),
        ("--sum total --per-key", [60.5, 40]),
        ("--sum total --where drink=café --where total>10", [20.5]),
        ("--mean user.new", [0.5]),
        ("--quantile total --at 0.25,75%", [10, 30]),
        ("--top drink --limit 1 --key eu", [2]),
        ("--count --where drink=mate", [0]),
    ],
)
def test_whole_samples_give_exact_answers(estimate, flags, values):
    result = estimate(SMALL, "--json", *flags.split())
    assert result.err == ""
    found = [(a["value"], a["low"], a["high"], a["exact"]) for a in result.answers]
    assert found == [(value, value, value, True) for value in values]


def test_an_answer_says_what_it_is_about(estimate):
    result = estimate(SMALL, "--json", "--per-key", "--by", "drink", "--top", "total")
    assert [(a["key"], a["by"], a["label"], a["items"]) for a in result.answers] == [
        ("eu", {"drink": "café"}, "10", 1),
        ("eu", {"drink": "café"}, "20.5", 1),
        ("eu", {"drink": "tea"}, "30", 1),
        ("us", {"drink": "tea"}, "40", 1),
        ("us", {"drink": None}, None, 0),
    ]


def test_a_table_for_people(estimate):
    assert estimate(SMALL, "--sum", "total", "--by", "drink").out.splitlines() == [
        "drink   sum of total  95% interval  items",
        "tea               70         exact      2",
        "café            30.5         exact      2",
        "(none)             0         exact      0",
        "",
        "From 5 items of 5 events in 2 keys.",
    ]


def test_intervals_over_all_keys_hold_the_truth(estimate):
    flags = "--json --count --sum n --mean n --quantile n --at 0.5 --where odd=1"
    answers = estimate(LARGE, *flags.split()).answers
    for answer, truth in zip(answers, [2000, 2_000_000, 1000, 999], strict=True):
        assert answer["low"] < truth < answer["high"] < 2 * truth
        assert not answer["exact"]


def test_no_match_is_never_a_confident_zero(estimate):
    flags = ["--count", "--sum", "n", "--mean", "n", "--quantile", "n", "--top", "n", "--by", "odd"]
    count, *others = estimate(LARGE, *flags, "--where", "n<0", "--json").answers
    assert 0 == count["value"] == count["low"] < count["high"] < 4000
    assert {(a["value"], a["low"], a["high"]) for a in others} == {(None, None, None)}
    assert estimate(LARGE, *flags, "--where", "n<0").out.count("the sample cannot tell") == 6


def test_events_of_weight_zero_could_match_anything(estimate):
    trips = [{"pay": "card", "km": 1}, {"pay": "cash", "km": 2}, {"pay": "cash", "km": 3}]
    (snapshot,) = snapshot_lines("", trips, [5, 0, 0])
    result = estimate(snapshot, "--json", "--count", "--sum", "km", "--where", "pay=cash")
    assert [(a["low"], a["high"]) for a in result.answers] == [(0, 2), (None, None)]
    assert "2 events of weight 0" in result.err


def test_decayed_answers_count_what_age_leaves(estimate):
    (snapshot,) = snapshot_lines("", [{"n": 8}] * 3, times=[0, 60, 120], half_life="1m")
    answers = estimate(snapshot, "--json", "--count", "--sum", "n", "--decayed").answers
    assert [answer["value"] for answer in answers] == [1.75, 14]
    assert "--decayed changes nothing" in estimate(SMALL, "--decayed").err


def test_users_text_stays_text(estimate):
    texts = ["=1+1", "@SUM(A1)", "\x1b[2J", "[bold]x[/bold]", "a\nb", "-5"]
    (snapshot,) = snapshot_lines("+key", [{"text": text} for text in texts])
    rows = estimate(snapshot, "--per-key", "--top", "text").out.splitlines()[1:7]
    shown = ["'=1+1'", "'@SUM(A1)'", r"\x1b[2J", "[bold]x[/bold]", r"a\nb", "-5"]
    assert [row.split()[:2] for row in rows] == [["'+key'", text] for text in shown]
    assert [a["label"] for a in estimate(snapshot, "--top", "text", "--json").answers] == texts


@pytest.mark.parametrize(
    "content",
    [
        SMALL.encode("utf-8-sig"),
        SMALL.replace("\n", "\r\n\r\n").encode("utf-16"),
        SMALL.encode("cp1252"),
        gzip.compress(SMALL.encode()),
        "\n".join(json.dumps(json.loads(line), indent=2) for line in SMALL.splitlines()),
        json.dumps([json.loads(line) for line in SMALL.splitlines()], indent=2),
        snapshot_lines("eu", [{"total": 1, "drink": "café"}])[0] + SMALL,
    ],
    ids=["mark", "utf-16", "cp1252", "gzip", "indented", "array", "older snapshot"],
)
def test_a_file_as_people_save_it(estimate, content):
    (answer,) = estimate(content, "--json", "--sum", "total", "--where", "drink=café").answers
    assert answer["value"] == 30.5


def test_parts_are_joined_and_none_may_be_missing(estimate):
    parts = snapshot_lines("big", [{"n": n, "pad": "x" * 400_000} for n in range(5)])
    assert len(parts) > 1
    assert estimate("".join(parts), "--json", "--sum", "n").answers[0]["value"] == 10
    assert "the key 'big' lacks some of its parts" in estimate("".join(parts[1:])).err


@pytest.mark.parametrize(
    ("content", "flags", "notice"),
    [
        (SMALL + '{"version": 1, "key"', "", "line 3 skipped: not a snapshot"),
        (SMALL + SMALL, "", "only the last snapshot of a key counts: 2 others left out"),
        (SMALL, "--where drnk=tea", "no sampled event has a value for 'drnk'"),
        (SMALL, "--by total --max-groups 2", "only the largest 2 of 5 groups"),
        (SMALL.replace('"20.5"', '"n/a"'), "--sum total", "not a number in 1 of 5 items"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_left_out_is_mentioned(estimate, content, flags, notice):
    result = estimate(content, *flags.split())
    assert result.status == 0
    assert notice in result.err


@pytest.mark.parametrize(
    ("content", "flags", "status", "message"),
    [
        (SMALL, "--sum price", 2, "their fields are: total, drink, user.new"),
        (SMALL, "--sum drink", 2, "the field 'drink' holds no numbers, but 'café'"),
        (SMALL, "--by key", 2, "give --per-key"),
        (SMALL, "--by header:id", 2, "no headers"),
        (SMALL, "--where drink", 2, "--where is 'drink': must be FIELD=VALUE"),
        (SMALL, "--quantile total --at 99", 2, "--at is '99': must be shares between 0 and 1"),
        (SMALL, "--at 0.5", 2, "--at needs --quantile"),
        (SMALL, "--key asia", 1, "no snapshot has the key 'asia'; the keys are: 'eu', 'us'"),
        ("", "", 1, "there is no snapshot in in"),
        ("a,b\n1,2\n3,4\n", "", 1, "use `ladle sample FILE --snapshots`"),
        ('{"weight": 1}\n', "", 1, "use `ladle sample FILE --snapshots`"),
        (SMALL.replace('"version":1', '"version":3'), "", 1, "upgrade ladle"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_named(estimate, content, flags, status, message):
    result = estimate(content, *flags.split())
    assert (result.status, result.out) == (status, "")
    assert message in result.err
