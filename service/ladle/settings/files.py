"""The settings of the commands that read a file."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ladle.files.options import NO_HEADER, DateOrder, DecimalMark, FileOptions, Format, Quoting
from ladle.formats.events.conditions.filtering import Filter
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.inspection import Inspector
from ladle.sampling.samplers.plan import MAX_SIZE, SIZE_ALL
from ladle.settings.base import Settings, flag_of
from ladle.settings.kafka import InputSettings
from ladle.settings.sampling import SamplingSettings
from ladle.settings.schemas import SchemaSettings
from ladle.settings.shaping import ShapingSettings
from ladle.settings.values import Fraction, OptionalField, OptionalSeconds, Shown, from_text
from ladle.settings.windows import WindowSettings

_DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _check_encoding(name: str) -> str:
    try:
        "text".encode(name)
    except (LookupError, ValueError):
        raise ValueError("must be a text encoding, such as utf-8, cp1251 or shift_jis") from None
    return name


def _parse_delimiter(text: str) -> str:
    # A tab that was typed as such has been trimmed away by now.
    delimiter = _DELIMITER_NAMES.get(text.lower() or "tab", text)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter == '"':
        raise ValueError("must be one punctuation mark, 'tab' or 'space'")
    return delimiter


def _parse_header(text: str) -> int:
    if text.lower() == "none":
        return NO_HEADER
    if not text.isdecimal() or not 1 <= int(text) <= 10**6:
        raise ValueError("must be the number of a line, from 1, or 'none'")
    return int(text)


def _parse_size(value: object) -> int:
    text = str(value)
    if text.lower() == "all":
        return SIZE_ALL
    if not text.isdecimal() or not 1 <= int(text) <= MAX_SIZE:
        raise ValueError(f"must be a whole number from 1 to {MAX_SIZE:,}, or 'all'")
    return int(text)


class FileSettings(Settings):
    format: Annotated[Format | None, Shown("csv|tsv|json|jsonl|lines")] = Field(
        None, description="What the file is. Without it, its name and content tell."
    )
    encoding: Annotated[Annotated[str, AfterValidator(_check_encoding)] | None, Shown("NAME")] = (
        Field(None, description="Without it, text that is not Unicode is read as cp1252.")
    )
    delimiter: Annotated[str | None, from_text(_parse_delimiter), Shown("CHARACTER")] = Field(
        None, description="What separates cells, if not a comma, semicolon, tab or bar."
    )
    quoting: Annotated[Quoting | None, Shown("double|backslash|single|none")] = Field(
        None, description="How cells are quoted. With none, a quote is only text."
    )
    header: Annotated[int | None, from_text(_parse_header), Shown("LINE|none")] = Field(
        None, description="The line of a table's header, or none if it has no header."
    )
    rows: OptionalField = Field(None, description="Where a JSON document has its array of rows.")
    decimal: Annotated[DecimalMark | None, Shown("point|comma")] = Field(
        None, description="The decimal mark, where the file does not settle 1,234."
    )
    date_order: Annotated[DateOrder | None, Shown("day-first|month-first|year-first")] = Field(
        None, description="Where the file does not settle 03/04/2024."
    )

    @model_validator(mode="before")
    @classmethod
    def _name_a_space(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Trimmed as all settings are, it would pass for a tab."""
        return given | {"delimiter": "space"} if given.get("delimiter") == " " else given

    @property
    def file_options(self) -> FileOptions:
        return FileOptions(**{name: getattr(self, name) for name in FileSettings.model_fields})


class SendSettings(FileSettings, InputSettings):
    key: OptionalField = Field(None, description="The field that becomes the record's key.")
    partitions: int | None = Field(
        None, ge=1, le=10_000, description="For a topic that is missing. Without it, the broker's."
    )


class SampleSettings(SchemaSettings, FileSettings, WindowSettings, SamplingSettings):
    key: OptionalField = Field(
        None, description="What gets its own sample. Without it, there is one of all rows."
    )
    time: OptionalField = Field(None, description="The row's time.")
    size: Annotated[int, BeforeValidator(_parse_size), Shown("N|all")] = Field(
        100, description="Slots in each sample. 'all' with successive is a weighted shuffle."
    )
    seed: int = Field(
        default_factory=lambda: secrets.randbits(63),
        description="The same seed and input give the same rows. Without it, a random one.",
    )
    keep_windows: OptionalSeconds = Field(
        None, description="How long after its end a window is kept. Without it, all are."
    )
    snapshots: bool = Field(False, description="Print one snapshot a line in place of rows.")
    fraction: Annotated[Fraction | None, Shown("NUMBER")] = Field(
        None, description="Keep this share of the rows in place of a fixed number."
    )
    by: OptionalField = Field(
        None, description="With --fraction, keep all rows of that share of this field's values."
    )

    @property
    def file_options(self) -> FileOptions:
        """Base 64 could pass for a table's only column."""
        options = super().file_options
        has_lines = self.decodes_by_schema and not self.connect_json and options.format is None
        return replace(options, format="lines") if has_lines else options

    @property
    def wanted_columns(self) -> list[str]:
        """The names that a table's header should hold."""
        if self.connect_json:
            return ["payload"]
        return [field.text for fields in self._fields_read.values() for field in fields]

    @property
    def field_flags(self) -> list[str]:
        """The flags with which the user has named a field to read."""
        return [flag_of(name) for name in self._fields_read if name in self.model_fields_set]

    @property
    def unused_flags(self) -> list[str]:
        """What the user has set in vain, because a fraction takes no sampler."""
        of_samplers = SamplingSettings.model_fields.keys() | WindowSettings.model_fields.keys()
        given = self.model_fields_set & (of_samplers - {"seed", *ShapingSettings.model_fields})
        return [] if self.fraction is None else sorted(map(flag_of, given))

    @property
    def _fields_read(self) -> dict[str, list[FieldPath]]:
        """Of the file's own rows, and so none with --map."""
        spec = self.event_spec
        named: dict[str, Sequence[FieldPath | None]] = {
            "key": [spec.key],
            "key_fields": spec.key_fields,
            "weight": [spec.weight_field],
            "time": [spec.time],
            "max_copies_field": [spec.max_copies_field],
        }
        if self.fraction is not None:
            named = {"by": [self.by]}
        named |= {"where": [each.field for each in self.where]}
        named |= {"keep_fields": self.keep_fields, "drop_fields": self.drop_fields}
        fields = {name: list(filter(None, some)) for name, some in named.items()}
        return {name: some for name, some in fields.items() if some and self.map is None}

    def new_inspector(self) -> Inspector:
        # A row without a weight is counted as it is read.
        others = [each for each in self._optional_fields() if each[0] != "--weight"]
        return Inspector(self._filters(), self.cut, [] if self.fraction else others, noun="row")

    def _filters(self) -> tuple[Filter, ...]:
        return tuple(Filter(each, self.decimal, self.date_order) for each in self.where)

    def _seconds_kept(self, window: float) -> float | None:
        return self.keep_windows

    @model_validator(mode="after")
    def _check_sample(self) -> Self:
        if self.fraction is not None:
            if self.snapshots:
                raise ValueError("--snapshots needs a sample of fixed --size, not a --fraction")
            return self
        if self.by is not None:
            raise ValueError("--by needs --fraction; for a sample of each value, give --key")
        if self.size == SIZE_ALL and self.max_copies == "unlimited":
            raise ValueError("--size all needs a number in --max-copies, not 'unlimited'")
        if self.window is not None and self.time is None:
            raise ValueError("--window needs --time FIELD, as rows have no timestamp")
        if self.half_life is not None and not self.half_life.by_count and self.time is None:
            raise ValueError(
                f"--half-life {self.half_life} needs --time FIELD, as rows have no timestamp; "
                "or count the rows, as in --half-life 5000events"
            )
        return self
