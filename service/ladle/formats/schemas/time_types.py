"""The integers that stand for dates and times, and their spelling in ISO 8601."""

import cython

from ladle.formats.schemas.json_writer import JsonWriter
from ladle.formats.schemas.outline import Kind, Node, Trait

if not cython.compiled:
    from ladle.compiled.native import Int

_DAY = 86_400
_BILLION = 1_000_000_000


class TimeType:
    """Days since the epoch, or parts of a second since the epoch or since midnight."""

    def __init__(self, per_second: Int, has_date: bool, ending: bytes) -> None:
        self._per_second = per_second
        self._has_date = has_date
        self._ending = ending

    def write(self, count: Int, out: JsonWriter) -> None:
        if self._per_second:
            nanoseconds = count % self._per_second * (_BILLION // self._per_second)
            self.write_seconds(count // self._per_second, nanoseconds, out)
        else:
            out.put_byte(ord('"'))
            _put_date(count, out)
            out.put(self._ending)

    def write_seconds(self, seconds: Int, nanoseconds: Int, out: JsonWriter) -> None:
        out.put_byte(ord('"'))
        if self._has_date:
            _put_date(seconds // _DAY, out)
            out.put_byte(ord("T"))
            seconds %= _DAY
        elif seconds < 0:  # MySQL's TIME runs from -838 hours to 838
            out.put_byte(ord("-"))
            seconds, nanoseconds = -seconds - (nanoseconds > 0), -nanoseconds % _BILLION
        _put_clock(seconds, nanoseconds, out)
        out.put(self._ending)

    def node(self, kind: Kind, traits: int = 0) -> Node:
        dated = Trait.HAS_DATE if self._has_date else 0
        return Node(kind, self._per_second, traits | dated, self._ending)


def _put_date(days: Int, out: JsonWriter) -> None:
    """In cycles of 400 years that begin on 1 March, so that a leap day is a year's last."""
    day: Int = (days + 719_468) % 146_097
    year: Int = (day - day // 1460 + day // 36_524 - day // 146_096) // 365
    day -= 365 * year + year // 4 - year // 100
    month: Int = (5 * day + 2) // 153
    day -= (153 * month + 2) // 5
    year += (days + 719_468) // 146_097 * 400 + (month >= 10)
    if not 0 <= year <= 9999:  # as PostgreSQL's infinity is
        out.put_byte(ord("-") if year < 0 else ord("+"))
    out.put_digits(abs(year), 4)
    out.put_byte(ord("-"))
    out.put_digits((month + 2) % 12 + 1, 2)
    out.put_byte(ord("-"))
    out.put_digits(day + 1, 2)


def _put_clock(seconds: Int, nanoseconds: Int, out: JsonWriter) -> None:
    """To the millisecond, unless the time is finer."""
    out.put_digits(seconds // 3600, 2)
    out.put_byte(ord(":"))
    out.put_digits(seconds // 60 % 60, 2)
    out.put_byte(ord(":"))
    out.put_digits(seconds % 60, 2)
    out.put_byte(ord("."))
    digits: Int = 9
    while digits > 3 and not nanoseconds % 1000:
        nanoseconds, digits = nanoseconds // 1000, digits - 3
    out.put_digits(nanoseconds, digits)


_UNITS = {"millis": 1000, "micros": 1_000_000, "nanos": _BILLION}

AVRO_TIMES = {
    "date": TimeType(0, True, b'"'),
    **{f"time-{unit}": TimeType(count, False, b'"') for unit, count in _UNITS.items()},
    **{f"timestamp-{unit}": TimeType(count, True, b'Z"') for unit, count in _UNITS.items()},
    **{f"local-timestamp-{unit}": TimeType(count, True, b'"') for unit, count in _UNITS.items()},
}
"""By Avro's `logicalType`."""

CONNECT_TIMES = {
    "org.apache.kafka.connect.data.Date": AVRO_TIMES["date"],
    "org.apache.kafka.connect.data.Time": AVRO_TIMES["time-millis"],
    "org.apache.kafka.connect.data.Timestamp": AVRO_TIMES["timestamp-millis"],
    "io.debezium.time.Date": AVRO_TIMES["date"],
    "io.debezium.time.Time": AVRO_TIMES["time-millis"],
    "io.debezium.time.MicroTime": AVRO_TIMES["time-micros"],
    "io.debezium.time.NanoTime": AVRO_TIMES["time-nanos"],
    "io.debezium.time.Timestamp": AVRO_TIMES["timestamp-millis"],
    "io.debezium.time.MicroTimestamp": AVRO_TIMES["timestamp-micros"],
    "io.debezium.time.NanoTimestamp": AVRO_TIMES["timestamp-nanos"],
}
"""By the name of a Kafka Connect schema, which Avro has as `connect.name`."""
