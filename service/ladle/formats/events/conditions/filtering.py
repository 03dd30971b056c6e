"""A condition on events that come one at a time.

Each value is judged alone, as `estimate` would judge it in a snapshot of one item. So no verdict
depends on the events before it.
"""

import unicodedata
from functools import lru_cache

from ladle.formats.events import switch
from ladle.formats.events.conditions.comparisons import Unfit, Verdicts
from ladle.formats.events.conditions.condition import Condition
from ladle.formats.events.conditions.field_values import FieldValues
from ladle.formats.events.conditions.shortcuts import Scale, shortcut_of
from ladle.formats.events.lookup import Lookup

if switch.IS_BUILT:
    from ladle.formats.events._kernel import passes_shortcut

_REMEMBERED, _LONGEST_REMEMBERED = 4096, 200  # A verdict takes tens of microseconds.


class Filter:
    """`decimal` and `date_order` say how a file spells its values."""

    def __init__(
        self, condition: Condition, decimal: str | None = None, date_order: str | None = None
    ) -> None:
        self.condition = condition
        self.field = condition.field
        self.shortcut = shortcut_of(condition)
        if decimal == "comma" and self.shortcut.scale is Scale.NUMBER:
            self.shortcut = self.shortcut._replace(scale=Scale.NONE)
        self._conventions = decimal, date_order
        self._uses_kernel = switch.is_on()
        self._remembered = lru_cache(_REMEMBERED)(self._passes_in_python)

    def passes(self, fields: Lookup) -> bool:
        """Raises BadEventError if the value would have to be JSON and is not."""
        return self.passes_text(*fields.text_and_kind(self.field))

    def passes_text(self, text: bytes, is_json_number: bool) -> bool:
        if self._uses_kernel and (verdict := passes_shortcut(self.shortcut, text)) is not None:
            return verdict
        is_short = len(text) <= _LONGEST_REMEMBERED
        return (self._remembered if is_short else self._passes_in_python)(text, is_json_number)

    def unfit(self, text: bytes, is_json_number: bool) -> Unfit | None:
        """Why the condition cannot be applied to a value, which then counts as unequal."""
        spelling, verdicts = self._judge(text, is_json_number)
        return verdict if isinstance(verdict := verdicts.by_text[spelling], Unfit) else None

    def _passes_in_python(self, text: bytes, is_json_number: bool) -> bool:
        spelling, verdicts = self._judge(text, is_json_number)
        return verdicts.passes(spelling)

    def _judge(self, text: bytes, is_json_number: bool) -> tuple[str, Verdicts]:
        spelling = unicodedata.normalize("NFC", text.decode(errors="backslashreplace"))
        values = FieldValues([spelling], [spelling] if is_json_number else [], *self._conventions)
        return spelling, self.condition.verdicts(values)
