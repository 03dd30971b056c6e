"""Dates as people, logs and dashboards write them, respelled in ISO 8601.

General date parsers guess where a date can be read in two ways. This one reports each way.
"""

import re
from datetime import date

ORDERS = ("day-first", "month-first", "year-first")
ISO_DATE = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}[0-9:.]*(?:Z|[+-][0-9:]{2,5})?)?"
)
DOTTED_DATE = re.compile(r"[0-9]{1,2}\. ?[0-9]{1,2}\. ?[0-9]{4}")
"""Wherever dates are written so, the day comes first."""

_LONGEST = 100
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
# Hours ahead of UTC. CST, IST and BST each name several zones.
_ZONES = {
    **{"pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "est": -5, "edt": -4, "wet": 0, "west": 1},
    **{"cet": 1, "cest": 2, "eet": 2, "eest": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
_WEEKDAY = r"(?: (?:mon|tue|wed|thu|fri|sat|sun) [a-z]* \.? ,? \s )?"
_DAY = r"(?P<day>\d\d?) (?:st|nd|rd|th)?"
_MONTH_NAME = r"(?P<month>[a-z]{3,9}) \.?"
_LONG_YEAR = r"(?:1[5-9]|2[01])\d\d | 9999"
_YEAR = rf"(?P<year> {_LONG_YEAR} | \d\d )"
_CLOCK = r"""(?P<hour>\d\d?)
    (?: (?P<colon>[:.]) (?P<minute>[0-5]\d)
        (?: (?P=colon) (?P<second>[0-5]\d (?:[.,]\d+)? ) )? | (?= \s?[ap]\.?m ) )
    (?: \s? (?P<half>[ap]) \.?m\.? )?"""
_ZONE = r"""(?: \s? (?P<utc>z|utc|gmt) )?
    (?: \s? (?P<sign>[+-]) (?P<hours>[01]?\d) (?: :? (?P<minutes>[0-5]\d) )? )?
    (?: \s (?P<zone>[a-z]{3,5}) | (?(sign) \s \( [a-z\s]+ \) | (?!) ) )?"""
# In syslog's "Mar 15 12:00:00" there is no year, and the 12 must not pass for one.
_TIME_OF_DAY = rf"(?: (?: ,?\s (?: (?:at|@|-) \s )? | [T_] | (?<!\s\d\d) : ) {_CLOCK} {_ZONE} )?"
_SPELLINGS = [
    re.compile(_WEEKDAY + spelling, re.VERBOSE | re.IGNORECASE | re.ASCII)
    for spelling in (
        rf"(?P<first>\d\d?) (?P<gap>[/-]|\.\s?) (?P<next>\d\d?) (?P=gap) {_YEAR} {_TIME_OF_DAY}",
        rf"(?P<year>{_LONG_YEAR}) (?P<gap>[/.-]) (?P<month>\d\d?|[a-z]{{3}}) (?P=gap)"
        rf"(?P<day>\d\d?) {_TIME_OF_DAY}",
        rf"{_DAY} \.? [\s/-]? {_MONTH_NAME} ,? [\s/-]? {_YEAR} {_TIME_OF_DAY}",
        rf"{_MONTH_NAME} [\s/-] {_DAY} ,? [\s/-] {_YEAR} {_TIME_OF_DAY}",
        rf"{_MONTH_NAME} \s {_DAY} \s {_CLOCK} {_ZONE} \s (?P<year>{_LONG_YEAR})",  # as `date` does
    )
]
_GO_UPTIME = re.compile(r" m=\+[0-9.]+$")  # which Go prints after the time
_DIGITS_ONLY = re.compile(
    r"((?:19|20)\d\d) (?:(\d\d) (?:(\d\d) (?:(\d\d) (?:(\d\d) (?:(\d\d) (\d{3})? )?)?)?)?)?",
    re.VERBOSE | re.ASCII,
)


def date_readings(text: str) -> dict[str, str]:
    """The ISO 8601 time that `text` spells under each order of day, month and year that fits it.

    >>> date_readings("03/04/2024")
    {'day-first': '2024-04-03', 'month-first': '2024-03-04'}
    >>> date_readings("3/23/19 8:21 PM")
    {'month-first': '2019-03-23 20:21:00'}
    >>> date_readings("24-03-15")
    {'day-first': '2015-03-24', 'year-first': '2024-03-15'}
    """
    if ISO_DATE.fullmatch(text):
        return dict.fromkeys(ORDERS, text)
    match = _match(text)
    if match is None or (clock := _clock(match)) is None:
        return {}
    year = match["year"]
    if "first" not in match.re.groupindex:
        days = dict.fromkeys(ORDERS, (year, match["month"], match["day"]))
    else:
        first, following = match.group("first", "next")
        days = {"day-first": (year, following, first), "month-first": (year, first, following)}
        if len(first) == len(following) == len(year):
            days["year-first"] = (first, following, year)
    found = {order: _calendar_day(*parts) for order, parts in days.items()}
    return {order: day + clock for order, day in found.items() if day}


def compact_readings(text: str) -> dict[str, str]:
    """`date_readings` for a date without separators, which could as well be a number.

    >>> compact_readings("2024")["day-first"], compact_readings("202603011200")["day-first"]
    ('2024-01-01 00:00:00', '2026-03-01 12:00:00')
    """
    if not (match := _DIGITS_ONLY.fullmatch(text)):
        return {}
    year, month, day = match.groups("01")[:3]
    hour, minute, second = match.groups("00")[3:6]
    fraction = f".{match[7]}" if match[7] else ""
    return date_readings(f"{year}/{month}/{day} {hour}:{minute}:{second}{fraction}")


def has_short_year(text: str) -> bool:
    """Whether a date leaves its century open."""
    return (match := _match(text)) is not None and len(match["year"]) == 2


def _match(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    words = _GO_UPTIME.sub("", " ".join(text.split()))
    if words.startswith("[") and words.endswith("]"):  # as in a web server's log
        words = words[1:-1]
    return next(filter(None, (spelling.fullmatch(words) for spelling in _SPELLINGS)), None)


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
    hour, half, zone = int(match["hour"]), match["half"], _zone(match)
    if hour > (12 if half else 23) or zone is None:
        return None
    if match["colon"] == "." and not (match["second"] or half):
        return None  # 12.30 may be a price
    if half:
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    second = (match["second"] or "00").replace(",", ".")
    return f" {hour:02}:{match['minute'] or '00'}:{second}{zone}"


def _zone(match: re.Match[str]) -> str | None:
    if match["sign"]:
        offset = match.string[match.start("sign") : max(match.end("hours"), match.end("minutes"))]
        if len(match["hours"]) == 2:
            return offset
        # Only after GMT or UTC is a lone digit sure to be an offset.
        return f"{match['sign']}0{offset[1:]}" if match["utc"] else None
    if match["zone"]:
        hours = _ZONES.get(match["zone"].lower())
        return None if hours is None or match["utc"] else f"{hours:+03}:00"
    return "Z" if match["utc"] else ""
