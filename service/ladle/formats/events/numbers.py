"""Weights and caps, read from their text."""

import math
import re

from ladle.formats.records.rejects import BadEventError, Reason, excerpt

# Narrower than float(), which also takes "nan", "1_000" and the digits of other scripts.
NUMBER = re.compile(r"[+-]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?+[0-9]++)?+")


def parse_weight(text: str) -> float:
    """A finite weight of zero or more. Raises BadEventError.

    >>> parse_weight("12.5"), parse_weight(" 1e3 ")
    (12.5, 1000.0)
    """
    weight = _number(text)
    if 0 <= weight < math.inf:
        return abs(weight)  # not -0.0
    if math.isnan(weight):
        fault = "not a number such as 12.5 or 1e3"
    else:
        fault = "negative" if weight < 0 else "too large: the limit is about 1.8e308"
    raise BadEventError(Reason.BAD_WEIGHT, f"the weight '{excerpt(text)}' is {fault}")


def parse_cap(text: str, max_copies: int) -> int:
    """The smaller of `max_copies` and an event's own cap. Raises BadEventError.

    >>> parse_cap("2", max_copies=3), parse_cap("7.0", max_copies=3)
    (2, 3)
    """
    cap = _number(text)
    if cap >= 1 and cap.is_integer():
        return min(int(cap), max_copies)
    message = f"the cap on copies '{excerpt(text)}' is not a whole number of 1 or more"
    raise BadEventError(Reason.BAD_MAX_COPIES, message)


def _number(text: str) -> float:
    spelling = text.strip()
    return float(spelling) if NUMBER.fullmatch(spelling) else math.nan
