"""Probes and metrics. They need no token and take any Host, as they tell nothing of the samples."""

from http import HTTPStatus

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from ladle.web.site import TheSite

router = APIRouter(default_response_class=PlainTextResponse)


@router.get("/healthz")
async def healthz() -> str:
    """Passes while the server answers, whatever becomes of Kafka."""
    return "ok\n"


@router.get("/readyz", responses={503: {"description": "Why not.", "content": {"text/plain": {}}}})
async def readyz(site: TheSite) -> Response:
    """Passes once all snapshots have been read, and from then on."""
    reason = site.why_not_ready
    status = HTTPStatus.SERVICE_UNAVAILABLE if reason else HTTPStatus.OK
    return PlainTextResponse(f"{reason or 'ok'}\n", status)


@router.get("/metrics")
def metrics(request: Request) -> Response:
    """For Prometheus."""
    text = generate_latest(request.app.state.metrics.registry)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
