"""A rejection that holds nothing of its event, for apps that cut fields.

An event that could not be read cannot be cut either. And a message may quote a value, or list
names that are data, as the keys of a map are.
"""

from ladle.formats.events.encodings import ADVICE
from ladle.formats.records import Record, Rejection
from ladle.formats.records.rejects import Reason

_QUOTE_NOTHING = {
    Reason.TOO_LARGE,
    Reason.TOO_DEEP,
    Reason.KEY_TOO_LONG,
    Reason.BAD_BATCH,
    Reason.MAP_ERROR,  # It leaves out the error's own message for such apps.
    Reason.UNKNOWN_SCHEMA,
    Reason.BAD_SCHEMA,
    Reason.SCHEMA_MISMATCH,
}
_STAND_INS = {
    Reason.NOT_JSON: "the value is not a JSON object or array",
    Reason.MISSING_WEIGHT: "the event has no weight (see --weight and --default-weight)",
    Reason.BAD_WEIGHT: "the weight is not a finite number of zero or more",
    Reason.MISSING_TIME: "the event has no time (see --time)",
    Reason.BAD_TIME: "the time cannot be read",
    Reason.FUTURE_TIME: "the time is more than --max-future ahead",
    Reason.LATE: "the time is before every window that is kept",
    Reason.BAD_MAX_COPIES: "the cap on copies is not a whole number of 1 or more",
}
_WHY = "nothing of the event is shown, because of --keep-fields or --drop-fields"


def redacted(rejection: Rejection) -> Rejection:
    record, reason = rejection.record, rejection.reason
    pointer = Record(record.offset, record.timestamp, None, None)
    return Rejection(pointer, reason, redacted_message(reason, rejection.message), is_redacted=True)


def redacted_message(reason: Reason, message: str) -> str:
    if reason not in _QUOTE_NOTHING:
        stand_in = _STAND_INS.get(reason, f"the event is rejected as {reason}")
        message = "; ".join([stand_in, *filter(message.endswith, ADVICE)])
    return f"{message}; {_WHY}"
