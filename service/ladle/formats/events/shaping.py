"""What is done to events besides sampling them: --map, then --where, and at last the cut."""

from dataclasses import dataclass

from msgspec.structs import replace

from ladle.formats.events.conditions.filtering import Filter
from ladle.formats.events.cuts.cut import Cut
from ladle.formats.events.inspection import Inspector
from ladle.formats.events.lookup import Lookup
from ladle.formats.events.mapping import MapError, MapFunction
from ladle.formats.records.batches import Record


@dataclass(frozen=True, slots=True)
class Shaping:
    map: MapFunction | None = None
    where: tuple[Filter, ...] = ()
    cut: Cut | None = None

    def admit(self, record: Record, inspector: Inspector | None = None) -> Lookup | None:
        """The event's fields after --map, or None if it is filtered out.

        Raises BadEventError, also for an event that could not be cut.
        """
        try:
            fields = self._mapped(record)
        except MapError as error:
            if inspector is not None:
                inspector.note_failure(error)
            raise
        if fields is None:
            return None
        if inspector is not None:
            inspector.look_at(fields)
        if self.where and not self._passes(fields):
            return None
        if self.cut is not None:
            fields.check_container()
        return fields

    def _mapped(self, record: Record) -> Lookup | None:
        if self.map is None:
            return Lookup(record)
        value = self.map.apply(record, is_private=self.cut is not None)
        return None if value is None else Lookup(replace(record, value=value))

    def _passes(self, fields: Lookup) -> bool:
        # Headers come first, since they need no JSON. So the order of the flags decides nothing.
        headers_first = sorted(self.where, key=lambda each: each.field.header is None)
        return all(each.passes(fields) for each in headers_first)
