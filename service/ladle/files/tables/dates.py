"""Dates as people and spreadsheets write them, respelled in ISO 8601.

General date parsers guess where a date can be read in two ways. This one reports both.
"""

import re
from datetime import date

ISO_DATE = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}[0-9:.]*(?:Z|[+-][0-9:]{2,5})?)?"
)

_ORDERS = ("day-first", "month-first")
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_WEEKDAY = r"(?: (?:mon|tue|wed|thu|fri|sat|sun) [a-z]* ,? \s )?"
_DAY = r"(?P<day>\d\d?) (?:st|nd|rd|th)?"
_MONTH_NAME = r"(?P<month>[a-z]{3,9}) \.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLOCK = r"""(?: (?: ,?\s+ (?:at\s)? | [T:] )
    (?P<hour>\d\d?) : (?P<minute>[0-5]\d) (?: : (?P<second>[0-5]\d (?:[.,]\d+)? ) )?
    \s? (?P<half>am|pm)? \s? (?P<utc>z|utc|gmt)? (?P<offset> [+-]\d\d (?: :?\d\d )? )? )?"""
_SPELLINGS = [
    re.compile(_WEEKDAY + spelling + _CLOCK, re.VERBOSE | re.IGNORECASE)
    for spelling in (
        rf"(?P<first>\d\d?) (?P<gap>[/-]) (?P<next>\d\d?) (?P=gap) {_YEAR}",
        r"(?P<day>\d\d?) \.\s? (?P<month>\d\d?) \.\s? (?P<year>\d{4})",
        r"(?P<day>\d\d) \. (?P<month>\d\d) \. (?P<year>\d\d)",  # 1.2.24 is more likely a version
        r"(?P<year>\d{4}) (?P<gap>[/.-]) (?P<month>\d\d?) (?P=gap) (?P<day>\d\d?)",
        rf"{_DAY} \.? [\s/-] {_MONTH_NAME} ,? [\s/-] {_YEAR}",
        rf"{_MONTH_NAME} [\s-] {_DAY} ,? [\s-] {_YEAR}",
    )
]


def date_readings(text: str) -> dict[str, str]:
    """The ISO 8601 time that `text` spells under each order of day and month that fits it.

    >>> date_readings("03/04/2024")
    {'day-first': '2024-04-03', 'month-first': '2024-03-04'}
    >>> date_readings("3/23/19 8:21 PM")
    {'month-first': '2019-03-23 20:21:00'}
    """
    if ISO_DATE.fullmatch(text):
        return dict.fromkeys(_ORDERS, text)
    match = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    if match is None or (clock := _clock(match)) is None:
        return {}
    if "first" in match.re.groupindex:
        days_and_months = [match.group("first", "next"), match.group("next", "first")]
    else:
        days_and_months = [match.group("day", "month")] * 2
    return {
        order: calendar_day + clock
        for order, (day, month) in zip(_ORDERS, days_and_months, strict=True)
        if (calendar_day := _calendar_day(match["year"], month, day))
    }


def _calendar_day(year: str, month: str, day: str) -> str | None:
    century = 0 if len(year) == 4 else 1900 if year >= "69" else 2000  # as POSIX has it
    try:
        month_number = _MONTHS.get(month.lower()) or int(month)
        return date(century + int(year), month_number, int(day)).isoformat()
    except ValueError:
        return None


def _clock(match: re.Match[str]) -> str | None:
    """What follows the day in ISO 8601, or None if there is no such time of day."""
    if match["hour"] is None:
        return ""
    hour, half = int(match["hour"]), match["half"]
    if hour > (12 if half else 23):
        return None
    if half:
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    second = (match["second"] or "00").replace(",", ".")
    zone = match["offset"] or ("Z" if match["utc"] else "")
    return f" {hour:02}:{match['minute']}:{second}{zone}"
