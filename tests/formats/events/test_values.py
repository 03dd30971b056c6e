import json
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from ladle.formats import Reason
from ladle.formats.events.values import DoubtError, number_in, numbers_in, time_in, times_in
from tests.support.data.batches import record
from tests.support.data.reading import read

MOMENT = int(datetime(2021, 6, 15, 14, 30, tzinfo=UTC).timestamp()) * 10**6


def as_service_reads(time):
    return read([record(json.dumps({"t": time}).encode())], weight=None, time="t")


@pytest.mark.parametrize(
    "text",
    [
        "Jun 15, 2021 @ 14:30:00.000",
        "June 15th 2021, 14:30:00.000",
        "June 15, 2021 at 2:30\N{NARROW NO-BREAK SPACE}p.m.",
        "15/Jun/2021:16:30:00 +0200",
        "[15/Jun/2021:14:30:00 +0000]",
        "Tue, 15 Jun 2021 14:30:00 GMT",
        "Tue Jun 15 14:30:00 2021",
        "Tue Jun 15 07:30:00 PDT 2021",
        "Tue Jun 15 14:30:00 +0000 2021",
        "Tue Jun 15 2021 16:30:00 GMT+0200 (Central European Summer Time)",
        "2021-06-15 16:30:00 +0200 CEST",
        "2021-06-15 14:30:00.000 +0000 UTC",
        "2021-06-15 8:00 PM GMT+5:30",
        "2021/06/15 14:30:00",
        "2021-Jun-15 14:30",
        "15-JUN-2021 02.30.00.000000 PM",
        "15JUN2021:14:30:00",
        "15.06.2021 14:30",
        "6/15/2021, 2:30:00 PM",
    ],
)
def test_a_time_with_one_meaning_is_the_same_for_files_questions_and_the_service(text):
    assert time_in(text) == MOMENT
    assert as_service_reads(text).times.tolist() == [MOMENT]


@pytest.mark.parametrize(
    "text",
    [
        "04/05/2021",
        "21-06-15",
        "2021-06-15 14:30 CST",
        "1.2.3",
        "31 Jun 2021",
        "Jun 15 14:30:00",
        "Jun 15 12:05:00",
        "15 Jun 12:05:00",
    ],
)
def test_a_time_in_doubt_is_none(text):
    assert time_in(text) is None
    assert [each.reason for each in as_service_reads(text).rejected] == [Reason.BAD_TIME]


def test_the_service_guesses_no_century():
    assert [each.reason for each in as_service_reads("15-Jun-21").rejected] == [Reason.BAD_TIME]


def test_digits_are_a_date_only_if_all_of_the_field_are_and_never_for_the_service():
    assert times_in(["202106151430"]) == {"202106151430": MOMENT}
    assert times_in(["2021", "3000"]) == {"2021": 2021 * 10**6, "3000": 3000 * 10**6}
    assert as_service_reads(2021).times.tolist() == [2021 * 10**6]


def test_dotted_dates_have_the_day_first_unless_the_field_proves_otherwise():
    assert time_in("04.05.2021") == time_in("2021-05-04")
    assert times_in(["04.05.2021", "04.25.2021"])["04.05.2021"] == time_in("2021-04-05")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("$1,200", "1200"),
        ("-$3.50", "-3.50"),
        ("($3.50)", "-3.50"),
        ("1.200,50\N{NO-BREAK SPACE}€", "1200.50"),
        ("CHF 1'200.50", "1200.50"),
        ("12 USD", "12"),
        ("+7.5%", "7.5"),
        ("1.250", "1.250"),
        ("1.250E+03", "1250"),
        ("007", "7"),
        ("12345678901234567890.12", "12345678901234567890.12"),
    ],
)
def test_numbers(text, number):
    assert number_in(text) == Decimal(number)


@pytest.mark.parametrize(
    "text", ["1,250", "€1.250", "12e4567", "12ms", "NaN", "$", "1e" + "9" * 30]
)
def test_a_number_in_doubt_is_none(text):
    assert number_in(text) is None


@pytest.mark.parametrize(
    ("texts", "cure"),
    [
        (["$5", "€5"], "one unit"),
        (["5%", "0.5"], "one unit"),
        (["1,250", "900"], "--decimal"),
        (["0,5", "0.5", "1.250"], "--decimal"),
    ],
)
def test_a_field_in_doubt_names_the_cure(texts, cure):
    with pytest.raises(DoubtError, match=cure):
        numbers_in(texts)
