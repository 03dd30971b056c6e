"""The demo's moving parts: a broker, a worker, the page's server and a stream of orders."""

import asyncio
import itertools
import os
import sys
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import ExitStack
from pathlib import Path
from typing import NoReturn

from ladle.errors import LadleError
from ladle.kafka.diagnosis import wait_for_kafka
from ladle.kafka.reader import SnapshotReader
from ladle.local.broker import Broker
from ladle.local.child import Child
from ladle.local.orders import Orders, create_topic
from ladle.local.ports import LOOPBACK, free_port
from ladle.local.tasks import until_one_ends
from ladle.settings import AppSettings

SAMPLING = ("--size", "100", "--half-life", "2s", "--snapshot-interval", "500ms")


class Demo:
    """Orders flow through a `ladle run` process. No setting of the user's reaches any of it."""

    def __init__(self, broker: Broker, folder: Path) -> None:
        self.settings = AppSettings.model_construct(brokers=broker.address)
        self.orders = Orders()
        self.reader = SnapshotReader(self.settings)
        self._page_address = f"{LOOPBACK}:{free_port()}"
        self.page_url = f"http://{self._page_address}"
        self._broker = broker
        self._folder = folder

    async def run(self, view: Callable[[], Coroutine[None, None, None]]) -> None:
        """Start the view once the page is served, and return when the view does."""
        await create_topic(self.settings)
        with ExitStack() as children:
            worker = self._start("run", "--http", f"{LOOPBACK}:{free_port()}", *SAMPLING)
            children.callback(worker.kill)
            server = self._start("serve", "--http", self._page_address)
            children.callback(server.stop, patience=5)
            supervising = self._supervise({"worker": worker, "server": server})
            await until_one_ends(self._flow(view, server), supervising)

    async def seconds(self, duration: float | None) -> AsyncIterator[int]:
        """Wait for the first sample, then let the taste drift, and tick once a second."""
        while not self.reader.snapshots:
            await asyncio.sleep(0.05)
        self.orders.start_drift()
        loop = asyncio.get_running_loop()
        start = loop.time()
        for second in itertools.count():
            await asyncio.sleep(start + second - loop.time())
            yield second
            if duration and second >= duration:
                return

    def _start(self, command: str, *flags: str) -> Child:
        words = [sys.executable, "-m", "ladle", command, "--brokers", self._broker.address, *flags]
        env = {name: text for name, text in os.environ.items() if name[:6].upper() != "LADLE_"}
        return Child(words, self._folder / f"{command}.log", env | {"TMPDIR": str(self._folder)})

    async def _flow(self, view: Callable[[], Coroutine[None, None, None]], server: Child) -> None:
        await wait_for_kafka(self.settings, self.settings.output, report=lambda _: None)
        while "Caught up" not in server.output():
            await asyncio.sleep(0.05)
        async with self.reader:
            sending = self.orders.send_for_ever(self.settings)
            await until_one_ends(view(), sending, self.reader.keep_up())

    async def _supervise(self, children: dict[str, Child]) -> NoReturn:
        while all(child.running for child in children.values()) and self._broker.running:
            await asyncio.sleep(0.5)
        if not self._broker.running:
            raise self._broker.failure()
        name = next(name for name, child in children.items() if not child.running)
        *_, last_words = ["its log gives no reason", *children[name].output().splitlines()]
        raise LadleError(f"the demo's {name} stopped: {last_words}")
