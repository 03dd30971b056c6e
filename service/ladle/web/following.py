"""Runs the follower in its child process, and takes in what it reports."""

import logging
from typing import NoReturn

from ladle.errors import LadleError
from ladle.text import counted
from ladle.web.follower import follow
from ladle.web.freshness import Freshness
from ladle.web.processes.parent import ChildEndedError, ChildProcess
from ladle.web.site import Site

log = logging.getLogger(__name__)


async def keep_following(site: Site) -> NoReturn:
    """Raises LadleError when it cannot go on."""
    child = await ChildProcess.start(site.mirror.parent)
    try:
        child.call(follow, site.settings, site.mirror)
        while not isinstance(news := await child.reply(), LadleError):
            _log_changes(site.freshness, news, site.settings.output)
            site.freshness = news
        raise news
    except ChildEndedError as error:
        raise LadleError(f"the process that follows the topic {error}") from None
    finally:
        await child.kill()


def _log_changes(old: Freshness, new: Freshness, topic: str) -> None:
    if new.problem != old.problem:
        if new.problem is None:
            log.info("Reading the topic '%s'", topic)
        elif new.current_at is None:
            log.warning("Waiting: %s", new.problem)
        else:
            log.warning("Answering from the data at hand: %s", new.problem)
    if old.current_at is None and new.current_at is not None:
        log.info("Caught up with the topic '%s'", topic)
    if new.skipped_records.bit_length() > old.skipped_records.bit_length():  # ever more rarely
        log.warning(
            "Skipped %s so far, last at %s",
            counted(new.skipped_records, "record"),
            new.last_skipped,
        )
