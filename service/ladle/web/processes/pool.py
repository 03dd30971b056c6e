"""Runs questions and exports in child processes, within limits of time and memory."""

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

from ladle.errors import LadleError
from ladle.web.processes.child import OUT_OF_MEMORY, Reply, limit_memory, peak_memory
from ladle.web.processes.parent import ChildEndedError, ChildProcess
from ladle.web.refusals import RefusalError, TooLargeError

_IDLE_BYTES = 100 * 2**20  # a child that has taken more is ended, which gives its memory back
_NICENESS = 5  # with more, a busy machine would starve a question until its time is up


class Pool:
    """Keeps one child between jobs, as starting one takes longer than most questions."""

    def __init__(self, temporary_folder: Path, most_bytes: int) -> None:
        self._folder = temporary_folder
        self._most_bytes = most_bytes
        self._idle: ChildProcess | None = None

    async def run(self, job: Callable[[], None], most_seconds: float | None) -> None:
        """Raises the job's RefusalError, or one for a limit. Cancelling ends the job at once."""
        child, self._idle = self._idle, None
        if child is None or not child.is_running:
            child = await ChildProcess.start(self._folder)
            child.call(_prepare, self._most_bytes)
        try:
            child.call(_work, job)
            async with asyncio.timeout(most_seconds):
                refusal, peak = await child.reply()
            if peak <= _IDLE_BYTES and self._idle is None:
                self._idle = child
        except TimeoutError:
            raise TooLargeError(f"this takes over {most_seconds:g} s", "question_timeout") from None
        except ChildEndedError as error:
            if error.status != OUT_OF_MEMORY:
                raise RefusalError(f"the process that worked on this {error}") from None
            limit = f"{self._most_bytes / 2**20:.0f} MiB"
            raise TooLargeError(f"this takes over {limit}", "question_memory") from None
        finally:
            if child is not self._idle:
                await child.kill()
        if refusal:
            raise refusal

    async def close(self) -> None:
        if self._idle:
            await self._idle.kill()


def _prepare(_: Reply, most_bytes: int) -> None:
    with suppress(OSError):
        os.nice(_NICENESS)
    limit_memory(most_bytes)


def _work(reply: Reply, job: Callable[[], None]) -> None:
    refusal = None
    try:
        job()
    except RefusalError as error:
        refusal = error
    except LadleError as error:
        refusal = RefusalError(str(error), status=HTTPStatus.BAD_REQUEST)
    except OSError as error:
        refusal = RefusalError(f"cannot write to the temporary folder: {error.strerror}")
    reply((refusal, peak_memory()))
