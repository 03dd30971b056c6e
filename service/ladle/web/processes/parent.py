"""The server's end of a child process."""

import asyncio
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Self

from ladle.web.processes import child
from ladle.web.processes.child import LENGTH, Reply, framed

P = ParamSpec("P")


class ChildEndedError(Exception):
    def __init__(self, status: int) -> None:
        super().__init__(f"ended by signal {-status}" if status < 0 else f"ended with {status}")
        self.status = status


class ChildProcess:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin and process.stdout  # noqa: PT018
        self._process, self._calls, self._replies = process, process.stdin, process.stdout

    @classmethod
    async def start(cls, temporary_folder: Path) -> Self:
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", child.__name__),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | {"TMPDIR": str(temporary_folder), "OPENBLAS_NUM_THREADS": "1"},
            process_group=0,  # Ctrl-C is for the server alone
        )
        return cls(process)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_running(self) -> bool:
        return self._process.returncode is None

    def call(
        self, function: Callable[Concatenate[Reply, P], None], *arguments: P.args, **_: P.kwargs
    ) -> None:
        """Have the child run the function, whose first argument sends a reply."""
        self._calls.write(framed((function, arguments)))

    async def reply(self) -> Any:
        """The next one. Raises ChildEndedError."""
        try:
            (length,) = LENGTH.unpack(await self._replies.readexactly(LENGTH.size))
            return pickle.loads(await self._replies.readexactly(length))
        except asyncio.IncompleteReadError:
            raise ChildEndedError(await self._process.wait()) from None

    async def kill(self) -> None:
        with suppress(ProcessLookupError):
            self._process.kill()
        await self._process.communicate()
