"""Recognizes events that want decoding, so that a message can name the flag for it.

The advice quotes nothing, so it may be given where nothing of an event may be shown.
"""

import re

from ladle.formats.events.jsontext import strict_json
from ladle.formats.records.batches import Record
from ladle.formats.records.rejects import BadEventError, Reason

_FRAMED = "the value seems to have a schema registry's id: to decode it, give --schema-registry"
_ENVELOPED = "the value has Kafka Connect's envelope: to decode its payload, give --connect-json"
_UNSCALED = (
    "if it is a decimal of Kafka Connect, this JSON lacks its scale: "
    "give the connector decimal.handling.mode=string"
)
ADVICE = (_FRAMED, _ENVELOPED, _UNSCALED)

_FRAME = re.compile(rb"\0\0(?!\0\0\0)...", re.DOTALL)  # with an id from 1 to 16 million
_ENVELOPE = re.compile(rb'\s*\{\s*"schema"\s*:\s*\{.*"payload"\s*:', re.DOTALL)
_DECIMAL_TYPE = re.compile(rb"connect\.data\.Decimal|data\.VariableScaleDecimal")
_BASE64 = re.compile(r"(?![A-Z]?[a-z]+$)(?:[\w+/]{4})*[\w+/]{2}(?:[\w+/][\w+/=]|==)", re.ASCII)
_SCALE_AND_VALUE = '{"scale":'


def advised(error: BadEventError, record: Record, weight: str = "") -> BadEventError:
    """The error, with what would mend it if the event's encoding is to blame."""
    reason, advice = error.reason, None
    if reason in (Reason.NOT_JSON, Reason.MAP_ERROR) and _is_framed(record):
        advice = _FRAMED
    elif reason is Reason.MISSING_WEIGHT and _ENVELOPE.match(record.value or b""):
        advice = _ENVELOPED
    elif reason is Reason.BAD_WEIGHT and _is_binary_decimal(weight):
        advice = _ENVELOPED if _ENVELOPE.match(record.value or b"") else _UNSCALED
    return BadEventError(reason, f"{error}; {advice}") if advice else error


def warning_about(record: Record) -> str | None:
    """For an event that may well be accepted, though not as its producer meant it."""
    value = record.value or b""
    if _is_framed(record):
        return f"In the first event, {_FRAMED}"
    if _ENVELOPE.match(value) and _DECIMAL_TYPE.search(value):
        return f"In the first event, decimals may be in base 64, as {_ENVELOPED}"
    return None


def _is_framed(record: Record) -> bool:
    value = record.value or b""
    if _FRAME.match(value):
        return True
    has_header = any(name == "__value_schema_id" for name, _ in record.headers)
    return has_header and strict_json(value) is None


def _is_binary_decimal(text: str) -> bool:
    """A word is seldom one, though it may pass for base 64."""
    return text.startswith(_SCALE_AND_VALUE) or bool(_BASE64.fullmatch(text))
