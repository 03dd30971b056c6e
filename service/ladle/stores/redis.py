"""Rows in Redis, one hash for each partition.

The position is a field of the same hash, so a flush or an eviction takes it along with the rows,
and one HMGET reads rows and position atomically.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from ladle.errors import SettingsError
from ladle.stores.base import PAGE_ROWS, Rows, Store, StoreError, check_position

_POSITION = b""
_TIMEOUT_SECONDS = 10
_SHARED_TIMEOUT_SECONDS = 0.1


class RedisStore(Store):
    def __init__(self, url: str, namespace: str, password: str | None = None) -> None:
        self._namespace = namespace
        self._silent_until = 0.0
        self._no_answer = f"Redis failed: no answer from {urlsplit(url).netloc.rpartition('@')[2]}"
        if url.startswith("rediss"):
            self._no_answer += ". If it has no TLS, use redis://"
        try:
            self._redis: Any = redis.Redis.from_url(
                url,
                password=password,
                socket_timeout=_TIMEOUT_SECONDS,
                socket_connect_timeout=_TIMEOUT_SECONDS,
                # Enough to replace a stale connection.
                retry=Retry(NoBackoff(), retries=1, supported_errors=(redis.ConnectionError,)),
            )
            pool = self._redis.connection_pool
            pool.connection_class(**pool.connection_kwargs)  # checks the options, and stays closed
        except (TypeError, ValueError, redis.RedisError) as error:
            raise SettingsError(f"--store: the Redis URL has a wrong option: {error}") from None

    def position(self, partition: int) -> int:
        with self._as_store_error():
            return int(self._redis.hget(self._name(partition), _POSITION) or 0)

    def read(self, partition: int, keys: Sequence[bytes], *, at: int) -> list[bytes | None]:
        with self._as_store_error():
            position, *rows = self._redis.hmget(self._name(partition), [_POSITION, *keys])
        check_position(int(position or 0), at)
        return list(rows)

    def write(self, partition: int, rows: Rows, *, at: int, to: int) -> None:
        name = self._name(partition)
        written = {key: row for key, row in rows.items() if row is not None}
        deleted = [key for key, row in rows.items() if row is None]
        with self._as_store_error(), self._redis.pipeline() as transaction:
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
        cursor = None
        while cursor != 0:
            with self._as_store_error():
                cursor, page = self._redis.hscan(
                    self._name(partition), cursor or 0, match=prefix + b"*", count=rows
                )
            page.pop(_POSITION, None)
            yield page

    def clear(self, partition: int) -> None:
        with self._as_store_error():
            self._redis.unlink(self._name(partition))

    def close(self) -> None:
        self._redis.close()

    def destroy(self) -> None:
        with self._as_store_error():
            for name in self._redis.scan_iter(match=f"{self._namespace}:*", count=PAGE_ROWS):
                self._redis.unlink(name)
        self.close()

    def _name(self, partition: int) -> str:
        return f"{self._namespace}:{partition}"

    @contextmanager
    def _as_store_error(self) -> Iterator[None]:
        """Calls take turns, so those that waited behind a timeout share it."""
        if time.monotonic() < self._silent_until:
            raise StoreError(self._no_answer)
        try:
            yield
        except redis.AuthenticationError:
            raise SettingsError(
                "--store: the Redis password is wrong or missing: give it in the URL, in "
                "--store-password or in --store-password-file"
            ) from None
        except redis.TimeoutError as error:
            self._silent_until = time.monotonic() + _SHARED_TIMEOUT_SECONDS
            raise StoreError(self._no_answer) from error
        except redis.RedisError as error:
            # A pipeline's error starts by quoting its command, with users' keys and events.
            cause = str(error).rpartition("of pipeline caused error: ")[2]
            if "DB index" in cause:
                raise SettingsError(f"--store: Redis has no such database: {cause}") from None
            raise StoreError(f"Redis failed: {cause}") from None
