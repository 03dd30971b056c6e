"""The fields that are kept of each event, and those that are dropped."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ladle.formats.events.cuts.cutter import Cutter
from ladle.formats.events.cuts.selection import Selection, covers, lies_within
from ladle.formats.events.fields import FieldPath


@dataclass(frozen=True)
class Cut:
    """With both, fields are dropped from those that are kept.

    >>> cut = Cut(keep=(FieldPath.parse("items"),), drop=(FieldPath.parse("items.by"),))
    >>> cut.function()(b'{"id": 7, "items": [{"price": 2.50, "by": "ann"}, {"by": "bob"}]}')
    b'{"items":[{"price":2.50},{}]}'
    """

    keep: tuple[FieldPath, ...] = ()
    drop: tuple[FieldPath, ...] = ()

    def function(self) -> Callable[[bytes], bytes]:
        """One for each thread. It takes a JSON object or array whose grammar has been checked."""
        kept, dropped = self._selections
        keep, drop = Cutter(kept, True).cut, Cutter(dropped, False).cut
        if self.keep and self.drop:
            return lambda value: drop(keep(value))
        return keep if self.keep else drop

    def flag_that_cuts(self, field: FieldPath) -> str | None:
        """The flag that takes away the field, or a part of it."""
        if field.header is not None:
            return None
        if any(covers(each, field) or lies_within(each, field) for each in self.drop):
            return "--drop-fields"
        if self.keep and not any(covers(kept, field) for kept in self.keep):
            return "--keep-fields"
        return None

    @cached_property
    def _selections(self) -> tuple[Selection, Selection]:
        return Selection.of(self.keep), Selection.of(self.drop)


def is_named_in(value: bytes, field: FieldPath) -> bool:
    """Whether a cut would find the field in a JSON object or array, if only as null."""
    cutter = Cutter(Selection.of([field]), True)
    cutter.cut(value)
    return cutter.matches > 0


def cut_key_message(flag: str, field: FieldPath) -> str:
    cure = "add it there" if flag == "--keep-fields" else "take it out there"
    return (
        f"{flag} would cut '{field}', which makes the key, and keys are published: "
        f"{cure}, or choose another key"
    )
