"""Keys, windows and snapshots. Each is a lookup in the mirror, on one of FastAPI's threads."""

from collections.abc import Iterator
from http import HTTPStatus
from importlib.util import find_spec
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from ladle.export import FORMATS
from ladle.formats import Snapshot
from ladle.formats.records.rejects import excerpt
from ladle.web.downloads import CHUNK_BYTES, Download
from ladle.web.mirror.reader import KeyRow, Measure, MirrorReader
from ladle.web.refusals import NotFoundError
from ladle.web.routes import bodies
from ladle.web.routes.errors import refusals
from ladle.web.routes.parameters import FlagsRoute, ForKeys, ForSnapshot, ForWindows
from ladle.web.site import Site, TheSite

router = APIRouter(prefix="/api", route_class=FlagsRoute, responses=refusals(400, 401))

EXPORTABLE = [form for form in FORMATS if form != "parquet" or find_spec("pyarrow")]
_PAGE_CHARACTERS = 2**18
_MEASURES: dict[str, Measure] = {"events": "events", "weight": "total_weight"}


@router.get("/status")
def status(site: TheSite) -> bodies.Status:
    """What is served, and how current it is. It is cheap enough to poll."""
    freshness, settings = site.freshness, site.settings
    with MirrorReader(site.mirror) as reader:
        totals = reader.totals()
    return bodies.Status(
        state=freshness.state,
        problem=freshness.problem,
        age_seconds=freshness.age_seconds,
        revision=totals.revision,
        source=_source_of(site),
        keys=totals.keys,
        snapshots=totals.snapshots,
        items=totals.items,
        events=totals.events,
        windowed=totals.windows > 0,
        skipped_records=freshness.skipped_records,
        last_skipped=freshness.last_skipped,
        formats=EXPORTABLE,
        limits=bodies.Limits(
            question_items=settings.question_items,
            question_seconds=settings.question_timeout,
            question_bytes=settings.question_memory,
        ),
    )


@router.get("/keys", responses=refusals(503))
def keys(site: TheSite, asked: Annotated[ForKeys, Query()]) -> bodies.Keys:
    """A page of keys with their totals, in their own order or the largest first."""
    with site.read() as reader:
        page, has_more = _page_of(_keys_for(asked, reader), asked.limit)
        is_all = not (has_more or asked.after)
        return bodies.Keys(
            keys=[bodies.Key.model_validate(row) for row in page],
            next=_place_of(page[-1], asked.order) if has_more else None,
            total=len(page) if is_all else reader.count_keys(asked.search),
            age_seconds=site.freshness.age_seconds,
        )


@router.get("/windows", responses=refusals(404, 503))
def windows(site: TheSite, asked: Annotated[ForWindows, Query()]) -> bodies.Windows:
    """A page of a key's windows, the newest first."""
    before = asked.moment("before")
    with site.read() as reader:
        require_key(reader, asked.key)
        rows = list(islice(reader.windows(asked.key, before), asked.limit + 1))
    return bodies.Windows(
        windows=[bodies.Window.model_validate(row) for row in rows[: asked.limit]],
        next=rows[-2].window_start if len(rows) > asked.limit else None,
        age_seconds=site.freshness.age_seconds,
    )


@router.get(
    "/snapshot",
    responses={
        200: {"model": Snapshot},
        304: {"description": "It still has that ETag."},
        **refusals(404, 429, 503),
    },
)
def snapshot(site: TheSite, asked: Annotated[ForSnapshot, Query()], request: Request) -> Response:
    """One whole snapshot, with its parts joined."""
    window = asked.moment("window")
    with site.read() as reader:
        require_key(reader, asked.key)
        if (found := reader.find(asked.key, window)) is None:
            raise NotFoundError("no window of that key starts at that time", "window")
        row, revision = found
        headers = {"ETag": f'"{revision}-{row}"', **age_header(site)}
        if headers["ETag"] in request.headers.get("If-None-Match", ""):
            return Response(None, HTTPStatus.NOT_MODIFIED, headers)
        file = SpooledTemporaryFile(CHUNK_BYTES, dir=str(site.mirror.parent))  # noqa: SIM115
        for piece in reader.json(row):
            file.write(piece)
    return Download(file, "application/json", headers)


def require_key(reader: MirrorReader, key: str) -> None:
    if not reader.has_key(key):
        raise NotFoundError(f"no snapshot has the key '{excerpt(key)}'", "key")


def age_header(site: Site) -> dict[str, str]:
    """For an answer that has no place for `age_seconds`."""
    return {"Ladle-Age-Seconds": str(site.freshness.age_seconds)}


def _keys_for(asked: ForKeys, reader: MirrorReader) -> Iterator[KeyRow]:
    if asked.order == "key":
        return reader.keys(asked.search, asked.after or None)
    count = asked.limit + 2  # one to tell whether more follow, and one for the empty key
    return reader.largest_keys(asked.search, _MEASURES[asked.order], asked.place(), count)


def _place_of(row: KeyRow, order: str) -> str:
    return row.key if order == "key" else f"{getattr(row, _MEASURES[order])}:{row.key}"


def _page_of(rows: Iterator[KeyRow], limit: int) -> tuple[list[KeyRow], bool]:
    """And whether more follow. None ends on the empty key, as an empty `after` is the start."""
    page: list[KeyRow] = []
    characters = 0
    for row in rows:
        if characters and (len(page) >= limit or characters > _PAGE_CHARACTERS):
            return page, True
        page.append(row)
        characters += len(row.key)
    return page, False


def _source_of(site: Site) -> bodies.Source:
    if site.file is not None:
        name = site.file.encode(errors="replace").decode()
        return bodies.Source(kind="file", name=name, arguments=[name])
    topic = site.settings.output
    arguments = ["--brokers", site.settings.brokers, "--output", topic]
    return bodies.Source(kind="topic", name=topic, arguments=arguments)
