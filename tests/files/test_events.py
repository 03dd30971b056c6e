import io
import json
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ladle.errors import SettingsError
from ladle.files.events import RowEvents
from ladle.files.options import FileOptions
from ladle.files.reader import open_reader
from ladle.files.report import Report
from ladle.files.shaping import RowShaper
from ladle.files.source import Source
from ladle.files.tables.cells import Cells
from ladle.formats import EventSpec, FieldPath
from ladle.formats.events.inspection import Inspector
from ladle.formats.events.shaping import Shaping
from ladle.sampling import Plan

NOW = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
CELL = FieldPath.parse("cell")


def read_events(content, column, spec, **options):
    """One column of the events that a table gives, and the notices."""
    notices = []
    report = Report(notices.append)
    source = Source(io.BytesIO(content.encode()), "rows.csv", None, notices.append)
    reader = open_reader(source, FileOptions(**options), ["cell"], report)
    shaper = RowShaper(Shaping(), Inspector(), report)
    stretches = RowEvents(FileOptions(**options), shaper, NOW, as_json=False).read(
        reader, spec, Plan(max_copies=3)
    )
    values = [value for each in stretches for value in getattr(each, column).tolist()]
    report.show_tallies()
    return values, notices


def table(cells):
    return "id;cell\n" + "".join(f"x;{cell}\n" for cell in cells)


def weights(*cells, default=None, **options):
    spec = EventSpec(weight=CELL, default_weight=default)
    return read_events(table(cells), "weights", spec, **options)


def times(*cells, **options):
    found, notices = read_events(
        table(cells), "times", EventSpec(weight=None, time=CELL), **options
    )
    return [time / 1e6 for time in found], notices


@pytest.mark.parametrize(
    "cells",
    [
        ("1234.5", "0", "1000"),
        ('"1234.5"', '"0"', '"1e3"'),
        (" 1234.5 ", "-0", "+1000"),
        ("1234,5", "0", "1000"),
        ("1.234,5", "0,0", "1.000"),
        ('"1,234.5"', ".0", '"1,000"'),
        ("1 234,50", "0", "1'000"),
    ],
)
def test_weights_in_any_spelling(cells):
    assert weights(*cells) == ([1234.5, 0, 1000], [])


@pytest.mark.parametrize("cell", ["-1", "nan", '"inf"', "1e999", "n/a", "true", "1,5,5", '1"2'])
def test_a_bad_weight_is_reported_with_its_line(cell):
    found, [notice, *_] = weights("1.5", cell, "2.5")
    assert found == [1.5, 2.5]
    assert notice.startswith("line 3 skipped: the weight")


def test_an_empty_weight_is_the_default_or_else_names_that_flag():
    assert weights("1.5", "", default=7) == ([1.5, 7], [])
    assert weights("1.5", "") == (
        [1.5],
        ["line 3 skipped: the weight is empty (see --default-weight)"],
    )


@pytest.mark.usefixtures("small_blocks")
def test_a_weight_that_is_ambiguous_late_in_the_file_stops_the_reading():
    with pytest.raises(SettingsError, match=r"line 52: '1,234'.*--decimal"):
        weights(*["7"] * 50, "1,234")


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-25 14:30:00",
        '"2024-03-25T14:30:00.000Z"',
        "2024-03-25T15:30:00+01:00",
        "25.03.2024 14:30",
        "25/03/2024 14:30",
        "3/25/2024 2:30 PM",
        "25 Mar 2024 14:30",
        "1711377000",
        "1711377000000",
    ],
)
def test_times_in_any_spelling(cell):
    assert times(cell) == ([datetime(2024, 3, 25, 14, 30, tzinfo=UTC).timestamp()], [])


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2025-01-01 01:00:01", "--max-future"),
        ("2024-02-30 00:00:00", "neither ISO 8601"),
        ("0000-01-01 00:00:00", "neither ISO 8601"),
        ("Mar  1 12:00:00", "it has no year"),
        ("2024-03-01 12:00:00 IST", "write the zone IST as an offset"),
        ("2024-03-01 12:00 Europe/Paris", "write the zone Europe/Paris as an offset"),
        ("", "empty"),
    ],
)
def test_a_bad_time_is_reported_with_its_line(cell, cause):
    found, [notice] = times("2025-01-01 01:00:00", cell)
    assert found == [NOW + 3600]
    assert notice.startswith("line 3 skipped: the time")
    assert cause in notice


def test_a_time_against_the_given_order_names_that_flag():
    found, [notice] = times("01/01/2025", "12/25/2024", date_order="day-first")
    assert found == [NOW]
    assert notice.endswith("'12/25/2024' is not day-first, as its field is read (see --date-order)")


def test_a_time_is_read_as_go_prints_it():
    assert times("2025-01-01 01:00:00 +0100 CET m=+0.000012345") == ([NOW], [])


def test_a_spreadsheets_day_numbers_are_not_taken_for_seconds_in_silence():
    _, [notice] = times("45376.6", "45377")
    assert "day numbers" in notice


def test_caps_are_lowered_by_their_column():
    spec = EventSpec(weight=None, max_copies_field=CELL)
    caps, [notice] = read_events(table(["1", "9", "", "0"]), "caps", spec)
    assert caps == [1, 3, 3]
    assert notice.startswith("line 5 skipped: the cap")


def test_a_row_past_the_size_limit_is_skipped():
    spec = EventSpec(weight=None, max_event_bytes=10)
    assert read_events(table(["a", "b" * 9, "c"]), "offsets", spec) == (
        [0, 2],
        ["line 3 skipped: it has 11 bytes, and --max-event-size allows 10"],
    )


def test_a_line_of_json_is_held_to_the_services_rules():
    lines = [json.dumps({"weight": weight}) for weight in ("2.5", -1, 3)]
    found, [notice] = read_events("\n\n".join(lines), "weights", EventSpec())
    assert found == [2.5, 3]
    assert notice == "line 3 skipped: the weight '-1' is negative"


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.lists(st.text("0011.,e- ", max_size=6), min_size=1, max_size=3),
    st.sampled_from(["{}", '"{}"']),
    st.sampled_from(["point", "comma"]),
)
def test_the_short_cut_for_weights_changes_nothing(texts, quoting, decimal):
    cells = [quoting.format(text) for text in texts]
    quick = weights(*cells, decimal=decimal)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Cells, "plain_weights", lambda _: None)
        assert weights(*cells, decimal=decimal) == quick
