"""Short ways from records to events, samples and snapshots, without a broker."""

from typing import NamedTuple

from ladle.formats import EventReader, EventSpec, Fetched, FieldPath, encode_snapshot
from ladle.formats.events.conditions.condition import Condition
from ladle.formats.events.conditions.filtering import Filter
from ladle.formats.events.cuts.cut import Cut
from ladle.formats.events.mapping import MapFunction
from ladle.formats.events.shaping import Shaping
from ladle.sampling import Plan
from tests.support.data.batches import NOW, batch

PLAN = Plan()
_FIELDS = ("key", "weight", "time", "max_copies_field")


class Row(NamedTuple):
    offset: int
    key: str
    weight: float
    time: int
    cap: int | None
    value: bytes


def spec_of(*, key_fields=(), where=(), keep=(), drop=(), function=None, **settings):
    """An EventSpec, with its fields spelled as users spell them."""
    paths = {name: FieldPath.parse(settings[name]) for name in _FIELDS if settings.get(name)}
    shaping = Shaping(
        function and MapFunction("tests:function", function),
        tuple(Filter(Condition.parse(text)) for text in where),
        Cut(_parsed(keep), _parsed(drop)) if keep or drop else None,
    )
    return EventSpec(**settings | paths, key_fields=_parsed(key_fields), shaping=shaping)


def _parsed(fields):
    return tuple(map(FieldPath.parse, fields))


def read_bytes(data, *, start=0, aborted=(), partition=0, plan=PLAN, **settings):
    fetched = Fetched(partition, data, start, aborted)
    return list(EventReader(spec_of(**settings), plan).read(fetched, NOW))


def read(records, **settings):
    (events,) = read_bytes(batch(records), **settings)
    return events


def rows(*stretches):
    return [
        Row(
            events.offsets.item(row),
            events.keys[events.key_ids[row]],
            events.weights.item(row),
            events.times.item(row),
            None if events.caps is None else events.caps.item(row),
            events.value_at(row),
        )
        for events in stretches
        for row in range(events.accepted)
    ]


def samples_of(*stretches, seed=0):
    samples = {}
    for events in stretches:
        events.feed(samples, seed)
    return samples


def publish(records, **settings):
    """The parts of every key's snapshot."""
    samples = samples_of(*read_bytes(batch(records), **settings))
    return [part for key, sample in samples.items() for part in encode_snapshot(key, sample)]
