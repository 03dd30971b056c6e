"""Files that invite a misreading: each gives the right value, or a message."""

import json
from pathlib import Path

import pytest

BY_TOWN = "--key town --weight sum --snapshots"
UNIFORM = "--method uniform --snapshots"
CAPPED = f"{UNIFORM} --max-copies 3 --max-copies-field cap"
BOTH = {"Bern": 4, "Lund": 7}
OBJECTS = [{"town": town, "sum": weight} for town, weight in BOTH.items()]


@pytest.fixture(params=["file", "pipe"])
def read(request, sample):
    """A file's name may tell its format, but nothing should depend on that."""

    def run(flags, content):
        if request.param == "pipe":
            return sample(flags, content)
        name = "rows.json" if content[0] in "[{" else "rows.tsv" if "\t" in content else "rows.csv"
        Path(name).write_text(content, newline="")
        return sample(f"{name} {flags}")

    return run


def assert_told(result, notice):
    assert notice in result.notices if notice else not result.notices


# Each has two rows of data, in which Bern weighs 4 and Lund 7, and comes with what must be said.
SAME_ROWS = {
    "a short row": ("town,sum,note\nBern,4\nLund,7,x\n", "line 2: a row has fewer cells"),
    "only short rows": ("town,sum,a,b\nBern,4\nLund,7\n", "(2 rows in all)"),
    "a blank cell too many": ('"town";"sum"\n"Bern";"4";"\n"\n"Lund";"7";" "\n', ""),
    "row names": ('"town"\t"sum"\n"1"\t"Bern"\t4\n"2"\t"Lund"\t7\n', "as R writes it"),
    "row names of words": ('"town","sum"\n"a","Bern",4\n"b","Lund",7\n', "as R writes it"),
    "row names with a header": ('"","town","sum"\n"1","Bern",4\n"2","Lund",7\n', ""),
    "a header with a #": ("#town\tsum\nBern\t4\nLund\t7\n", "line 1: the # that starts"),
    "comments above it": ("## tool 2\n#town\tsum\nBern\t4\nLund\t7\n", "line 2 is taken for"),
    "an open quote in a title": ('"Sums\ntown,sum\nBern,4\nLund,7\n', "line 1 opens a quote"),
    "joined": ("town,sum\nBern,4\ntown,sum\nLund,7\n", "line 3: the header comes again"),
    "joined with marks": ("\ufefftown,sum\nBern,4\n\ufefftown,sum\nLund,7\n", "line 3: the header"),
    "joined with quotes": ('town,sum\nBern,4\n"Town","Sum"\n"Lund",7\n', "line 3: the header"),
    "joined in another order": ("town,sum,n\nBern,4,1\nn,town,sum\n2,Lund,7\n", "another order"),
    "a total": ("town,sum\nBern,4\nLund,7\nTOTAL:,11\n", "line 4 skipped: it is a row of totals"),
    "a total of shares": ("town,sum,of\nBern,4,36%\nLund,7,64%\nTotal,11,100%\n", "line 4 skipped"),
    "a total at the top": ("town,sum\nTotal,11\nBern,4\nLund,7\n", "line 2 skipped"),
    "a total and a footer": ("town,sum\nBern,4\nLund,7\nTotal,11\n\nAs of May\n", "2 of 4 rows"),
    "subtotals": ("town,sum\nBern,4\nLund,7\nSubtotal,11\nGrand total,11\n", "2 of 4 rows"),
    "totals of groups": ("a,town,sum\nx,Bern,4\nx,Lund,7\nx,Total,11\n,Total,11\n", "2 of 4 rows"),
    "a total called All": ("town,sum\nBern,4\nLund,7\nAll,11\n", "line 4 skipped"),
    "a name given twice": ("town,sum,sum\nBern,4,1\nLund,7,2\n", "the first keeps the name"),
    "dollars in JSON": ('{"town":"Bern","sum":"$4"}\n{"town":"Lund","sum":7}', "(1 cell of 'sum')"),
    "commas in JSON": ('{"town":"Bern","sum":"4,0"}\n{"town":"Lund","sum":"7,00"}', ""),
    "dollars": ("town,sum\nBern,$4.00\nLund,$7\n", "line 2: the unit $ is left off"),
    "euros": ("town;sum\nBern;4,00 €\nLund;7,00 €\n", "the unit € is left off"),
    "francs": ("town,sum\nBern,CHF 4\nLund,CHF 7\n", "the unit CHF is left off"),
    "percent": ("town,sum\nBern,4%\nLund,7.0 %\n", "the unit % is left off"),
    "an array": ('[{"town": "Bern", "sum": 4}, {"town": "Lund", "sum": 7}]', ""),
    "an indented array": (json.dumps(OBJECTS, indent=1), ""),
    "indented objects": ("\n".join(json.dumps(each, indent=1) for each in OBJECTS), ""),
    "objects on one line": ('{"town":"Bern","sum":4}{"town":"Lund","sum":7}', ""),
    "wrapped": ('{"data":[{"town":"Bern","sum":4},{"town":"Lund","sum":7}]}', "under 'data'"),
    "wrapped twice": (
        '{"ok":true,"body":{"towns":[{"town":"Bern","sum":4},{"town":"Lund","sum":7}]}}',
        "under 'body.towns'",
    ),
}


@pytest.mark.parametrize("form", SAME_ROWS)
def test_the_rows_are_found(read, form):
    content, notice = SAME_ROWS[form]
    result = read(BY_TOWN, content)
    assert (result.status, result.weights) == (0, BOTH)
    assert_told(result, notice)


@pytest.mark.parametrize(
    ("content", "notes", "notice"),
    [
        (
            'note\tn\n"Top of\t1\nplain\t2\ndisc 7"\t3\n',
            ['"Top of', "plain", 'disc 7"'],
            "--quoting",
        ),
        ('note\tn\nfine\t1\n"never shut\t2\nok\t3\n', ["fine", '"never shut', "ok"], "--quoting"),
        ('note,n\n"Top of,1\nplain,2\ndisc 7",3\n', ['"Top of', "plain", 'disc 7"'], "line 2"),
        ('note,n\n"a \\"b\\", c",1\n"9\\" nail",2\n', ['a "b", c', '9" nail'], "a backslash"),
        ('note,n\n"C:\\temp\\",1\n"x",2\n', ["C:\\temp\\", "x"], ""),
        ('note,n\nx,1\n"\\"a\\", b",2', ["x", '"a", b'], "a backslash"),
        ('id\tnote\tn\n1\t"two\nlines"\t2\n', ["two\nlines"], ""),
        ('note,n\n9" nail,1\n7" disc,2\n', ['9" nail', '7" disc'], ""),
        ('note,n\n"a 9" nail",1\nx,2\n', ['a 9" nail', "x"], "line 2"),
        ('note\tn\n"two\nlines"\t1\n"a ""b"""\t2\n', ["two\nlines", 'a "b"'], ""),
        ("note,n\n'a, b',1\n'it''s',2\n", ["a, b", "it's"], "single quotes"),
        ('n,note,a,b\n1,"x; y"\n2,"v; w"\n', ["x; y", "v; w"], "fewer cells"),
    ],
)
def test_quotes_lose_no_row(read, content, notes, notice):
    result = read(UNIFORM, content)
    assert [value["note"] for value in result.values] == notes
    assert_told(result, notice)


@pytest.mark.parametrize(
    ("flags", "content", "values"),
    [
        ("--quoting none", 'id,b\n"x","y"\n', [{"id": '"x"', "b": '"y"'}]),
        ("--quoting double", 'id\tb\n"x\t1\ny"\t2\n', [{"id": "x\t1\ny", "b": 2}]),
        ("--quoting backslash", "id,b\nx\\,y,2\n", [{"id": "x,y", "b": 2}]),
        ("--header none", "a,b\n", [{"column_1": "a", "column_2": "b"}]),
        ("--header 1", "1,2\n3,4\n", [{"1": 3, "2": 4}]),
        ("--header 2", "a,b\nc,d\ne,f\n", [{"c": "e", "d": "f"}]),
        ("--rows b", '{"a": [{"n": 1}], "b": [{"n": 2}]}', [{"n": 2}]),
        ("--format jsonl", '{"data": [{"n": 1}]}', [{"data": [{"n": 1}]}]),
    ],
)
def test_a_flag_overrules_a_guess(read, flags, content, values):
    result = read(f"{UNIFORM} {flags}", content)
    assert (result.values, result.notices) == (values, "")


@pytest.mark.parametrize(
    ("cells", "weights"),
    [(["1.750", "3.500"], [1.75, 3.5]), (['"1,750.5"', '"3,500"'], [1750.5, 3500])],
)
@pytest.mark.parametrize("neighbour", ["5,6", "1.234,5", "0.5", "13/04/2024"])
def test_a_neighbour_flips_no_weight(read, cells, weights, neighbour):
    rows = "".join(f'a,"{neighbour}",{cell}\n' for cell in cells)
    assert [item.weight for item in read(BY_TOWN, "town,x,sum\n" + rows).items] == weights


@pytest.mark.parametrize(
    "cells",
    [
        ["5,6", "7,8"],
        ["34e5678", "c0ffee1", "9a8b7c6"],
        ["18.09.12", "19.03.05"],
        ["1.2.10", "1.2.11"],
        ["2024.1.2", "2024.2.1"],
        ["30-12-55", "11-09-44"],
        ["007", "12"],
        ["+4670123456", "+4670123457"],
        ["10.0.0.1", "10.100.200.250"],
    ],
)
def test_lists_codes_and_versions_stay_as_written(read, cells):
    content = "town,sum\n" + "".join(f'"{cell}",1\n' for cell in cells)
    assert set(read(BY_TOWN, content).weights) == set(cells)
    assert [value["town"] for value in read(UNIFORM, content).values] == cells


@pytest.mark.parametrize("cells", [["3.10", "3.1"], ["25/03/2024", "1/4/2024"], ["1e3", "$1,000"]])
def test_keys_and_ids_never_change(read, cells):
    result = read(BY_TOWN, "town,sum,order_id\n" + "".join(f'"{c}",1,"{c}"\n' for c in cells))
    assert set(result.weights) == set(cells)
    assert result.values == [{"town": cell, "sum": 1, "order_id": cell} for cell in cells]


def test_a_hash_that_looks_like_a_number_costs_estimate_no_row(read, in_process):
    lines = read("--weight sum --snapshots", "rev,sum\n34e5678,4\nc0ffee1,7\n").lines
    [answer] = in_process("estimate", "- --sum sum --json", "\n".join(lines)).lines
    assert json.loads(answer)["value"] == 11


@pytest.mark.parametrize("form", ['t,weight\n"{}",1\n', '{{"t": "{}", "weight": 1}}\n'])
@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("2021", "2021-01-01 00:00:00"),
        ("20210713", "2021-07-13 00:00:00"),
        ("202107131405", "2021-07-13 14:05:00"),
        ("20210713140506", "2021-07-13 14:05:06"),
        ("1626185106", "2021-07-13 14:05:06"),
        ("Jul 13, 2021 @ 14:05:06.000", "2021-07-13 14:05:06"),
        ("13/Jul/2021:16:05:06 +0200", "2021-07-13 14:05:06"),
        ("2021-07-13 14:05:06,000", "2021-07-13 14:05:06"),
        ("2021/07/13 14:05:06", "2021-07-13 14:05:06"),
        ("Tue Jul 13 14:05:06 UTC 2021", "2021-07-13 14:05:06"),
        ("7/13/2021 2:05 PM", "2021-07-13 14:05:00"),
    ],
)
def test_a_time_is_the_same_in_a_table_and_in_json(read, form, text, time):
    [item] = read("--time t --snapshots", form.format(text)).items
    assert f"{item.time:%F %T}" == time


@pytest.mark.parametrize(
    ("flags", "content", "message"),
    [
        ("", 'town,x,sum\na,"5,6","1,750"\nb,"7,8",90\n', "--decimal point (for 1750)"),
        ("--time t", "town,sum,t\na,1,21-07-13\n", "--date-order year-first (for 2021-07-13)"),
        ("--time t", '{"sum": 1, "t": "03/04/2024"}\n', "--date-order day-first"),
        ("", "town,sum\na,$4\nb,€7\n", "line 3: '€7' in column 'sum' has the unit €"),
        ("", '{"sum": "1,750"}\n{"sum": 3}\n', "line 1: '1,750' is ambiguous"),
        ("", "town,sum\na,1\ntown;sum\nb;2\nc;3\n", "the header changes on line 3"),
        ("--time t", "town,sum,t\na,1,Jul 13 12:05:00\n", "is neither ISO 8601"),
        ("", '{"sum": "0,5"}\n{"sum": 1.750}\n', "line 2: '1.750' is ambiguous"),
        ("", "town,sum\na,4%\nb,0.5\n", "convert them all to one unit"),
        ("", "town,sum\na,40ms\nb,2.5s\n", "write all weights as plain numbers, in one unit"),
        ("", "town,sum\na,1\ntown,sum,tax\nb,2,3\n", "the header changes on line 3"),
        ("", 'town,sum\na,1\n"b,c,2\nd,3\n', "line 3 opens a quote that is never closed"),
        ("", '[{"sum": 1},\n{"sum": 2', "cut short"),
    ],
)
def test_what_needs_a_guess_stops_the_command(read, flags, content, message):
    result = read(f"{BY_TOWN} {flags}", content)
    assert result.status
    assert not result.lines
    assert message in result.notices


@pytest.mark.parametrize(
    ("flags", "content", "rows", "notice"),
    [
        (BY_TOWN, "town,sum\nBern,4\nLund,7\n,11\n", 3, "line 4: the last row seems to be the sum"),
        (BY_TOWN, "town,sum\nBern,4\nTotal Recall,7\n", 2, ""),
        (UNIFORM, "town,1999,2000\nBern,n/a,n/a\nLund,7,8\nOslo,1,2\n", 3, "missing value"),
        (UNIFORM, "town,sum\nSan Remo,4\nLund,7\nNew York\n", 3, "line 4: a row has fewer"),
        (BY_TOWN, "town,sum,note\nBern,4,x\nLund,1,000,\n", 2, "line 3: a row has more cells"),
        (UNIFORM, "id;tax\na;1,5\nb;2,5x\nc;3,25\n", 3, "kept as text because of '2,5x'"),
        (UNIFORM, "id,day\na,03.04.2024\n", 1, "line 2: 03.04.2024 is read with the day first"),
        (UNIFORM, '["a", "b", "c"]', 3, ""),
        (UNIFORM, '{"a": {"0": 1, "1": 2}, "b": {"0": 3, "1": 4}}', 1, "this is read as one row"),
        (UNIFORM, '{"data": [{"n": 1}, {"n": 2}]}\n{"data": []}\n', 2, "under 'data'"),
        (UNIFORM, "id,length [m]\na,1\nb,2\n", 2, ""),
        (UNIFORM, '{"order": 7, "lines": [{"n": 1}, {"n": 2}]}', 1, "if the rows are under"),
        (
            "--weight payload.sum --default-weight 1 --snapshots",
            json.dumps({"payload": '{"sum": 4}'}),
            1,
            "line 1: there is no field 'payload.sum'",
        ),
        (CAPPED, '{"stock": 1}\n{"stock": 2}\n', 2, "no row has had the field 'cap' (2 rows seen)"),
        (CAPPED, '{"stock": 1}\n{"cap": 2}\n', 2, ""),
    ],
)
def test_rows_in_doubt_are_kept(read, flags, content, rows, notice):
    result = read(flags, content)
    assert len(result.items) == rows
    assert_told(result, notice)


@pytest.mark.parametrize("cells", [["x@a.org", "y@a.org", "z@a.org"], [3, 1, 2]])
def test_a_column_without_a_header_loses_no_row(sample, cells):
    result = sample(f"--format csv {UNIFORM}", "\n".join(map(str, cells)))
    assert result.values == [{"column_1": cell} for cell in cells]
    assert "give --header 1" in result.notices


@pytest.mark.parametrize("delimiter", [" ", "\t"])
def test_a_blank_delimiter_may_be_typed_as_it_is(sample, delimiter):
    table = 'town,weight\n"New York",4\nBern,3\n'.replace(",", delimiter)
    result = sample(f"--delimiter '{delimiter}' --key town --snapshots", table)
    assert result.weights == {"New York": 4, "Bern": 3}
