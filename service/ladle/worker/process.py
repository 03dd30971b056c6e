"""A worker process, from its start to its stop."""

import asyncio
import logging
import signal
import sys
from collections.abc import Coroutine
from typing import Any, NamedTuple

from ladle.apps.manifest import Manifest
from ladle.apps.provisioner import WORKER, Provisioner
from ladle.engine.memory import MemoryBudget
from ladle.engine.schedule import Schedule
from ladle.errors import LadleError
from ladle.formats import kernel
from ladle.jobs.sampling.expiry import sweep_period
from ladle.jobs.sampling.watermark import WatermarkTracker
from ladle.kafka.connection import client_options
from ladle.kafka.wire.client import KafkaClient
from ladle.monitoring.hints import RejectHints
from ladle.monitoring.http import serving
from ladle.monitoring.logs import set_up_logging
from ladle.monitoring.metrics import Metrics
from ladle.monitoring.probes import Probes
from ladle.monitoring.throttling import ThrottleReporter
from ladle.schemas.catalog import SchemaCatalog
from ladle.settings import RunSettings, ThinSettings
from ladle.stores import open_store
from ladle.worker.agent import FaustApp, create_faust_app
from ladle.worker.job_creator import JobCreator
from ladle.worker.supervisor import Shutdown
from ladle.worker.task_creator import TaskCreator
from ladle.worker.task_manager import TaskManager
from ladle.worker.tuning import tune_process

if sys.platform == "win32":
    from asyncio import run
else:
    from uvloop import run

log = logging.getLogger(__name__)


def serve(settings: RunSettings | ThinSettings) -> int:
    """Run until SIGTERM or Ctrl-C, and return the exit status. Raises LadleError."""
    set_up_logging(settings.log_level, settings.log_format)
    if not kernel.is_on():
        log.warning(
            "Running interpreted, and so many times slower: %s",
            "LADLE_NO_KERNEL is set"
            if kernel.IS_BUILT
            else "install ladle with a C compiler at hand",
        )
    tune_process()
    try:
        run(Worker(settings).run())
    except LadleError:
        raise
    except Exception:
        log.exception("Stopping after an unexpected error. Nothing that was committed is lost")
        return 1
    return 0


class _Started(NamedTuple):
    faust: FaustApp
    manifest: Manifest
    partitions: int


class Worker:
    def __init__(self, settings: RunSettings | ThinSettings) -> None:
        self._settings = settings
        self._client_options = client_options(settings)
        self._schemas = SchemaCatalog(settings)
        self._probes = Probes(settings.stall_timeout)
        self._memory = MemoryBudget(settings.memory)
        self._metrics = Metrics(lambda: not self._probes.problems(), self._memory)
        throttling = ThrottleReporter(self._metrics, self._probes)
        self._client = KafkaClient(self._client_options, throttling.note)
        self._provisioner = Provisioner(settings, self._client, self._probes)
        self._watermarks = WatermarkTracker(settings, self._client)
        self._shutdown = Shutdown()

    async def run(self) -> None:
        self._stop_on_signals()
        self._probes.watch(WORKER, "starting")
        with self._client, serving(self._settings.http, self._probes, self._metrics.registry):
            if started := await self._unless_stopped(self._start()):
                try:
                    await self._work(*started)
                finally:
                    await started.faust.app.stop()
        log.info("Stopped")

    async def _start(self) -> _Started:
        settings = self._settings
        cluster_id, source, manifest = await self._provisioner.prepare()
        # Before the claim, so that a wrong --store does not leave an app behind.
        passwords = settings.reveal_store_password(), settings.reveal_sentinel_password()
        store = open_store(settings.store, settings.app_id, cluster_id, *passwords)
        manifest = manifest or await self._provisioner.claim(source)
        faust = create_faust_app(settings.app_id, store)
        await faust.app.start()
        log.info("The app '%s' reads '%s' into '%s'", settings.app_id, source.name, settings.output)
        return _Started(faust, manifest, source.partitions)

    async def _work(self, faust: FaustApp, manifest: Manifest, partitions: int) -> None:
        """An error in anything that runs ends it all, and the process."""
        settings, metrics, shutdown = self._settings, self._metrics, self._shutdown
        memory = self._memory
        hints = RejectHints(settings.dead_letter_topic, inspector=settings.new_inspector())
        schedule = Schedule(settings.snapshot_interval, memory)
        jobs = JobCreator(
            settings, manifest, memory, schedule, self._watermarks, self._schemas, metrics, hints
        )
        creator = TaskCreator(settings, manifest, faust.table, jobs, memory, schedule, metrics)
        running = asyncio.TaskGroup()
        manager = TaskManager(
            creator,
            faust.batches,
            self._client,
            self._client_options,
            partitions,
            shutdown,
            self._probes,
            running,
        )
        try:
            async with running:
                running.create_task(manager.stay_in_group())
                running.create_task(self._provisioner.watch(manifest, manager.member, metrics))
                if isinstance(settings, RunSettings) and settings.expire_after:
                    period = sweep_period(settings.expire_after)
                    running.create_task(self._watermarks.advance(period))
                await shutdown.requested.wait()
                self._probes.busy("the process", "stopping")
                await manager.stop()
                raise _StoppedError
        except ExceptionGroup as ended:
            for error in ended.exceptions:
                if not isinstance(error, _StoppedError):
                    raise error from error.__cause__
        finally:
            await manager.leave()

    async def _unless_stopped(self, start: Coroutine[Any, Any, _Started]) -> _Started | None:
        work, stop = (
            asyncio.create_task(start),
            asyncio.create_task(self._shutdown.requested.wait()),
        )
        await asyncio.wait([work, stop], return_when=asyncio.FIRST_COMPLETED)
        stop.cancel()
        return None if work.cancel() else work.result()

    def _stop_on_signals(self) -> None:
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(
                number, lambda *_: loop.call_soon_threadsafe(self._shutdown.requested.set)
            )


class _StoppedError(Exception):
    """Ends a task group, which has no method for that."""
