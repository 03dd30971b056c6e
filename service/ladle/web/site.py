"""What the routes share."""

from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from ladle.settings.serving import ServeSettings
from ladle.web.freshness import Freshness
from ladle.web.mirror.reader import MirrorReader
from ladle.web.refusals import RefusalError
from ladle.web.scheduler import Scheduler


@dataclass
class Site:
    settings: ServeSettings
    file: str | None
    """Of snapshots, as the user has named it. Without one, the topic is followed."""
    mirror: Path
    scheduler: Scheduler
    freshness: Freshness = field(default_factory=Freshness)

    @property
    def why_not_ready(self) -> str | None:
        if self.freshness.state != "loading":
            return None
        return self.freshness.problem or f"still reading the topic '{self.settings.output}'"

    def read(self) -> MirrorReader:
        """Until all is loaded, an answer would pass off some of the snapshots for all."""
        if reason := self.why_not_ready:
            raise RefusalError(f"not ready: {reason}", status=HTTPStatus.SERVICE_UNAVAILABLE)
        return MirrorReader(self.mirror)


async def _site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site_of)]
