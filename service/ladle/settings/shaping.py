"""Which events count, and what of them is stored."""

import re
from typing import Annotated, Any

import msgspec
from pydantic import AfterValidator, BeforeValidator, Field, InstanceOf

from ladle.formats.events.conditions.condition import Condition
from ladle.formats.events.conditions.filtering import Filter
from ladle.formats.events.cuts.cut import Cut
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.inspection import Inspector
from ladle.formats.events.mapping import MapFunction
from ladle.formats.events.shaping import Shaping
from ladle.settings.base import Settings
from ladle.settings.functions import load_function
from ladle.settings.values import Repeatable, Shown, from_text

_UNESCAPED_COMMA = re.compile(r"(?<!\\),")


def _parse_conditions(given: Any) -> Any:
    """A variable is one text, and a repeated flag is several."""
    parts = _split_conditions(given) if isinstance(given, str) else given
    return tuple(Condition.parse(part) if isinstance(part, str) else part for part in parts)


def _split_conditions(text: str) -> list[str]:
    """One a line, or a JSON array of them."""
    try:
        return msgspec.json.decode(text, type=list[str])
    except msgspec.DecodeError:
        return [line for line in text.splitlines() if line.strip()]


def _parse_fields(given: Any) -> Any:
    fields: list[FieldPath] = []
    for each in [given] if isinstance(given, str) else given:
        if isinstance(each, str):
            names = (name.strip().replace("\\,", ",") for name in _UNESCAPED_COMMA.split(each))
            fields += map(FieldPath.parse, names)
        else:
            fields.append(each)
    return tuple(fields)


def _check_in_value(fields: tuple[FieldPath, ...]) -> tuple[FieldPath, ...]:
    if any(field.header is not None for field in fields):
        raise ValueError("must name fields of the value: no header is stored or published")
    return fields


Fields = Annotated[
    tuple[InstanceOf[FieldPath], ...],
    BeforeValidator(_parse_fields),
    Shown("FIELD,..."),
    Repeatable(),
]
Conditions = Annotated[
    tuple[InstanceOf[Condition], ...],
    BeforeValidator(_parse_conditions),
    Shown("CONDITION"),
    Repeatable(),
]
Function = Annotated[
    InstanceOf[MapFunction] | None, from_text(load_function), Shown("MODULE:FUNCTION")
]


class FilterSettings(Settings):
    where: Conditions = Field(
        (), description="Take only events that meet it, such as status>=500. Can be repeated."
    )

    @property
    def shaping(self) -> Shaping:
        return Shaping(where=self._filters())

    def new_inspector(self) -> Inspector:
        return Inspector(self._filters())

    def _filters(self) -> tuple[Filter, ...]:
        return tuple(map(Filter, self.where))


class ShapingSettings(FilterSettings):
    map: Function = Field(
        None, description="A Python function that changes each event, or skips it."
    )
    keep_fields: Annotated[Fields, AfterValidator(_check_in_value)] = Field(
        (), description="Store and publish only these fields."
    )
    drop_fields: Annotated[Fields, AfterValidator(_check_in_value)] = Field(
        (), description="Store and publish all but these fields."
    )

    @property
    def cut(self) -> Cut | None:
        is_set = self.keep_fields or self.drop_fields
        return Cut(self.keep_fields, self.drop_fields) if is_set else None

    @property
    def shaping(self) -> Shaping:
        return Shaping(self.map, self._filters(), self.cut)
