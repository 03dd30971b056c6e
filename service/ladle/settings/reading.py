"""The settings of the commands that read snapshots."""

from collections.abc import Collection
from datetime import datetime
from typing import Annotated

from pydantic import Field

from ladle.questions import Selection, parse_moment
from ladle.settings.files import FileSettings
from ladle.settings.kafka import OutputSettings
from ladle.settings.values import Shown, from_text

_Moment = Annotated[datetime | None, from_text(parse_moment), Shown("TIME")]


class WatchSettings(OutputSettings):
    since: _Moment = Field(
        None, description="Only windows that start at this time or later. It may be a duration ago."
    )
    until: _Moment = Field(None, description="Only windows that start before this time.")
    per_window: bool = Field(False, description="Each window on its own.")

    def selection(self, keys: Collection[str]) -> Selection:
        return Selection(keys, self.since, self.until, self.per_window)


class EstimateSettings(FileSettings, WatchSettings):
    """The snapshots may be in a file, too."""


class ExportSettings(EstimateSettings):
    to: Annotated[str, Shown("FILE")] = Field(
        "-", description="A .csv, .jsonl or .parquet file to write, or - for standard output."
    )
