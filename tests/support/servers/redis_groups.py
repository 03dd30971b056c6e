"""Real Redis servers that replicate and fail over: behind one address, by Sentinel, as a Cluster.

Each group has a `url`, `primaries`, and `fail_over`, which ends with the group whole again.
"""

from contextlib import ExitStack, contextmanager, suppress

import redis

from ladle.local.ports import LOOPBACK, free_port
from tests.support.servers.redis import RedisServer, SentinelServer
from tests.support.servers.relay import Relay
from tests.support.waiting import wait_until

PASSWORD = "redis-s3cret"
PRIMARY_NAME = "samples"
_SLOTS = 2**14


class _Group(ExitStack):
    def __init__(self, folder, tls=None):
        super().__init__()
        self._folder, self._tls = folder, tls
        self.servers = []

    def __enter__(self):
        try:
            self._form()
        except BaseException:
            self.close()
            raise
        return self

    @property
    def primaries(self):
        return [each for each in self.servers if each.running and _role(each) == "master"]

    def flush(self):
        for primary in self.primaries:
            primary.client.flushall()

    @contextmanager
    def replicas_cut_off(self):
        """The replicas fall behind, since they cannot sign in to their primaries."""
        replicas = [each for each in self.servers if each not in self.primaries]
        for replica in replicas:
            replica.client.config_set("masterauth", "wrong")
        for primary in self.primaries:
            primary.client.client_kill_filter(_type="replica")
        yield
        for replica in replicas:
            replica.client.config_set("masterauth", PASSWORD)

    def wait_for_replicas(self):
        def are_in_step():
            replicas = [each for each in self.servers if each not in self.primaries]
            links = [each.client.info("replication").get("master_link_status") for each in replicas]
            return links == ["up"] * (len(self.servers) // 2)

        wait_until(are_in_step, "the replicas")

    def _add_server(self, *options):
        options = ["--masterauth", PASSWORD, "--repl-diskless-sync-delay", "0", *options]
        options += ["--repl-ping-replica-period", "1"]  # an unused replica is never promoted
        folder = self._folder / f"redis-{len(self.servers)}"
        self.servers.append(self.enter_context(RedisServer(folder, PASSWORD, options, self._tls)))
        return self.servers[-1]

    def _add_pair(self):
        primary, replica = self._add_server(), self._add_server()
        replica.client.replicaof(LOOPBACK, primary.port)
        self.wait_for_replicas()
        return primary


class OneAddressGroup(_Group):
    """As a hosted service does it: the old primary becomes a replica, and keeps its clients."""

    def _form(self):
        primary = self._add_pair()
        self._address = self.enter_context(Relay(free_port(), primary.port))
        self.url = primary.url_of("", f"{LOOPBACK}:{self._address.port}")

    @property
    def primary(self):
        return next(each for each in self.servers if each.port == self._address.target)

    def fail_over(self, _key=None):
        old, new = sorted(self.servers, key=lambda each: each is not self.primary)
        new.client.replicaof("NO", "ONE")
        old.client.replicaof(LOOPBACK, new.port)
        self._address.target = new.port


class SentinelGroup(_Group):
    def __init__(self, folder, tls=None, sentinel_password=None):
        super().__init__(folder, tls)
        self._sentinel_password = sentinel_password

    def _form(self):
        primary, self.sentinels = self._add_pair(), []
        for number in range(3):
            folder = self._folder / f"sentinel-{number}"
            folder.mkdir()
            (folder / "sentinel.conf").write_text(
                f"sentinel monitor {PRIMARY_NAME} {LOOPBACK} {primary.port} 2\n"
                f"sentinel auth-pass {PRIMARY_NAME} {PASSWORD}\n"
                f"sentinel down-after-milliseconds {PRIMARY_NAME} 2000\n"
                f"sentinel failover-timeout {PRIMARY_NAME} 3000\n"
            )
            sentinel = SentinelServer(folder, self._sentinel_password, tls=self._tls)
            self.sentinels.append(self.enter_context(sentinel))
        addresses = ",".join(each.address for each in self.sentinels)
        self.url = primary.url_of("+sentinel", f"{addresses}/{PRIMARY_NAME}")

    def fail_over(self, _key=None):
        def views():
            running = [each for each in self.sentinels if each.running]
            return [each.client.sentinel_masters()[PRIMARY_NAME] for each in running]

        wait_until(
            lambda: all(v["num-other-sentinels"] == 2 and v["num-slaves"] for v in views()),
            "the Sentinels to meet",
        )
        (old,) = self.primaries
        old.kill()
        wait_until(lambda: all(v["port"] != old.port for v in views()), "a Sentinel failover")
        (new,) = self.primaries
        old.start()
        old.client.replicaof(LOOPBACK, new.port)  # the Sentinels would take ten seconds to say so


class ClusterGroup(_Group):
    """Three primaries with a replica each. The URL names only the first."""

    def _form(self):
        bus_ports = [free_port() for _ in range(6)]
        for port in bus_ports:
            self._add_server(
                *("--cluster-enabled", "yes", "--cluster-port", str(port)),
                *("--cluster-node-timeout", "2000", "--cluster-replica-validity-factor", "0"),
            )
        for number, primary in enumerate(self.servers[:3]):
            slots = (number * _SLOTS // 3, (number + 1) * _SLOTS // 3 - 1)
            cluster_command(primary, "ADDSLOTSRANGE", *slots)
            cluster_command(primary, "SET-CONFIG-EPOCH", number + 1)
        for number, server in enumerate(self.servers):
            for other, bus_port in list(zip(self.servers, bus_ports, strict=True))[:number]:
                cluster_command(server, "MEET", LOOPBACK, other.port, bus_port)
        self._wait_until_all(lambda nodes: len(nodes) == 6 and "handshake" not in str(nodes))
        for primary, replica in zip(self.servers[:3], self.servers[3:], strict=True):
            cluster_command(replica, "REPLICATE", cluster_command(primary, "MYID"))
        self._wait_until_whole()
        self.wait_for_replicas()
        self.url = self.servers[0].url_of("+cluster", self.servers[0].address)

    def owner_of(self, key):
        for primary in self.primaries:
            with suppress(redis.ResponseError):
                primary.client.exists(key)
                return primary
        return None

    def lose(self, server):
        """Kill a primary, and wait until its replica has taken over."""
        server.kill()
        wait_until(lambda: len(self.primaries) == 3, "a Cluster failover")

    def fail_over(self, key):
        self.lose(old := wait_until(lambda: self.owner_of(key)))
        old.start()
        self._wait_until_whole()

    def move(self, key):
        """Move the key's slot to another primary, as a resharding does."""
        source = self.owner_of(key)
        target = next(each for each in self.primaries if each is not source)
        slot, target_id = cluster_command(source, "KEYSLOT", key), cluster_command(target, "MYID")
        cluster_command(target, "SETSLOT", slot, "IMPORTING", cluster_command(source, "MYID"))
        cluster_command(source, "SETSLOT", slot, "MIGRATING", target_id)
        source.client.migrate(LOOPBACK, target.port, key, 0, 30_000, auth=PASSWORD)
        for primary in sorted(self.primaries, key=lambda each: each is not target):
            cluster_command(primary, "SETSLOT", slot, "NODE", target_id)

    def _wait_until_whole(self):
        self._wait_until_all(lambda nodes: str(nodes).count("slave") == 3)
        wait_until(
            lambda: all(b"state:ok" in cluster_command(each, "INFO") for each in self.servers),
            "a working cluster",
        )

    def _wait_until_all(self, is_right):
        wait_until(
            lambda: all(
                is_right(cluster_command(each, "NODES").splitlines()) for each in self.servers
            ),
            "the nodes to agree",
        )


def cluster_command(server, *arguments):
    return server.client.execute_command("CLUSTER", *arguments)


def _role(server):
    return server.client.info("replication")["role"]


GROUPS = {"one address": OneAddressGroup, "sentinel": SentinelGroup, "cluster": ClusterGroup}
