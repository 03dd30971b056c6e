"""The page's files. They are few and small, so they are read once, and no URL reaches the disk."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import APIRouter, Response

_FOLDER = Path(__file__).parents[1] / "page"
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def page_router() -> APIRouter:
    router = APIRouter(include_in_schema=False)
    for file in _FOLDER.rglob("*"):
        if file.suffix in _MEDIA_TYPES:
            name = file.relative_to(_FOLDER).as_posix()
            path = "/" if name == "index.html" else f"/page/{name}"
            router.add_api_route(path, _sender_of(file), methods=["GET", "HEAD"])
    return router


def _sender_of(file: Path) -> Callable[[], Awaitable[Response]]:
    content = file.read_bytes()

    async def send() -> Response:
        return Response(content, media_type=_MEDIA_TYPES[file.suffix])

    return send
