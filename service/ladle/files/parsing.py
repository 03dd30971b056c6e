"""A weight or a time, from its text and the spelling of its column or field.

Each raises BadEventError for a bad row, and DoubtError where the command must stop.
"""

import re

from ladle.formats import BadEventError, Reason
from ladle.formats.events.numbers import NUMBER, parse_weight
from ladle.formats.events.times import parse_time
from ladle.formats.events.values import Spelling, is_missing
from ladle.formats.records.rejects import excerpt

_MEASURE = re.compile(r"(?:[0-9][0-9.,]*\s*[^\W\d][^\s0-9]{0,9}\s*){1,4}|[0-9]+(?::[0-9.]+){1,2}")


def as_number(text: str, spelling: Spelling | None) -> str:
    """A text as JSON spells numbers, or else as it is."""
    return (spelling and spelling.respell(text.strip())) or text.strip()


def read_weight(text: str, spelling: Spelling | None, default: float | None) -> float:
    if not is_missing(text):
        number = as_number(text, spelling)
        if not NUMBER.fullmatch(number) and len(number) < 50 and _MEASURE.fullmatch(number):
            cure = "write all weights as plain numbers, in one unit"
            message = f"the weight '{excerpt(number)}' is not a plain number: {cure}"
            raise BadEventError(Reason.BAD_WEIGHT, message)
        return parse_weight(number)
    if default is None:
        fault = f"'{text.strip()}' is missing" if text.strip() else "is empty"
        raise BadEventError(Reason.MISSING_WEIGHT, f"the weight {fault} (see --default-weight)")
    return default


def read_time(text: str, spelling: Spelling | None) -> int:
    if is_missing(text):
        raise BadEventError(Reason.MISSING_TIME, "the time is empty or missing")
    return spelling.time(text.strip()) if spelling else parse_time(text)
