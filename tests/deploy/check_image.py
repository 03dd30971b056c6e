"""Runs the image that .ci/check-image has built. Its name keeps it out of `make test`."""

import json
import os
import signal
from pathlib import Path

import psutil
import pytest

from ladle.local.ports import LOOPBACK, free_port
from tests.support.app import Worker
from tests.support.command import Running
from tests.support.data.stream import events
from tests.support.deployment import COMPOSE, run_tool


class Container:
    """buildah's working copy of the image, with a read-only root and a writable volume."""

    def __init__(self, image):
        self.name = run_tool("buildah", "from", image).strip()
        self.root = Path(run_tool("buildah", "mount", self.name).strip())
        self.config = json.loads(run_tool("buildah", "inspect", self.name))["Docker"]["config"]
        # buildah has no --read-only. It needs its mount points made first, and a /run for itself.
        self.run("true")
        run_tool("mount", "--bind", "-o", "ro", self.root, self.root)
        run_tool("mount", "-t", "tmpfs", "-o", "mode=755", "tmpfs", self.root / "run")

    def remove(self):
        run_tool("umount", "--recursive", self.root)
        run_tool("buildah", "rm", self.name)

    def run(self, *command):
        return run_tool(*self._invocation(command, {}))

    def start(self, command, variables, log):
        return Running(log, args=self._invocation(command, variables))

    def _invocation(self, command, variables):
        flags = [f"--env={name}={value}" for name, value in variables.items()]
        return ["buildah", "run", "--cap-drop=all", *flags, self.name, "--", *command]


@pytest.fixture(scope="module")
def container():
    made = Container(os.environ["IMAGE"])
    yield made
    made.remove()


def test_it_is_not_root_and_can_write_only_to_its_volume(container):
    assert container.run("id", "-u") == "10001\n"
    tries = "touch /tmp/file /var/lib/ladle/file 2>&1; ls /var/lib/ladle"
    complaint, written = container.run("sh", "-c", tries).splitlines()
    assert ("Read-only file system" in complaint, written) == (True, "file")


def test_it_has_the_kernel_and_no_compiler_or_java(container):
    code = "from ladle.formats import kernel; print(kernel.is_on())"
    assert container.run("python", "-c", code) == "True\n"
    assert container.run("sh", "-c", "for t in cc gcc java; do command -v $t; done; true") == ""


def test_it_compiles_a_schema_of_each_format(container):
    code = (
        "from ladle.schemas.formats import Definition, build_schema\n"
        "for kind, text in ('AVRO', 'int'), ('JSON', '{}'), ('PROTOBUF', 'message A {}'):\n"
        "    print(build_schema(kind, Definition(text)) and kind)"
    )
    assert container.run("python", "-c", code).split() == ["AVRO", "JSON", "PROTOBUF"]


def test_it_sends_the_events_for_compose(container, new_app):
    app = new_app(partitions=0)
    flags = ["--brokers", app.kafka.address, "--input", app.input, "--duration", "2s"]
    container.run(
        *container.config["Entrypoint"], *COMPOSE["services"]["events"]["command"], *flags
    )
    assert app.kafka.partitions(app.input) == 4
    assert app.kafka.read(app.input)


def test_a_worker_samples_is_healthy_and_stops_cleanly(container, new_app, tmp_path):
    app = new_app(http=f"{LOOPBACK}:{free_port()}")
    variables = {f"LADLE_{name.upper()}": value for name, value in app.settings.items()}
    command = container.config["Entrypoint"] + container.config["Cmd"]
    _, *health_check = container.config["Healthcheck"]["Test"]

    def health():
        return container.start(health_check, variables, tmp_path / "health.log").wait()

    assert health() == 1
    worker = Worker(container.start(command, variables, tmp_path / "worker.log"))
    try:
        worker.wait_until_ready()
        app.send(events(5000))
        assert len(app.wait_for_events(5000)) == 40
        assert health() == 0
        assert "CURRENT" in container.run("find", "/var/lib/ladle/state")
    finally:
        # As an engine would: to the entry point's process, not to buildah.
        for process in psutil.Process(worker.pid).children(recursive=True):
            if process.name() == "ladle":
                process.send_signal(signal.SIGTERM)
        status = worker.wait(timeout=30)
        print(worker.output)
    assert status == 0
    assert worker.output.endswith("Stopped\n")
