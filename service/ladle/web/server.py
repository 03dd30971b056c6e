"""The process of `ladle serve`.

It answers requests from the mirror. One child fills the mirror from the topic, and others work on
questions and exports.
"""

import asyncio
import logging
import socket
import time
from contextlib import AbstractContextManager, nullcontext

import uvicorn

from ladle.errors import LadleError
from ladle.files.source import open_source
from ladle.local.signals import run_until_stopped
from ladle.local.tasks import until_one_ends
from ladle.monitoring.logs import set_up_logging
from ladle.settings.serving import ServeSettings
from ladle.settings.values import Address
from ladle.web.app import create_app
from ladle.web.following import keep_following
from ladle.web.freshness import Freshness
from ladle.web.guards import is_loopback
from ladle.web.mirror.folder import temporary_mirror
from ladle.web.mirror.loading import load_file
from ladle.web.scheduler import Scheduler
from ladle.web.site import Site

log = logging.getLogger(__name__)

_MOST_HEAD_BYTES = 2**18  # the longest key fits in a URL, with every byte escaped
_GRACE_SECONDS = 2


def serve(settings: ServeSettings, file: str | None) -> None:
    """Until a signal stops it."""
    set_up_logging(settings.log_level, settings.log_format)
    with _bind(settings.serve_http) as listener, temporary_mirror() as mirror:
        site = Site(settings, file, mirror, Scheduler(settings, mirror.parent))
        if file is not None:
            with open_source(file, log.warning) as source:
                load_file(source, mirror, log.warning)
            site.freshness = Freshness(is_file=True, current_at=time.monotonic())
        run_until_stopped(_run(site, listener))


def _bind(address: Address) -> socket.socket:
    listener = socket.socket(
        socket.AF_INET6 if ":" in address.host else socket.AF_INET,
        proto=socket.IPPROTO_TCP,  # or asyncio would leave Nagle's algorithm on
    )
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        listener.bind(address)
    except OSError as error:
        listener.close()
        raise LadleError(f"--http: cannot listen on {address}: {error.strerror}") from None
    return listener


async def _run(site: Site, listener: socket.socket) -> None:
    following = [keep_following(site)] if site.file is None else []
    try:
        await until_one_ends(_answer_requests(site, listener), *following)
    finally:
        await site.scheduler.close()


async def _answer_requests(site: Site, listener: socket.socket) -> None:
    config = uvicorn.Config(
        create_app(site),
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,  # URLs hold keys and the values of events
        server_header=False,
        proxy_headers=False,
        h11_max_incomplete_event_size=_MOST_HEAD_BYTES,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = _Server(config)
    listener.listen()
    announce(site.settings, Address(*listener.getsockname()[:2]))
    serving = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.shield(serving)
    finally:
        server.should_exit = True
        await serving


def announce(settings: ServeSettings, bound: Address) -> None:
    if not is_loopback(bound.host) and settings.reveal_token() is None:
        log.warning(
            "Open to others without a token: whoever can reach %s can read every sample. "
            "Give --token-file to prevent that",
            bound,
        )
    here = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(bound.host, bound.host)
    log.info("Serving the samples at http://%s", bound._replace(host=here))


class _Server(uvicorn.Server):
    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        """They are `run_until_stopped`'s."""
        return nullcontext()
