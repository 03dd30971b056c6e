"""Decides which questions and exports may run, and when."""

import asyncio
import os
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import IO

from ladle.settings.serving import ServeSettings
from ladle.web.processes.pool import Pool
from ladle.web.refusals import BusyError, TooLargeError

Job = Callable[[Path], None]
"""Writes its result to the file."""

SMALL_ITEMS = 20_000
MOST_WAITING = 16
MOST_WAIT_SECONDS = 5


class Scheduler:
    """Small jobs, large questions and large exports each have a lane, and hold up no other."""

    def __init__(self, settings: ServeSettings, temporary_folder: Path) -> None:
        self._settings = settings
        self._folder = temporary_folder
        self._pool = Pool(temporary_folder, settings.question_memory)
        self._small = _Lane("questions", 2)
        self._large_questions = _Lane("large questions", 1)
        self._large_exports = _Lane("large exports", 1)

    async def ask(self, job: Job, items: int) -> IO[bytes]:
        if items > (most := self._settings.question_items):
            raise TooLargeError(f"this covers {items:,} items, over {most:,}", "question_items")
        async with (self._small if items <= SMALL_ITEMS else self._large_questions).turn():
            return await self._run(job, self._settings.question_timeout)

    async def export(self, job: Job, items: int) -> IO[bytes]:
        async with (self._small if items <= SMALL_ITEMS else self._large_exports).turn():
            return await self._run(job, None)

    async def close(self) -> None:
        await self._pool.close()

    async def _run(self, job: Job, most_seconds: float | None) -> IO[bytes]:
        descriptor, name = tempfile.mkstemp(dir=self._folder)
        result = os.fdopen(descriptor, "rb")
        try:
            await self._pool.run(partial(job, Path(name)), most_seconds)
        except BaseException:
            result.close()
            raise
        finally:
            Path(name).unlink()
        return result


class _Lane:
    """Lets so many run at once. A few more may wait for a moment, and the rest are refused."""

    def __init__(self, what: str, width: int) -> None:
        self._what = what
        self._free = asyncio.Semaphore(width)
        self._waiting = 0

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        busy = BusyError(f"the server is busy with other {self._what}: try again in a moment")
        if self._waiting >= MOST_WAITING:
            raise busy
        self._waiting += 1
        try:
            async with asyncio.timeout(MOST_WAIT_SECONDS):
                await self._free.acquire()
        except TimeoutError:
            raise busy from None
        finally:
            self._waiting -= 1
        try:
            yield
        finally:
            self._free.release()
