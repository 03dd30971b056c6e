"""The back ends of the table, all under the contract of `Store`."""

from pathlib import Path

from ladle.stores.base import PAGE_ROWS, Rows, Store, StoreError, StoreMovedError

__all__ = ["PAGE_ROWS", "Rows", "Store", "StoreError", "StoreMovedError", "open_store"]


def open_store(
    url: str,
    app_id: str,
    cluster_id: str,
    password: str | None = None,
    sentinel_password: str | None = None,
) -> Store:
    """The app's part of the store at `url`. Only the back end in use is imported."""
    scheme, _, location = url.partition("://")
    if scheme == "memory":
        from ladle.stores.memory import MemoryStore

        return MemoryStore()
    if scheme == "rocksdb":
        from ladle.stores.rocksdb import RocksStore

        return RocksStore(Path(location).expanduser() / app_id)

    from ladle.stores.redis import RedisStore

    # Apps of one name on two clusters may share a Redis.
    return RedisStore(url, f"ladle:{app_id}:{cluster_id}", password, sentinel_password)
