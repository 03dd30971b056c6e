"""Writes a sample as the JSON that `model` reads. An event's own text is only ever copied."""

import base64
import struct
from datetime import date, timedelta
from typing import NamedTuple

import cython
import msgspec

from ladle.compiled.buffers import ByteWriter
from ladle.formats.events.jsontext import strict_json
from ladle.formats.events.kernel import is_strict_line
from ladle.formats.snapshots.model import VERSION, WINDOWED_VERSION
from ladle.formats.windows.tumbling import Windows, split_name
from ladle.sampling import Plan
from ladle.sampling.samplers.entry import Entry
from ladle.sampling.samplers.sampler import Sampler, Selection
from ladle.sampling.samplers.types import LARGEST, NO_TIME, Counts

if not cython.compiled:
    from ladle.compiled.native import Int, octets

MAX_PART_BYTES = 1_000_000

_NO_TIME = NO_TIME
_DAY = 86_400_000_000
_MOST_DATES = 10_000
_encode = msgspec.json.Encoder().encode


class Health(NamedTuple):
    """The state of one sample, as sums that can be added up over many."""

    slots: int
    filled: int
    items: int
    certain: int
    """Items that stand for themselves alone."""
    timed: int
    """Items that have a time."""
    total_age: float
    """Their seconds before the key's newest event."""


def spell_value(entry: Entry) -> None:
    """Turn an entry's bytes into the text that is published: one line of JSON, or else base 64."""
    if entry.stop:
        return
    text = entry.value if is_strict_line(entry.value) else strict_json(entry.value)
    if text is None:
        text, entry.is_base64 = b'"%b"' % base64.b64encode(entry.value), True
    entry.value, entry.stop = text, len(text)


def put_health(sampler: Sampler, selection: Selection, out: ByteWriter) -> None:
    """The fields of `Health`, each as a double."""
    filled: Int = 0
    certain: Int = 0
    timed: Int = 0
    ages = 0.0
    for index in range(len(selection.entries)):
        copies: Int = selection.copies[index]
        represents: float = selection.represents[index]
        filled, certain = filled + copies, certain + (represents == 1.0)
        if selection.entries[index].time != _NO_TIME:
            timed += 1
            ages += sampler.newest - selection.entries[index].time
    out.put_double(sampler.law.size)
    out.put_double(filled)
    out.put_double(len(selection.entries))
    out.put_double(certain)
    out.put_double(timed)
    out.put_double(ages / 1e6)


def health_of(sampler: Sampler, selection: Selection) -> Health:
    out = ByteWriter()
    put_health(sampler, selection, out)
    slots, filled, items, certain, timed, total_age = struct.unpack("<6d", out.take())
    return Health(int(slots), int(filled), int(items), int(certain), int(timed), total_age)


class SnapshotWriter:
    def __init__(self, plan: Plan, windows: Windows | None = None) -> None:
        """With `windows`, it takes keys that name a key and a window."""
        self._windows = windows
        self._bounds: dict[str, tuple[int, int]] = {}
        life = None if plan.half_life is None else str(plan.half_life)
        settings = {"method": plan.method, "size": plan.size, "max_copies": plan.max_copies}
        self._opening = b'{"version":%d,"key":' % (WINDOWED_VERSION if windows else VERSION)
        self._settings = b",%b" % _encode(settings | {"half_life": life})[1:-1]
        self._out = ByteWriter()
        self._dates: dict[int, bytes] = {}
        self._floats = b""
        self._next_float = 0

    def parts(self, key: str, sampler: Sampler, selection: Selection) -> list[bytes]:
        """Lines of strict JSON, within MAX_PART_BYTES if their items allow."""
        out = self._out
        self._spell_floats(sampler, selection)
        self._write_fields(key, sampler)
        fields_end = out.size
        out.put(b',"part":0,"parts":1,"items":[')
        bounds = [out.size]
        for index in range(len(selection.entries)):
            self._write_item(selection, index)
            bounds.append(out.size)
        out.size -= len(selection.entries) > 0  # the last comma
        out.put(b"]}")
        whole = out.take()
        return [whole] if len(whole) <= MAX_PART_BYTES else _split(whole, fields_end, bounds)

    def _spell_floats(self, sampler: Sampler, selection: Selection) -> None:
        """All in one call, in the order in which they are written. Most are 1, and need none."""
        floats = [min(sampler.total_weight, LARGEST), sampler.decayed_weight()]
        for index in range(len(selection.entries)):
            weight = selection.entries[index].weight
            if weight != 1.0:
                floats.append(weight)
            if selection.represents[index] != 1.0:
                floats.append(selection.represents[index])
            if selection.decays[index] != 1.0:
                floats.append(selection.decays[index])
        self._floats, self._next_float = _encode(floats), 1

    def _write_fields(self, key: str, sampler: Sampler) -> None:
        out = self._out
        out.put(self._opening)
        if self._windows is None:
            out.put(_encode(key))
        else:
            self._write_key_and_window(key)
        out.put(self._settings)
        out.put(b',"as_of":')
        self._write_time(sampler.newest)
        out.put(b',"events":')
        out.put_digits(sampler.events, 1)
        self._write_float(b',"total_weight":', False)
        self._write_float(b',"decayed_weight":', False)

    def _write_key_and_window(self, name: str) -> None:
        assert self._windows is not None
        key, window = split_name(name)
        if window not in self._bounds:
            if len(self._bounds) > _MOST_DATES:
                self._bounds.clear()
            self._bounds[window] = self._windows.bounds(name)
        start, end = self._bounds[window]
        self._out.put(_encode(key))
        self._out.put(b',"window_start":')
        self._write_time(start)
        self._out.put(b',"window_end":')
        self._write_time(end)

    def _write_item(self, selection: Selection, index: Int) -> None:
        out, entry = self._out, selection.entries[index]
        spell_value(entry)
        out.put(b'{"value_base64":' if entry.is_base64 else b'{"value":')
        out.put_slice(octets(entry.value), entry.start, entry.stop)
        self._write_float(b',"weight":', entry.weight == 1.0)
        out.put(b',"time":')
        self._write_time(entry.time)
        out.put(b',"partition":')
        out.put_digits(entry.partition, 1)
        out.put(b',"offset":')
        out.put_digits(entry.offset, 1)
        if entry.schema_id is not None:
            out.put(b',"schema_id":')
            out.put(entry.schema_id)
        out.put(b',"copies":')
        out.put_digits(selection.copies[index], 1)
        self._write_float(b',"represents":', selection.represents[index] == 1.0)
        self._write_float(b',"decay":', selection.decays[index] == 1.0)
        out.put(b"},")

    def _write_float(self, name: bytes, is_one: bool) -> None:
        self._out.put(name)
        if is_one:
            self._out.put(b"1.0")
            return
        floats = octets(self._floats)
        stop = self._next_float
        while floats[stop] != ord(",") and floats[stop] != ord("]"):
            stop += 1
        self._out.put_slice(floats, self._next_float, stop)
        self._next_float = stop + 1

    def _write_time(self, time: Int) -> None:
        """ISO 8601 in UTC, to the millisecond unless the time is finer."""
        out = self._out
        if time == _NO_TIME:
            out.put(b"null")
            return
        day = time // _DAY
        seconds, fraction = (time - day * _DAY) // 1_000_000, time % 1_000_000
        out.put(self._dates.get(day) or self._spell_date(day))
        out.put_digits(seconds // 3600, 2)
        out.put_byte(ord(":"))
        out.put_digits(seconds // 60 % 60, 2)
        out.put_byte(ord(":"))
        out.put_digits(seconds % 60, 2)
        out.put_byte(ord("."))
        if fraction % 1000:
            out.put_digits(fraction, 6)
        else:
            out.put_digits(fraction // 1000, 3)
        out.put(b'Z"')

    def _spell_date(self, day: Int) -> bytes:
        if len(self._dates) > _MOST_DATES:
            self._dates.clear()
        self._dates[day] = text = f'"{date(1970, 1, 1) + timedelta(day)}T'.encode()
        return text


def _split(whole: bytes, fields_end: Int, bounds: Counts) -> list[bytes]:
    """Consecutive items that fit in a part, or a single one. Each ends in a comma at a bound."""
    frame, count = b'%b,"part":%d,"parts":%d,"items":[%b]}', len(bounds) - 1
    fields = whole[:fields_end]
    room = MAX_PART_BYTES - len(frame % (fields, count, count, b""))
    cuts = [bounds[0]]
    for index in range(1, count):
        if bounds[index + 1] - cuts[-1] > room:
            cuts.append(bounds[index])
    cuts.append(bounds[count])
    parts = len(cuts) - 1
    return [frame % (fields, n, parts, whole[cuts[n] : cuts[n + 1] - 1]) for n in range(parts)]
