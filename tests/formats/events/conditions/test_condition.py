"""What --where means."""

import pytest

from ladle.questions import Condition


@pytest.mark.parametrize(
    ("condition", "holds_for", "fails_for"),
    [
        ("pay=credit card", ["credit card"], ["Credit card", "credit", ""]),
        (" pay == 'a and b=c' ", ["a and b=c"], ["a"]),
        ("url=/?a=1", ["/?a=1"], ["/"]),
        ("n=1", ["1", "1.0", "1e0"], ["11", "true", ""]),
        ("id=9007199254740993", ["9007199254740993"], ["9007199254740992"]),
        ("n!=1", ["2", "one", ""], ["1.0"]),
        ("n=", [""], ["0"]),
        ("n=null", ["", "null"], ["0"]),
        ("n>9", ["10", "9.5"], ["9", "ten", "", "1e99999999999999999999"]),
        ("n<=-1", ["-1", "-2"], ["0"]),
        ("t>=2026-03-01 12:00", ["2026-03-01T13:00:00+01:00"], ["2026-03-01T11:59:59", "soon"]),
    ],
)
def test_a_condition_compares_numbers_times_or_text(condition, holds_for, fails_for):
    holds = Condition.parse(condition).holds
    assert list(filter(holds, holds_for + fails_for)) == holds_for


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("paid", "must be FIELD=VALUE"),
        ("=1", "must be FIELD=VALUE"),
        ("n>1,5", "must compare with a number"),
        ("n>1,250", "write 1250 or 1.250"),
        ("n=>1", "must be one comparison"),
        ("a=1 AND b=2", "must be one comparison"),
        ("a='x' or b='y'", "must be one comparison"),
    ],
)
def test_a_condition_that_could_be_misread_is_refused(condition, message):
    with pytest.raises(ValueError, match=message):
        Condition.parse(condition)
