"""Numbers as people and spreadsheets write them, respelled as JSON with every digit kept."""

import math
import re

MARKS = ("point", "comma")

_LONGEST = 400
_SPACERS = " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\u2009"
_MINUS = "-\N{MINUS SIGN}"
_NEGATIVE = re.compile(rf"[{_MINUS}](.+)|\((.+)\)|(.+)-")
_PLUS = re.compile(r"\+(?=[0-9]+[.,][0-9]+$)")  # Without a fraction, it may be a phone number.
_IP_ADDRESS = re.compile(r"(?:[12][0-9][0-9]|[1-9][0-9]?)(?:\.[012][0-9][0-9]){3}")
_HASH = re.compile(r"[0-9]{2,}[eE][0-9]+|[0-9][eE](?:0[0-9]+|[0-9]{3,})")
_FULL_WIDTH = {ord(char) + 0xFEE0: char for char in "0123456789.,-%"}  # as typed in East Asia
_NOT_DIGITS = re.compile(r"[^0-9]")
_CURRENCY = (
    r"(?:US|AU?|CA?|NZ|HK|MX|NT|R|S)?\$|[¢-¥\u20a0-\u20bf฿￥円元]|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?"
    "|USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN|ZAR|KRW|SGD|HKD"
)
_UNIT_BEFORE = re.compile(rf"([{_MINUS}(+]?)\s*({_CURRENCY})\s*(.*[0-9].*)")
_UNIT_AFTER = re.compile(rf"(.*[0-9]\)?)\s*(%|{_CURRENCY})(\)?)")
_WHOLE_DOLLARS = re.compile(r"[-(]?[$£¥₹] ?-?[1-9][0-9]{0,2},[0-9]{3}\)?")


def _unsigned(decimal: str, thousands: str) -> re.Pattern[str]:
    return re.compile(
        rf"""(?= [{decimal}]? [0-9] )
        (?P<whole> 0 | [1-9][0-9]*
            | [1-9][0-9]{{0,2}} (?P<spacer> [{thousands}{_SPACERS}] ) [0-9]{{3}}
              (?: (?P=spacer) [0-9]{{3}} )*
            | [1-9][0-9]? (?: [{thousands}] (?<=,) [0-9]{{2}} )+ , [0-9]{{3}}  # lakhs and crores
        )?
        (?: [{decimal}] (?P<fraction> [0-9]+ ) )?
        (?P<exponent> (?(spacer) (?!) ) [eE] [+-]? [0-9]{{1,3}} )?""",
        re.VERBOSE,
    )


_BY_DECIMAL_MARK = {"point": _unsigned(".", ","), "comma": _unsigned(",", ".")}


def number_readings(text: str) -> dict[str, str]:
    """The JSON number that `text` spells, without its unit, under each decimal mark that fits it.

    >>> number_readings("1.234,50 €"), number_readings("1,234")
    ({'comma': '1234.50'}, {'point': '1234', 'comma': '1.234'})

    Codes, phone numbers, addresses and hashes are not numbers, since they would not survive as one:

    >>> [number_readings(text) for text in ("007", "+15550100", "192.168.100.200", "12e45")]
    [{}, {}, {}, {}]
    """
    if len(text) > _LONGEST:
        return {}
    if text.isascii() and text.isdecimal():
        return dict.fromkeys(MARKS, text) if text == "0" or text[0] != "0" else {}
    sign, (digits, unit) = "", split_unit(text)
    if negative := _NEGATIVE.fullmatch(digits):
        sign, digits = "-", negative[1] or negative[2] or negative[3]
    elif digits.startswith("+") and (unit or _PLUS.match(digits)):
        digits = digits[1:]
    if _IP_ADDRESS.fullmatch(digits) or _HASH.fullmatch(digits):
        return {}
    marks = ("point",) if unit and _WHOLE_DOLLARS.fullmatch(text) else MARKS
    matches = {mark: _BY_DECIMAL_MARK[mark].fullmatch(digits) for mark in marks}
    found = {mark: sign + _as_json(match) for mark, match in matches.items() if match}
    return {mark: number for mark, number in found.items() if math.isfinite(float(number))}


def split_unit(text: str) -> tuple[str, str]:
    """A text without its currency or percent sign, and that sign.

    >>> split_unit("-$5"), split_unit("7.5 %"), split_unit("5")
    (('-5', '$'), ('7.5', '%'), ('5', ''))
    """
    if len(text) > _LONGEST:
        return text, ""
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    if match := _UNIT_BEFORE.fullmatch(text) or _UNIT_AFTER.fullmatch(text):
        return match[1] + match[3], match[2]
    return text, ""


def _as_json(number: re.Match[str]) -> str:
    whole = _NOT_DIGITS.sub("", number["whole"] or "0")
    fraction = "." + number["fraction"] if number["fraction"] else ""
    return whole + fraction + (number["exponent"] or "")
