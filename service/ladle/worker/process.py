"""A worker process, from its start to its stop."""

import asyncio
import gc
import logging
import signal
import sys
from collections.abc import Coroutine
from typing import Any

from ladle.apps.provisioner import WORKER, Provisioner
from ladle.engine.shared import Shared
from ladle.engine.task import JobKind
from ladle.errors import LadleError
from ladle.jobs.sampling.expiry import sweep_period
from ladle.jobs.sampling.watermark import WatermarkTracker
from ladle.kafka.connection import client_options
from ladle.monitoring.hints import RejectHints
from ladle.monitoring.http import serving
from ladle.monitoring.logs import set_up_logging
from ladle.monitoring.metrics import Metrics
from ladle.monitoring.probes import Probes
from ladle.settings import RunSettings, ServiceSettings
from ladle.stores import open_store
from ladle.worker.app import BatchApp
from ladle.worker.task_manager import TaskManager

if sys.platform == "win32":
    from asyncio import run
else:
    from uvloop import run

log = logging.getLogger(__name__)


def serve(settings: ServiceSettings, job_kind: JobKind) -> int:
    """Run until SIGTERM or Ctrl-C, and return the exit status. Raises LadleError."""
    set_up_logging(settings.log_level, settings.log_format)
    gc.freeze()  # what is loaded by now stays
    try:
        run(Worker(settings, job_kind).run())
    except LadleError:
        raise
    except Exception:
        log.exception("Stopping after an unexpected error. Nothing that was committed is lost")
        return 1
    return 0


class Worker:
    def __init__(self, settings: ServiceSettings, job_kind: JobKind) -> None:
        self._settings = settings
        self._job_kind = job_kind
        self._client_options = client_options(settings)
        self._probes = Probes(settings.stall_timeout)
        self._metrics = Metrics(lambda: not self._probes.problems(), settings.memory)
        self._provisioner = Provisioner(settings, self._client_options, self._probes)
        self._stopping = asyncio.Event()

    async def run(self) -> None:
        self._stop_on_signals()
        self._probes.watch(WORKER, "starting")
        with serving(self._settings.http, self._probes, self._metrics.registry):
            if started := await self._unless_stopped(self._start()):
                shared, partitions = started
                try:
                    await self._work(shared, partitions)
                finally:
                    await shared.app.stop()
        log.info("Stopped")

    async def _start(self) -> tuple[Shared, int]:
        settings = self._settings
        cluster_id, source, manifest = await self._provisioner.prepare()
        # Before the claim, so that a wrong --store does not leave an app behind.
        password = settings.reveal_store_password()
        store = open_store(settings.store, settings.app_id, cluster_id, password)
        manifest = manifest or await self._provisioner.claim(source)
        app = BatchApp(settings.app_id, store)
        await app.start()
        log.info("The app '%s' reads '%s' into '%s'", settings.app_id, source.name, settings.output)
        shared = Shared(
            settings=settings,
            client_options=self._client_options,
            manifest=manifest,
            app=app,
            probes=self._probes,
            metrics=self._metrics,
            hints=RejectHints(settings.dead_letter_topic),
            horizon=WatermarkTracker(settings, self._client_options),
            stopping=self._stopping,
        )
        return shared, source.partitions

    async def _work(self, shared: Shared, partitions: int) -> None:
        """An error in any task ends them all, and the process."""
        tasks = asyncio.TaskGroup()
        crew = TaskManager(shared, partitions, self._job_kind, tasks.create_task)
        try:
            async with tasks:
                tasks.create_task(crew.stay_in_group())
                tasks.create_task(
                    self._provisioner.watch(shared.manifest, crew.membership, self._metrics)
                )
                if isinstance(self._settings, RunSettings) and self._settings.expire_after:
                    period = sweep_period(self._settings.expire_after)
                    tasks.create_task(shared.horizon.advance(period))
                await self._stopping.wait()
                self._probes.busy("the process", "stopping")
                await crew.stop()
                raise _StoppedError
        except ExceptionGroup as ended:
            for error in ended.exceptions:
                if not isinstance(error, _StoppedError):
                    raise error from error.__cause__
        finally:
            await crew.leave()

    async def _unless_stopped(
        self, start: Coroutine[Any, Any, tuple[Shared, int]]
    ) -> tuple[Shared, int] | None:
        work, stop = asyncio.create_task(start), asyncio.create_task(self._stopping.wait())
        await asyncio.wait([work, stop], return_when=asyncio.FIRST_COMPLETED)
        stop.cancel()
        return None if work.cancel() else work.result()

    def _stop_on_signals(self) -> None:
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(self._stopping.set))


class _StoppedError(Exception):
    """Ends a task group, which has no method for that."""
