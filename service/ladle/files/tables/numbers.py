"""Numbers as people and spreadsheets write them, respelled as JSON with every digit kept."""

import re

JSON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?")

_SPACERS = " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\u2009"
_NEGATIVE = re.compile(r"[-\N{MINUS SIGN}](.+)|\((.+)\)|(.+)-")
_IP_ADDRESS = re.compile(r"(?:[12][0-9][0-9]|[1-9][0-9]?)(?:\.[012][0-9][0-9]){3}")
_FULL_WIDTH = {ord(char) + 0xFEE0: char for char in "0123456789.,-"}  # as typed in East Asia
_NOT_DIGITS = re.compile(r"[^0-9]")


def _unsigned(decimal: str, thousands: str) -> re.Pattern[str]:
    return re.compile(
        rf"""(?= [{decimal}]? [0-9] )
        (?P<whole> 0 | [1-9][0-9]*
            | [1-9][0-9]{{0,2}} (?P<spacer> [{thousands}{_SPACERS}] ) [0-9]{{3}}
              (?: (?P=spacer) [0-9]{{3}} )*
            | [1-9][0-9]? (?: [{thousands}] (?<=,) [0-9]{{2}} )+ , [0-9]{{3}}  # lakhs and crores
        )?
        (?: [{decimal}] (?P<fraction> [0-9]+ ) )?
        (?P<exponent> [eE] [+-]? [0-9]+ )?""",
        re.VERBOSE,
    )


_BY_DECIMAL_MARK = {"point": _unsigned(".", ","), "comma": _unsigned(",", ".")}


def number_readings(text: str) -> dict[str, str]:
    """The JSON number that `text` spells under each decimal mark that fits it.

    >>> number_readings("1.234,50"), number_readings("1,234")
    ({'comma': '1234.50'}, {'point': '1234', 'comma': '1.234'})

    Codes, phone numbers and addresses are not numbers, since they would not survive as one:

    >>> number_readings("007"), number_readings("+15550100"), number_readings("192.168.100.200")
    ({}, {}, {})
    """
    sign, text = "", text if text.isascii() else text.translate(_FULL_WIDTH)
    if negative := _NEGATIVE.fullmatch(text):
        sign, text = "-", negative[1] or negative[2] or negative[3]
    if _IP_ADDRESS.fullmatch(text):
        return {}
    return {
        mark: sign + _as_json(match)
        for mark, pattern in _BY_DECIMAL_MARK.items()
        if (match := pattern.fullmatch(text))
    }


def _as_json(number: re.Match[str]) -> str:
    whole = _NOT_DIGITS.sub("", number["whole"] or "0")
    fraction = "." + number["fraction"] if number["fraction"] else ""
    return whole + fraction + (number["exponent"] or "")
