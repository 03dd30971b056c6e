"""From a file's rows, through `sample`, to the answer that `estimate` prints."""

import json
import sys
from decimal import Decimal
from types import SimpleNamespace

import pytest

from ladle.cli import main
from ladle.formats import Event, KeySample, encode_snapshot
from ladle.sampling import Plan


def table(*cells):
    return "g,v\n" + "".join(f'a,"{cell}"\n' if "," in cell else f"a,{cell}\n" for cell in cells)


def events(*values):
    """Each value is JSON."""
    return "".join(f'{{"g": "a", "v": {value}}}\n' for value in values)


def strings(*texts):
    return events(*map(json.dumps, texts))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(content, command, *flags):
        (tmp_path / "in").write_text(content, "utf-8")
        monkeypatch.setattr(sys, "argv", ["ladle", command, str(tmp_path / "in"), *flags])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code or 0, out=out, err=err)

    return run


@pytest.fixture
def ask(run):
    def ask(rows, *flags):
        sampled = run(rows, "sample", "--method", "uniform", "--snapshots")
        assert sampled.status == 0, sampled.err
        result = run(sampled.out, "estimate", *flags)
        lines = result.out.splitlines() if "--json" in flags else []
        result.answers = [json.loads(line, parse_float=Decimal) for line in lines]
        result.figures = [(each["value"], each["low"], each["high"]) for each in result.answers]
        return result

    return ask


@pytest.mark.parametrize(
    ("rows", "condition", "count"),
    [
        (table("25/03/2024"), "v=25/03/2024", 1),
        (table("25/03/2024", "26/03/2024"), "v>25/03/2024", 1),
        (table("25/03/2024", "26/03/2024"), "v=2024-03-26", 1),
        (table("3/25/2024 8:00 PM"), "v=25 Mar 2024 20:00", 1),
        (table("1.3.2024", "2.3.2024"), "v=1.3.2024", 1),
        (strings("25/03/2024", "03/04/2024", "2024-04-03"), "v=03/04/2024", 2),
        (strings("03/04/2024", "04/03/2024"), "v=03/04/2024", 1),
        (strings("03/04/2024", "04/03/2025"), "v>=2025-01-01", 1),
        (strings("02/Mar/2026:12:00:00 +0100"), "v<2026-03-02T11:30", 1),
        (events(1772366400), "v>=2026-01-01", 1),
        (events(1772366400000, 1700000000000, "null"), "v>=2026-01-01", 1),
        (events(1772366400), "v=2026-03-01T12:00:00Z", 1),
        (events(20260301, 20251231), "v>=2026-01-01", 1),
        (strings("2026-03-01T12:00:00Z", "2020-01-01"), "v>=1772366400", 1),
        (table("$10"), "v>5", 1),
        (table("$10", "$3"), "v>$5", 1),
        (table("$1,200.50", "$3"), "v=$1,200.50", 1),
        (table("7.5%", "2%"), "v>5", 1),
        (strings("1.234,50 €", "2,50 €"), "v>1000", 1),
        (strings("(5)", "5"), "v<0", 1),
        (table("1", "NA", "9"), "v>5", 1),
        (events("true", "false"), "v=True", 1),
        (events("true", "false", "false"), "v!=TRUE", 2),
        (table("TRUE", "FALSE"), "v=true", 1),
        (table("1", "NA"), "v=", 1),
        (table("1", "NA", "2"), "v!=", 2),
        (table("1", "NA"), "v=NA", 1),
        (strings("1", "n/a", "-", ""), "v=null", 3),
        (strings("2026-03-01", "NaT"), "v=", 1),
        (table("US", "NA", ""), "v=NA", 1),
        (table("true", "NA", "false"), "v=", 1),
        (events("true", "null", "false"), "v=None", 1),
        (strings("a,b", "c"), "v=a,b", 1),
        (events("1", '9, "note": "half an emoji: \\ud83d"', '9, "x": 1e999'), "v>5", 2),
        (table("3.10", "3.1"), "v='3.10'", 1),
        (table("3.10", "3.1"), "v=3.10", 2),
        (events("3.10", "3.1", "1e2"), "v!='1e2'", 2),
        (events("0.10000000000000000001", "0.1"), "v>0.1", 1),
        (table("1.2.24", "2.1.24", "1.2.3x"), "v='1.2.24'", 1),
        (strings("1.2.24", "2.1.24"), "v=1.2.24", 1),
        (strings("404", "timeout", "200"), "v=404", 1),
        (strings("404", "timeout", "200"), "v=refused", 0),
        (strings("007"), "v='7'", 0),
    ],
)
def test_a_condition_reads_values_as_the_file_was_read(ask, rows, condition, count):
    result = ask(rows, "--json", "--where", condition)
    assert (result.figures, result.err) == ([(count, count, count)], "")


@pytest.mark.parametrize(
    ("rows", "condition", "sure", "possible", "notice"),
    [
        (table("10 kg"), "v>5", 0, 1, "1 of 1 items, which widen the interval"),
        (table("10", "ten", "2"), "v>5", 1, 2, "the first, 'ten', is no number"),
        (table("10 kg", "3"), "v=10", 0, 1, "'10 kg', is no number"),
        (table("soon"), "v>2026-01-01", 0, 1, "is no time"),
        (events(5), "v<2026-01-01", 0, 1, "is no time"),
        (strings("2026-03-01"), "v>=2026", 0, 1, "is no number"),
        (strings("2026-03-01T12:00Z"), "v=2026-03-01", 0, 1, "for the whole day, use >= and <"),
        (strings("2024-04-03", "2024-05-05"), "v=03/04/2024", 0, 1, "as in 2026-03-01"),
        (strings("03/04/2024"), "v>=2024-04-01", 0, 1, "--date-order day-first"),
        (strings("1,250"), "v>5", 0, 1, "--decimal point"),
        (events(1250, 7), "v=1,250", 0, 1, "as in 1250.5"),
        (strings("$10", "€10"), "v>5", 1, 2, "one unit"),
        (strings("$10"), "v>€5", 0, 1, "is in $, and not in €"),
        (events("true", "false"), "v=yes", 0, 2, "is a boolean"),
        (events("true", "false"), "v=1", 0, 2, "is no number"),
        (events(1, 0), "v=true", 0, 2, "neither true nor false"),
        (events(10), "v=ten", 0, 1, "is a number, which 'ten' is not"),
        (events('["a", "b"]', '"a"'), "v=a", 1, 2, "a list or an object"),
        (table("25/03/2024"), "v='25/03/2024'", 0, 1, "leave out the quotes"),
        (events(10), "v='$10'", 0, 1, "leave out the quotes"),
        (events(1), "w=1", 0, 1, "no sampled event has a value for 'w'"),
        (table("US", "NA", ""), "v=", 1, 1, "'NA' is taken for text"),
        (table("paid"), "v=Paid", 0, 0, "but some have 'paid'"),
        (strings("1,2", "1,20", "1,3"), "v=1,2", 1, 2, "but not as a list"),
        (strings("x"), "v=' x '", 0, 0, "but some have 'x'"),
        (table("NA", "NA"), "v=", 0, 2, "may be a name or stand for no value"),
        (events('"a"', "null"), "v=None", 0, 0, "put nothing after the ="),
        (events('"a"', "null"), "v=NULL", 0, 0, "put nothing after the ="),
        (table("oslo", "rome"), "v=oslo,rome", 0, 0, "no lists or patterns"),
        (table("oslo"), "v=os*", 0, 0, "no lists or patterns"),
        (table("oslo"), "v=\u201coslo\u201d", 0, 0, "plain quotes"),
        (strings("50%"), "v=0.5", 0, 0, "0.5 is taken for 0.5%"),
        (events(0.07), "v>5%", 0, 0, "the % in 5% is left out"),
    ],
)
def test_what_cannot_be_compared_is_told(ask, rows, condition, sure, possible, notice):
    result = ask(rows, "--json", "--where", condition)
    assert result.figures == [(sure, sure, possible)]
    assert notice in result.err


def test_what_cannot_be_compared_counts_as_unequal_but_not_for_sure(ask):
    result = ask(table("10 kg", "10", "3"), "--json", "--where", "v!=10")
    assert (result.figures, "is no number" in result.err) == ([(2, 1, 2)], True)


def test_whole_numbers_are_printed_without_a_fraction(ask):
    answer = ask(table("10 kg", "10"), "--where", "v>5").out.splitlines()[1]
    assert answer.split() == ["1", "1", "to", "2", "1"]


def test_an_event_with_broken_text_keeps_its_fields(ask):
    rows = '{"g": "a\\ud83d", "v": 5}\n{"g": "a", "v": 2}\n'
    assert ask(rows, "--json", "--sum", "v").figures == [(7, 7, 7)]
    assert ask(rows, "--json", "--sum", "v", "--by", "g").figures == [(5, 5, 5), (2, 2, 2)]


def test_undecided_items_widen_every_answer_of_their_own_group(ask):
    rows = [("a", 9, 10), ("a", "x", 4), ("a", "y", -1), ("a", 1, 100), ("b", 9, 5)]
    lines = "".join(json.dumps(dict(zip("gvn", row, strict=True))) + "\n" for row in rows)
    flags = "--json --where v>5 --by g --count --sum n --mean n --quantile n --at 0.5 --top g"
    assert ask(lines, *flags.split()).figures == [
        *[(1, 1, 3), (10, 9, 14), (10, pytest.approx(Decimal(13) / 3), 10), (10, 4, 10), (1, 1, 3)],
        *[(1, 1, 1), (5, 5, 5), (5, 5, 5), (5, 5, 5), (1, 1, 1)],
    ]
    assert ask(lines, "--json", "--where", "v>50", "--sum", "n").figures == [(None, None, None)]
    assert ask(lines, "--json", "--where", "v>5", "--where", "g=b").figures == [(1, 1, 1)]


def test_an_event_that_is_not_json_may_meet_any_condition(run):
    sample = KeySample.new(Plan("uniform"), 1, "", 0, 0)
    sample.reservoir.extend([Event(b'{"v": 1}', 0, 0), Event(b'{"v": 9, "x": NaN}', 0, 1)])
    result = run(encode_snapshot("", sample)[0].decode(), "estimate", "--json", "--where", "v>5")
    assert [json.loads(result.out)[name] for name in ("low", "high", "exact")] == [0, 1, False]
    assert "1 of 2 items are not JSON" in result.err


@pytest.mark.parametrize(
    ("rows", "flags", "printed"),
    [
        (table("12345678901.23"), "--sum v", "12,345,678,901.23"),
        (table("0.1", "0.2"), "--sum v", "0.3"),
        (table("10", "12e4567", "25"), "--sum v", "35"),
        (events(2**53 + 1, 2**64), "--sum v", f"{2**53 + 1 + 2**64:,}"),
        (events("1e30", "0.01", "-1e30"), "--sum v", "0.01"),
        (events("1e300", "1e300"), "--sum v", "2e+300"),
        (events("1.5", "-1.50"), "--sum v", "0"),
        (strings("$1,200.50", "$13"), "--sum v", "1,213.5"),
        (table("TRUE", "FALSE"), "--mean v", "0.5"),
        (events("123456789012345678.01", "0.02"), "--mean v", "61,728,394,506,172,839.015"),
        (events(1, 1, 0), "--mean v", "0.66666666666666666667"),
        (events(2**60 + 2, 2**60, 2**60 + 1), "--quantile v --at 0.5", f"{2**60 + 1:,}"),
        (strings("1,2", "1,20"), "--where v=1,2 --decimal comma", "2"),
        (strings("1,250"), "--sum v --decimal comma", "1.25"),
        (events("1.250", '"1.250,5"'), "--sum v --decimal comma", "1,251.75"),
        (strings("03/04/2024"), "--where v>=2024-04-01 --date-order day-first", "1"),
    ],
)
def test_an_exact_answer_has_every_digit(ask, rows, flags, printed):
    assert ask(rows, *flags.split()).out.splitlines()[1].split()[:2] == [printed, "exact"]
    assert ask(rows, "--json", *flags.split()).figures == [(Decimal(printed.replace(",", "")),) * 3]


@pytest.mark.parametrize(
    ("rows", "message"), [(strings("1,250"), "--decimal point"), (strings("$1", "€1"), "one unit")]
)
def test_a_sum_is_not_guessed(ask, rows, message):
    result = ask(rows, "--sum", "v")
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_groups_go_by_the_text_and_missing_numbers_are_one_group(ask):
    answers = ask(events("3.10", "3.1", '"3.1"', '"NA"', "null"), "--json", "--by", "v").answers
    assert {each["by"]["v"]: each["value"] for each in answers} == {"3.10": 1, "3.1": 2, None: 2}


@pytest.mark.parametrize(("name", "count"), [("other", 2), ("ladle_time", 1)])
def test_a_condition_can_cut_by_the_items_own_time_unless_a_field_has_its_name(run, name, count):
    rows = f"at,{name}\n2026-03-01T14:10,2020-01-01\n2026-03-01T14:20,2020-01-01\n"
    rows += "2026-03-01T14:30,2026-03-02\n"
    sampled = run(rows, "sample", "--method", "uniform", "--time", "at", "--snapshots").out
    result = run(sampled, "estimate", "--where", "ladle_time>=2026-03-01T14:20", "--json")
    assert json.loads(result.out)["value"] == count
    assert "is ladle_time" in run(sampled, "estimate", "--where", "time>=2026-03-01").err


def test_a_count_above_that_of_all_events_is_told(run):
    rows, seen = table(*["1", "9"] * 20), set()
    for seed in map(str, range(30)):
        sampled = run(
            rows, "sample", "--weight", "v", "--size", "10", "--seed", seed, "--snapshots"
        )
        result = run(sampled.out, "estimate", "--where", "v>0", "--json")
        seen.add((json.loads(result.out)["value"] > 40.5, "above that of all events" in result.err))
    assert seen == {(True, True), (False, False)}
