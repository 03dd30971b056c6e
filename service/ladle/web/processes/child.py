"""The main program of a child: it calls each function that the server sends it."""

import gc
import os
import pickle
import queue
import resource
import signal
import struct
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

LENGTH = struct.Struct("!Q")
OUT_OF_MEMORY = 75
"""The exit status of a child that has passed its limit."""

Reply = Callable[[Any], None]


def framed(message: object) -> bytes:
    data = pickle.dumps(message)
    return LENGTH.pack(len(data)) + data


def peak_memory() -> int:
    """In bytes. On Linux, `getrusage` would begin at the peak of the server."""
    try:
        with Path("/proc/self/status").open() as status:
            return 1024 * next(int(line.split()[1]) for line in status if line[:6] == "VmHWM:")
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def limit_memory(most_bytes: int) -> None:
    """End this process as soon as it is seen to take more."""

    def watch() -> NoReturn:
        while peak_memory() <= most_bytes:
            time.sleep(0.05)
        os._exit(OUT_OF_MEMORY)

    threading.Thread(target=watch, daemon=True).start()


def main() -> NoReturn:
    for number in (signal.SIGTERM, signal.SIGHUP):  # the server gets them too, and ends us
        signal.signal(number, signal.SIG_IGN)
    gc.set_threshold(50_000, 20, 100)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=[calls], daemon=True).start()
    replies, sys.stdout = sys.stdout.buffer, sys.stderr

    def reply(message: object) -> None:
        replies.write(framed(message))
        replies.flush()

    while True:
        function, arguments = pickle.loads(calls.get())
        function(reply, *arguments)


def _receive(calls: queue.SimpleQueue[bytes]) -> NoReturn:
    """The pipe closes when the server ends in any way, and so no child outlives it."""
    with os.fdopen(0, "rb") as stream:
        while length := stream.read(LENGTH.size):
            calls.put(stream.read(*LENGTH.unpack(length)))
    os._exit(0)


if __name__ == "__main__":
    main()
