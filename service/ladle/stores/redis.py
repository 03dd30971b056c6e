"""Rows in Redis, one hash for each partition.

The position is a field of the same hash, so a flush, an eviction or a failover to a replica that
lags takes it along with the rows, and one HMGET reads rows and position atomically.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import redis
from redis.exceptions import RedisClusterException

from ladle.settings.store_url import RedisUrl
from ladle.stores.base import PAGE_ROWS, Rows, Store, StoreError, check_position
from ladle.stores.redis_clients import primaries_at
from ladle.stores.redis_errors import explain

_POSITION = b""
_SLOW_SECONDS = 1
_SHARED_FAILURE_SECONDS = 0.1


class RedisStore(Store):
    def __init__(
        self,
        url: str,
        namespace: str,
        password: str | None = None,
        sentinel_password: str | None = None,
    ) -> None:
        self._url = RedisUrl.parse(url)
        self._namespace = namespace
        self._primaries = primaries_at(self._url, password, sentinel_password)
        self._slow_failure, self._shared_until = "", 0.0
        self._has_worked = False

    def position(self, partition: int) -> int:
        with self._client() as client:
            return int(client.hget(self._name(partition), _POSITION) or 0)

    def read(self, partition: int, keys: Sequence[bytes], *, at: int) -> list[bytes | None]:
        with self._client() as client:
            position, *rows = client.hmget(self._name(partition), [_POSITION, *keys])
        check_position(int(position or 0), at)
        return list(rows)

    def write(self, partition: int, rows: Rows, *, at: int, to: int) -> None:
        name = self._name(partition)
        written = {key: row for key, row in rows.items() if row is not None}
        deleted = [key for key, row in rows.items() if row is None]
        with self._client() as client, client.pipeline(transaction=True) as transaction:
            # After WATCH, EXEC fails if anything touches the hash, also a flush or an eviction.
            transaction.watch(name)
            check_position(int(transaction.hget(name, _POSITION) or 0), at)
            transaction.multi()
            transaction.hset(name, mapping={**written, _POSITION: to})
            if deleted:
                transaction.hdel(name, *deleted)
            transaction.execute()

    def scan(
        self, partition: int, prefix: bytes, rows: int = PAGE_ROWS
    ) -> Iterator[dict[bytes, bytes]]:
        name, cursor, route = self._name(partition), 0, None
        while True:
            is_first, route_before = cursor == 0, route
            with self._client() as client:
                cursor, page = client.hscan(name, cursor, match=prefix + b"*", count=rows)
                route = self._primaries.route_to(name)
            if not is_first and route != route_before:
                cursor = 0  # another server has another order, so our cursor would skip rows
                continue
            page.pop(_POSITION, None)
            yield page
            if cursor == 0:
                return

    def clear(self, partition: int) -> None:
        with self._client() as client:
            client.unlink(self._name(partition))

    def close(self) -> None:
        self._primaries.close()

    def destroy(self) -> None:
        with self._client() as client:
            for name in client.scan_iter(match=f"{self._namespace}:*", count=PAGE_ROWS):
                client.unlink(name)
        self.close()

    def _name(self, partition: int) -> str:
        return f"{self._namespace}:{partition}"

    @contextmanager
    def _client(self) -> Iterator[Any]:
        """Calls take turns, so those that waited behind a slow failure share it."""
        started = time.monotonic()
        if started < self._shared_until:
            raise StoreError(self._slow_failure)
        try:
            yield self._primaries.client
        except (redis.RedisError, RedisClusterException) as error:
            self._primaries.find_anew()
            failure = explain(error, self._url, has_worked=self._has_worked)
            if isinstance(error, redis.TimeoutError) or time.monotonic() > started + _SLOW_SECONDS:
                self._slow_failure = str(failure)
                self._shared_until = time.monotonic() + _SHARED_FAILURE_SECONDS
            raise failure from None
        self._has_worked = True
