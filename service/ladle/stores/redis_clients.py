"""redis-py's client for one address, for Sentinel and for Cluster, and how each finds a primary."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.cluster import ClusterNode
from redis.connection import parse_url
from redis.retry import Retry

from ladle.errors import SettingsError
from ladle.settings.store_url import RedisUrl

_TIMEOUT_SECONDS = 10
_SENTINEL_TIMEOUT_SECONDS = 2  # the next one knows as much
_SECONDS_BETWEEN_DISCOVERIES = 2
_FILE_OPTIONS = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile")


class Primaries(ABC):
    """Gives the client, which connects at its first use."""

    def __init__(self, url: RedisUrl, password: str | None) -> None:
        self._url = url
        self._connections_opened = 0
        options: dict[str, Any] = {
            "password": password,
            "socket_timeout": _TIMEOUT_SECONDS,
            "socket_connect_timeout": _TIMEOUT_SECONDS,
            # Enough to replace a stale connection.
            "retry": Retry(NoBackoff(), retries=1, supported_errors=(redis.ConnectionError,)),
            "redis_connect_func": self._on_connect,
            **parse_url(url.plain),  # type: ignore[no-untyped-call]
        }
        options.pop("connection_class", redis.Connection)(**options)  # checks them, and stays shut
        for name in _FILE_OPTIONS:  # the client would blame the connection
            if name in options and not os.access(options[name], os.R_OK):
                raise SettingsError(f"--store: cannot read {options[name]}, the URL's {name}")
        del options["host"], options["port"]
        self._options: dict[str, Any] = options | {"ssl": url.uses_tls}

    @property
    @abstractmethod
    def client(self) -> Any: ...

    def find_anew(self) -> None:
        """After a failure. A connection would stay with a primary that has become a replica."""
        self.close()

    def route_to(self, key: str) -> Hashable:
        """Changes whenever the key may have come to be on another server."""
        return self._connections_opened

    @abstractmethod
    def close(self) -> None: ...

    def _on_connect(self, connection: Any) -> None:
        self._connections_opened += 1
        connection.on_connect()


class OneAddress(Primaries):
    """One server, or an address that a hosted service or a proxy moves at a failover."""

    def __init__(self, url: RedisUrl, password: str | None) -> None:
        super().__init__(url, password)
        options = {name: value for name, value in self._options.items() if name != "ssl"}
        self._client = redis.Redis.from_url(url.plain, **options)

    @property
    def client(self) -> Any:
        return self._client

    def close(self) -> None:
        self._client.connection_pool.disconnect()


class Sentinels(Primaries):
    def __init__(self, url: RedisUrl, password: str | None, own_password: str | None) -> None:
        super().__init__(url, password)
        tls = {name: value for name, value in self._options.items() if name.startswith("ssl")}
        timeouts = ("socket_timeout", "socket_connect_timeout")
        options = tls | dict.fromkeys(timeouts, _SENTINEL_TIMEOUT_SECONDS)
        if password := own_password or self._options["password"]:
            # With the user named, a Sentinel that wants no password takes any.
            options |= {"username": "default", "password": password}
        self._sentinels: Any = redis.Sentinel(
            list(url.addresses), sentinel_kwargs=options | {"retry": self._options["retry"]}
        )
        self._client = self._sentinels.master_for(url.primary_name, **self._options)

    @property
    def client(self) -> Any:
        return self._client

    def close(self) -> None:
        for each in (self._client, *self._sentinels.sentinels):
            each.connection_pool.disconnect()


class Cluster(Primaries):
    """Each partition is one key, so the partitions spread over the nodes."""

    def __init__(self, url: RedisUrl, password: str | None) -> None:
        super().__init__(url, password)
        if self._options.pop("db", 0):
            raise SettingsError("--store: a Redis Cluster has only the database 0")
        self._client: Any = None
        self._discovered_at = 0.0
        self._last_known: list[tuple[str, int]] = []

    @property
    def client(self) -> Any:
        if self._client is None:
            addresses = dict.fromkeys([*self._url.addresses, *self._last_known])
            self._client = redis.RedisCluster(
                startup_nodes=[ClusterNode(*each) for each in addresses],  # type: ignore[no-untyped-call]
                require_full_coverage=False,
                reinitialize_steps=1,
                **self._options,
            )
            self._discovered_at = time.monotonic()
        return self._client

    def find_anew(self) -> None:
        """The client forgets the URL's addresses, which may be all that is left of what it knew."""
        if time.monotonic() > self._discovered_at + _SECONDS_BETWEEN_DISCOVERIES:
            self.close()

    def route_to(self, key: str) -> Hashable:
        return self._connections_opened, self.client.get_node_from_key(key).name

    def close(self) -> None:
        if self._client is not None:
            self._last_known = [(node.host, node.port) for node in self._client.get_nodes()]
            self._client.close()
            self._client = None

    def _on_connect(self, connection: Any) -> None:
        self._connections_opened += 1  # this client has greeted the server already


def primaries_at(url: RedisUrl, password: str | None, sentinel_password: str | None) -> Primaries:
    try:
        if url.topology == "sentinel":
            return Sentinels(url, password, sentinel_password)
        return (Cluster if url.topology == "cluster" else OneAddress)(url, password)
    except (TypeError, ValueError, redis.RedisError) as error:
        raise SettingsError(f"--store: the Redis URL has a wrong option: {error}") from None
