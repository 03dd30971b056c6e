"""Sends an answer from a file, so that a slow client holds on to no memory and no process."""

import asyncio
import os
from collections.abc import Mapping
from typing import IO, ClassVar

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from ladle.web.refusals import BusyError

CHUNK_BYTES = 2**17
MOST_DOWNLOADS = 32
_MOST_SILENT_SECONDS = 60


class Download(Response):
    """It closes the file. Only so many of more than one chunk are sent at once."""

    _under_way: ClassVar[set["Download"]] = set()

    def __init__(self, file: IO[bytes], media_type: str, headers: Mapping[str, str]) -> None:
        self._file = file
        self._size = file.seek(0, os.SEEK_END)
        file.seek(0)
        if self._size > CHUNK_BYTES and len(self._under_way) >= MOST_DOWNLOADS:
            file.close()
            raise BusyError("the server is busy with other downloads: try again in a moment")
        super().__init__(None, 200, {**headers, "Content-Length": str(self._size)}, media_type)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._under_way.add(self)
        try:
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            has_more = True
            while has_more:
                chunk = self._file.read(CHUNK_BYTES)
                has_more = self._file.tell() < self._size
                async with asyncio.timeout(_MOST_SILENT_SECONDS):
                    await send({"type": "http.response.body", "body": chunk, "more_body": has_more})
                await asyncio.sleep(0)  # a fast client never makes `send` wait
        except TimeoutError:
            pass  # the server hangs up on an answer that is cut short
        finally:
            self._under_way.remove(self)
            self._file.close()
