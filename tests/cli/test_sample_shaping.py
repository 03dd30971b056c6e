"""`ladle sample` with --where, --map, --key-fields, record:size and fields that are cut."""

import json
import sys
from pathlib import Path

import pyarrow.parquet
import pytest

ROWS = [
    {"id": 1, "zone": "eu", "path": "/cart", "email": "ann@example.com", "total": 1234.5},
    {"id": 2, "zone": "eu", "path": "/pay", "email": "bob@example.com", "total": 2.5},
    {"id": 3, "zone": None, "path": "/pay", "email": "cyd@example.com", "total": 30.5},
]
CSV = """id;zone;path;email;total
1;eu;/cart;ann@example.com;1.234,5
2;eu;/pay;bob@example.com;2,5
3;;"/pay";cyd@example.com;30,5
"""
FUNCTIONS = """
def doubled(event):
    return None if event.value["id"] == 2 else {"weight": 2 * event.value["total"]}

def fragile(event):
    return {"weight": 1 / (event.value["id"] - 2) ** 2}

def words(event):
    return {"weight": len(event.value.split())}

def talkative(event):
    print("saw", event.value["id"])
    return {"weight": 1}

def same(event):
    return event.value

async def later(event):
    return event.value

def of_two(event, other):
    return other
"""


@pytest.fixture(params=["rows.csv", "rows.jsonl", "rows.parquet"])
def file(request, sample):
    Path("rows.csv").write_text(CSV)
    Path("rows.jsonl").write_text("\n".join(map(json.dumps, ROWS)))
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(ROWS), "rows.parquet")
    return request.param


@pytest.fixture
def functions(sample, monkeypatch):
    Path("shapes.py").write_text(FUNCTIONS)
    Path("broken.py").write_text("import nowhere_to_be_found")
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("shapes", None)


def test_every_kind_of_file_is_shaped_alike(sample, file):
    flags = "--weight total --where total>10 --key-fields zone,path --drop-fields email,total"
    result = sample(f"{file} --snapshots {flags}")
    assert result.weights == {'["eu","/cart"]': 1234.5, '[null,"/pay"]': 30.5}
    assert [(item.offset, list(item.value)) for item in result.items] == [
        (0, ["id", "zone", "path"]),
        (2, ["id", "zone", "path"]),
    ]


@pytest.mark.parametrize("size", ["--method uniform", "--fraction 1"])
def test_rows_are_printed_without_what_is_cut(sample, file, size):
    result = sample(f"{file} {size} --where id!=1 --where path=/pay --keep-fields path,id")
    as_json = ['{"id":2,"path":"/pay"}', '{"id":3,"path":"/pay"}']
    assert result.lines == (["id;path", "2;/pay", '3;"/pay"'] if "csv" in file else as_json)
    assert result.notices == ""


@pytest.mark.parametrize("size", ["--size 5", "--fraction 1"])
def test_what_the_function_returns_is_printed_as_json(sample, file, functions, size):
    result = sample(f"{file} {size} --map shapes:doubled")
    assert result.lines == ['{"weight":2469.0}', '{"weight":61.0}']


def test_a_row_on_which_the_function_fails_is_skipped(sample, file, functions):
    result = sample(f"{file} --snapshots --map shapes:fragile")
    assert [item.offset for item in result.items] == [0, 2]
    assert "skipped: shapes:fragile raised ZeroDivisionError" in result.notices
    assert 'shapes.py", line 6, in fragile' in result.notices


@pytest.mark.parametrize("size", ["--size 5", "--fraction 1"])
def test_what_the_function_prints_is_no_row(sample, file, functions, size):
    Path("shapes.py").write_text(f"{FUNCTIONS}\nprint('loaded')")
    result = sample(f"{file} {size} --map shapes:talkative")
    assert result.lines == ['{"weight":1}'] * 3
    assert result.notices.splitlines() == ["loaded", "saw 1", "saw 2", "saw 3"]


@pytest.mark.parametrize("cut", ["--drop-fields Pay", "--keep-fields id"])
@pytest.mark.parametrize(
    ("rows", "flags", "told"),
    [
        ("id;pay\n1;4\n2;5\n3;x777\n", "--weight pay", "line 4 skipped: the weight is not"),
        ("id;pay\n1;x777\n2;2020-01-01\n", "--weight id --time pay", "the time cannot be read"),
        ("id;pay\n1;x777\n", "--weight id --where pay>1", "can be applied to no row"),
        ("id;pay\n1;1,777\n", "--weight pay", "a value in column 'pay' is ambiguous"),
        ("id;pay\n1;$777\n", "--weight pay", "is read by a guess"),
        ("id;pay\n1;$777\n", "--weight id --map shapes:same", "is read by a guess"),
        ('{"id":1,"pay":"1,777"}', "--weight pay", "a value is ambiguous"),
        ('{"id":1,"pay":"$777"}', "--weight pay", "is read by a guess"),
    ],
)
def test_no_message_quotes_a_cell_that_is_cut(sample, functions, rows, flags, told, cut):
    flags += "" if rows.startswith("{") else " --format csv"
    assert "777" in sample(flags, rows).notices
    notices = sample(f"{flags} {cut}", rows).notices
    assert told in notices
    assert "777" not in notices


def test_plain_lines_have_a_size_and_can_be_mapped(sample, functions):
    lines = "one two three\nfour\n"
    assert sample("--snapshots --weight record:size", lines).weights == {"": 17}
    assert sample("--snapshots --map shapes:words", lines).weights == {"": 4}
    assert "--drop-fields needs fields" in sample("--drop-fields a", lines).notices


@pytest.mark.parametrize("flags", ["", "--map shapes:doubled"])
def test_the_size_of_a_tables_row_is_that_in_the_file(sample, functions, flags):
    result = sample(f"--snapshots --weight record:size --format csv {flags}", CSV)
    assert result.items[0].weight == len(CSV.splitlines()[1])


def test_a_column_is_dropped_in_any_case_with_its_repeats_and_parts(sample):
    table = "E-Mail,n,e-mail,user.name,users\na@b.c,1,d@e.f,ann,2\ng@h.i,,j@k.l,bob,\n"
    flags = "--format csv --method uniform --drop-fields e-mail --drop-fields user"
    assert sample(flags, table).lines == ["n,users", "1,2", ","]
    assert sample(f"{flags},users", table).lines == ["n", "1", '""']
    assert (
        "would cut 'E-MAIL', which makes the key" in sample(f"{flags} --key E-MAIL", table).notices
    )


def test_tables_in_another_order_lose_the_same_column(sample):
    Path("a.csv").write_text("n,email,m\n1,a@b.c,2\n")
    Path("b.csv").write_text("Email;m;n\nd@e.f;4;3\n")
    assert sample("a.csv b.csv --method uniform --drop-fields email").lines == ["n,m", "1,2", "3,4"]


def test_a_misspelt_field_is_told(sample, file):
    assert "'emial'" in sample(f"{file} --method uniform --drop-fields emial").notices
    assert "'zome'" in sample(f"{file} --method uniform --where zome=eu").notices
    unfit = sample(f"{file} --method uniform --where zone>1")
    assert "'eu' is no number" in unfit.notices
    assert (unfit.status, "no row is left: 3 rows filtered out" in unfit.notices) == (0, True)


def test_dates_in_doubt_stop_a_filter_until_a_flag_settles_them(sample):
    table, flags = "day,n\n03/04/2024,1\n05/02/2024,2\n", "--weight n --where day>=2024-04-01"
    assert "--date-order" in sample(flags, table).notices
    assert sample(f"{flags} --date-order day-first", table).lines == ["day,n", "03/04/2024,1"]


def test_a_variable_holds_several_conditions(sample, monkeypatch):
    rows = "".join(f'{{"weight":{n}}}\n' for n in range(1, 5))
    for both in ("weight>1\nweight<3", '["weight>1", "weight<3"]'):
        monkeypatch.setenv("LADLE_WHERE", both)
        assert sample("", rows).lines == ['{"weight":2}']


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--map shapes", "must be MODULE:FUNCTION"),
        ("--map shapes.py:doubled", "such as shapes:by_price for a file shapes.py"),
        ("--map shapes:tripled", "there is no 'tripled' in"),
        ("--map broken:f", "cannot be imported: ModuleNotFoundError: No module named 'nowhere"),
        ("--map shapes:later", "neither async nor a generator"),
        ("--map shapes:of_two", "a function of one argument"),
        ("--where paid", "--where (LADLE_WHERE) is 'paid': must be FIELD=VALUE"),
        ("--drop-fields a,,b", "must name a field"),
        ("--drop-fields ''", "must name a field"),
        ("--keep-fields header:h", "no header is stored"),
        ("--key a --key-fields b,c", "--key and --key-fields exclude each other"),
        ("--key user.id --drop-fields user", "would cut 'user.id', which makes the key"),
        ("--key-fields a,b --keep-fields a", "--keep-fields would cut 'b'"),
    ],
)
def test_a_wrong_flag_stops_the_start(sample, functions, flags, message):
    result = sample(flags, '{"weight":1}')
    assert (result.status, result.lines) == (2, [])
    assert message in result.notices
