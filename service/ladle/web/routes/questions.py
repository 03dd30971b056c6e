"""Estimates and exports. A child process works on each, for as long as the client waits."""

import asyncio
from collections.abc import Coroutine
from functools import partial
from http import HTTPStatus
from typing import IO, Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from ladle.questions import Selection
from ladle.web.downloads import Download
from ladle.web.jobs import write_answers, write_export
from ladle.web.refusals import NotFoundError, ParameterError, RefusalError
from ladle.web.routes.bodies import Answers
from ladle.web.routes.errors import refusals
from ladle.web.routes.parameters import FlagsRoute, ForEstimate, ForExport
from ladle.web.routes.samples import EXPORTABLE, age_header, require_key
from ladle.web.site import Site, TheSite

router = APIRouter(
    prefix="/api", route_class=FlagsRoute, responses=refusals(400, 401, 404, 413, 429, 503)
)

_MEDIA_TYPES = {
    "csv": "text/csv",
    "jsonl": "application/jsonl",
    "parquet": "application/vnd.apache.parquet",
}


@router.get("/estimate", responses={200: {"model": Answers}})
async def estimate(
    site: TheSite, asked: Annotated[ForEstimate, Query()], request: Request
) -> Response:
    """Answers about all events, with 95% intervals. The parameters are `ladle estimate`'s flags."""
    query, selection = await run_in_threadpool(asked.query), asked.selection()
    items = await run_in_threadpool(_count_items, site, selection)
    job = partial(write_answers, query, selection, site.freshness, site.mirror)
    file = await _unless_abandoned(site.scheduler.ask(job, items), request)
    return Download(file, "application/json", {})


@router.get(
    "/export",
    response_class=Response,
    responses={200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}},
)
async def export(site: TheSite, asked: Annotated[ForExport, Query()], request: Request) -> Response:
    """A row for each item, as `ladle export` writes them."""
    if asked.format not in EXPORTABLE:
        raise ParameterError("format", "parquet needs the extra ladle[parquet] on the server")
    selection = asked.selection()
    items = await run_in_threadpool(_count_items, site, selection)
    headers = {"Content-Disposition": f'attachment; filename="samples.{asked.format}"'}
    job = partial(write_export, asked.format, selection, site.mirror)
    file = await _unless_abandoned(site.scheduler.export(job, items), request)
    return Download(file, _MEDIA_TYPES[asked.format], headers | age_header(site))


def _count_items(site: Site, selection: Selection) -> int:
    with site.read() as reader:
        if not reader.totals().keys:
            raise NotFoundError("there is no snapshot yet")
        for key in selection.keys:
            require_key(reader, key)
        return reader.count_items(selection.keys, selection.since, selection.until)


async def _unless_abandoned(work: Coroutine[Any, Any, IO[bytes]], request: Request) -> IO[bytes]:
    async def hang_up() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.create_task(work), asyncio.create_task(hang_up())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise RefusalError("the client has hung up", status=HTTPStatus.REQUEST_TIMEOUT)
        return working.result()
    finally:
        working.cancel()
        watching.cancel()
