"""A real Apache Kafka on loopback, alone or as one node of a cluster, without Docker."""

import base64
import re
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn, Self

from ladle.errors import LadleError
from ladle.local.child import Child
from ladle.local.java import KAFKA_VERSION, java_command
from ladle.local.locks import require_unlocked
from ladle.local.ports import LOOPBACK, free_port, require_free

# These favour a quick start and a small footprint over peak throughput.
QUICK_JVM = ("-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")

_COMMON_JVM = (
    "-XX:-UsePerfData",  # It would leave a file in the temporary folder after a kill.
    "-Djava.net.preferIPv4Stack=true",
    "--enable-native-access=ALL-UNNAMED",
    "--sun-misc-unsafe-memory-access=allow",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.dateTimeFormat=HH:mm:ss.SSS",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",  # It logs _READY.
)
_READY = "Kafka Server started"
_START_SECONDS = 180

_SMALL_AND_QUICK = {
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    # A killed broker may come back only once its old session has run out.
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 5000,
    "log.cleaner.dedupe.buffer.size": 16 * 2**20,
    # Else events replayed with their old timestamps would be deleted within minutes.
    "log.retention.ms": -1,
}


def _new_cluster_id() -> str:
    return base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")


@dataclass(frozen=True)
class Quorum:
    """What the nodes of one cluster must agree on. Node n's controller has the nth port."""

    controller_ports: Sequence[int] = field(default_factory=lambda: [free_port()])
    cluster_id: str = field(default_factory=_new_cluster_id)


@dataclass
class Broker:
    """One Kafka node. It can be stopped or killed, and started again on the same data and port.

    `properties` add to or replace the server's own. `listeners` opens more loopback ports, as
    name: (security protocol, port). `format_options` go to Kafka's storage tool at the first start.
    """

    data_dir: Path
    port: int = field(default_factory=free_port)
    properties: Mapping[str, object] = field(default_factory=dict)
    listeners: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    format_options: Sequence[str] = ()
    jvm_options: Sequence[str] = QUICK_JVM
    node_id: int = 0
    quorum: Quorum = field(default_factory=Quorum)
    version: str = KAFKA_VERSION
    plugins: Sequence[Path] = ()
    """More for the class path."""
    process: Child | None = field(default=None, init=False)

    @property
    def address(self) -> str:
        return f"{LOOPBACK}:{self.port}"

    @property
    def log_file(self) -> Path:
        return self.data_dir / "broker.log"

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.running

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Start the node, and return once it serves clients."""
        try:
            self.launch()
            self.wait_until_ready()
        except BaseException:
            self.kill()
            raise

    def launch(self) -> None:
        """Start the node without waiting for it."""
        require_free(self.port)
        require_unlocked(self.data_dir / "data" / ".lock")
        java = java_command([*_COMMON_JVM, *self.jvm_options], self.version, self.plugins)
        config = self._write_config()
        if not (self.data_dir / "data" / "meta.properties").exists():
            self._format_storage(java, config)
        self.process = Child([*java, "kafka.Kafka", config], self.log_file)

    def wait_until_ready(self) -> None:
        """Wait for a launched node to serve clients. In a cluster that takes a majority."""
        deadline = time.monotonic() + _START_SECONDS
        while self.process and self.process.running:
            if self._says_ready(self.process.output()):
                return
            if time.monotonic() > deadline:
                raise LadleError(f"Kafka did not start within {_START_SECONDS} s")
            time.sleep(0.05)
        raise self.failure()

    def watch_over(self) -> NoReturn:
        """Wait until we are interrupted. If the node ends first, raise why."""
        if self.process:
            self.process.wait()
        raise self.failure()

    def stop(self) -> None:
        """Shut down cleanly."""
        if self.process:
            self.process.stop()

    def kill(self) -> None:
        """End the node at once, as a crash would."""
        if self.process:
            self.process.kill()

    def restart(self) -> None:
        """Shut down cleanly if running, then start."""
        self.stop()
        self.start()

    def failure(self) -> LadleError:
        """The error for a node that ended unasked, with the cause that its log gives."""
        output = self.process.output() if self.process else ""
        causes = re.findall(r"(?:Exception|Error): (.+)", output) or output.strip().splitlines()
        return LadleError(f"Kafka stopped: {causes[-1] if causes else 'its log gives no reason'}")

    def _says_ready(self, output: str) -> bool:
        return _READY in output

    def _format_storage(self, java: Sequence[str], config: str) -> None:
        options = ["--config", config, f"--cluster-id={self.quorum.cluster_id}"]
        command = [*java, "kafka.tools.StorageTool", "format", *options, *self.format_options]
        self.process = Child(command, self.log_file)
        if self.process.wait() != 0:
            raise self.failure()

    def _write_config(self) -> str:
        """Write the server's properties, and return the file's name within the data folder."""
        config = self.data_dir / "server.properties"
        properties = {**self._topology(), **_SMALL_AND_QUICK, **self.properties}
        try:
            self.data_dir.mkdir(parents=True, exist_ok=True)
            config.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
        except OSError as error:
            raise LadleError(f"cannot keep data in {self.data_dir}: {error.strerror}") from error
        return config.name

    def _topology(self) -> dict[str, object]:
        controllers = self.quorum.controller_ports
        listeners = {
            "PLAINTEXT": ("PLAINTEXT", self.port),
            "CONTROLLER": ("PLAINTEXT", controllers[self.node_id]),
            **self.listeners,
        }
        replicas = min(len(controllers), 3)
        majority = replicas // 2 + 1
        return {
            "process.roles": "broker,controller",
            "node.id": self.node_id,
            "log.dirs": "data",
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": ",".join(
                f"{node}@{LOOPBACK}:{port}" for node, port in enumerate(controllers)
            ),
            "listeners": ",".join(
                f"{name}://{LOOPBACK}:{port}" for name, (_, port) in listeners.items()
            ),
            "listener.security.protocol.map": ",".join(
                f"{name}:{protocol}" for name, (protocol, _) in listeners.items()
            ),
            "default.replication.factor": replicas,
            "offsets.topic.replication.factor": replicas,
            "transaction.state.log.replication.factor": replicas,
            "min.insync.replicas": majority,
            "transaction.state.log.min.isr": majority,
        }
