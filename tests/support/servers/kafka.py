"""A real Kafka of the version that LADLE_TEST_KAFKA names, or else of `ladle broker`'s."""

import os
import time

from ladle.local.broker import QUICK_JVM, Broker
from ladle.local.child import Child
from ladle.local.java import KAFKA_VERSION, java_command
from ladle.local.ports import LOOPBACK, free_port

VERSION = os.environ.get("LADLE_TEST_KAFKA") or KAFKA_VERSION
MAJOR = int(VERSION.split(".")[0])

_SESSION_SECONDS = 6


def new_broker(folder, **options):
    return (ZooKeeperBroker if MAJOR < 3 else Broker)(folder, version=VERSION, **options)


class ZooKeeperBroker(Broker):
    """Its ZooKeeper starts with it, and ends when it is left."""

    def __init__(self, folder, **options):
        says_started = "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaServer=info"
        super().__init__(folder, jvm_options=[*QUICK_JVM, says_started], **options)
        self._zookeeper = None
        self._zookeeper_port = free_port()
        self._free_at = 0

    def __exit__(self, *_):
        self.stop()
        self._zookeeper.kill()

    def launch(self):
        self._zookeeper = self._zookeeper or self._start_zookeeper()
        time.sleep(max(0, self._free_at - time.monotonic()))
        super().launch()

    def kill(self):
        """ZooKeeper keeps a dead broker's id taken until its session has run out."""
        if self.running:
            self._free_at = time.monotonic() + _SESSION_SECONDS + 1
        super().kill()

    def _start_zookeeper(self):
        self.data_dir.mkdir(parents=True, exist_ok=True)
        (self.data_dir / "zoo.cfg").write_text(
            f"dataDir=zookeeper\nclientPortAddress={LOOPBACK}\nclientPort={self._zookeeper_port}\n"
            "tickTime=500\nadmin.enableServer=false\nforceSync=no\n"
        )
        java = java_command([*QUICK_JVM, "-XX:-UsePerfData"], self.version)
        main = "org.apache.zookeeper.server.ZooKeeperServerMain"
        return Child([*java, main, "./zoo.cfg"], self.data_dir / "zookeeper.log")

    def _says_ready(self, output):
        return "] started" in output

    def _format_storage(self, java, config):
        pass

    def _topology(self):
        of_kraft = ("process.", "node.", "controller.", "listener")
        return {
            **{k: value for k, value in super()._topology().items() if not k.startswith(of_kraft)},
            "broker.id": self.node_id,
            "listeners": f"PLAINTEXT://{self.address}",
            "zookeeper.connect": f"{LOOPBACK}:{self._zookeeper_port}",
            "zookeeper.session.timeout.ms": _SESSION_SECONDS * 1000,
            "zookeeper.connection.timeout.ms": 60_000,
        }
