"""The Faust table, in which a job keeps its state.

`table[key] = value` would write the store at once and the changelog later, outside any
transaction. Here a job puts rows into its partition of the table, a checkpoint takes them to the
changelog, and only after the commit are they written to the store.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NoReturn, TypeVar, cast

import faust
import faust.stores.base
from faust.types import AppT

from ladle.stores import PAGE_ROWS, Rows, Store

T = TypeVar("T")


class TablePartition:
    """One partition's rows, and the changelog offset at which we expect them to be."""

    def __init__(self, store: Store, partition: int, thread: ThreadPoolExecutor) -> None:
        self.position = 0
        self._store = store
        self._partition = partition
        self._thread = thread
        self.changed_bytes = 0
        self._changes: dict[bytes, bytes | None] = {}
        self._taken: dict[bytes, bytes | None] = {}

    @property
    def has_changes(self) -> bool:
        return bool(self._changes)

    def put(self, rows: Rows) -> None:
        """Change rows, as of the next checkpoint. `read` sees them at once, and `scan` does not."""
        self._changes.update(rows)
        self.changed_bytes += sum(map(len, rows)) + sum(map(len, filter(None, rows.values())))

    async def read(self, keys: Sequence[bytes]) -> list[bytes | None]:
        changes, taken = self._changes, self._taken
        wanted = [key for key in keys if key not in changes and key not in taken]
        rows = await self._call(lambda: self._store.read(self._partition, wanted, at=self.position))
        if len(wanted) == len(keys):
            return rows
        stored = dict(zip(wanted, rows, strict=True))
        return [changes.get(key, taken.get(key, stored.get(key))) for key in keys]

    def take_changes(self) -> dict[bytes, bytes | None]:
        """For a checkpoint. They can still be read, until it has written them and forgets them."""
        self._taken, self._changes, self.changed_bytes = self._changes, {}, 0
        return self._taken

    def forget_taken(self) -> None:
        self._taken = {}

    async def attach(self) -> None:
        """Accept whatever position the store is at, and the rows that it has there."""
        self.forget_taken()

        def attach() -> None:
            self.position = self._store.position(self._partition)

        await self._call(attach)

    async def check(self) -> None:
        """Raise StoreError unless the store is there, and at our position."""
        await self.read([])

    async def write(self, rows: Rows, position: int) -> None:
        """Write committed rows to the store."""

        def write() -> None:
            self._store.write(self._partition, rows, at=self.position, to=position)
            self.position = position

        await self._call(write)

    async def scan(self, prefix: bytes, rows: int = PAGE_ROWS) -> AsyncIterator[dict[bytes, bytes]]:
        pages = self._store.scan(self._partition, prefix, rows)
        while (page := await self._call(lambda: next(pages, None))) is not None:
            yield page

    async def clear(self) -> None:
        await self._call(lambda: self._store.clear(self._partition))
        self.position = 0

    async def _call(self, function: Callable[[], T]) -> T:
        """Calls run in order on the store's one thread, which also moves `position`."""
        return await asyncio.get_running_loop().run_in_executor(self._thread, function)


class PartitionedStore(faust.stores.base.Store[tuple[int, bytes], bytes]):
    """Faust's store interface over one of ours. As a mapping it is read-only."""

    def __init__(self, app: AppT, table: Any, store: Store) -> None:
        super().__init__("ladle://", app, table)
        self._store = store
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="store")
        self._open: set[int] = set()
        self.data: Any = _RowsView(store, self._open, self._thread)

    def open_partition(self, partition: int) -> TablePartition:
        self._open.add(partition)
        return TablePartition(self._store, partition, self._thread)

    def release_partition(self, partition: int) -> None:
        self._open.discard(partition)
        self._thread.submit(self._store.release, partition)

    async def on_stop(self) -> None:
        await asyncio.wrap_future(self._thread.submit(self._store.close))
        self._thread.shutdown()

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise NotImplementedError("only checkpoints and restores write this table")

    apply_changelog_batch = reset_state = backup_partition = restore_backup = _refuse


class _RowsView(Mapping[tuple[int, bytes], bytes]):
    """The committed rows of the open partitions, by partition and row key."""

    def __init__(self, store: Store, partitions: set[int], thread: ThreadPoolExecutor) -> None:
        self._store = store
        self._partitions = partitions
        self._thread = thread

    def __getitem__(self, key: tuple[int, bytes]) -> bytes:
        partition, row_key = key

        def read() -> bytes | None:
            return self._store.read(partition, [row_key], at=self._store.position(partition))[0]

        row = self._thread.submit(read).result() if partition in self._partitions else None
        if row is None:
            raise KeyError(key)
        return row

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        for partition in sorted(self._partitions):
            pages = self._store.scan(partition, b"")
            while (page := self._thread.submit(next, pages, None).result()) is not None:
                yield from ((partition, row_key) for row_key in page)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class CheckpointedTable(faust.Table[tuple[int, bytes], bytes]):
    """Takes its back end as `options={"store": ...}`."""

    def open_partition(self, partition: int) -> TablePartition:
        return cast(PartitionedStore, self.data).open_partition(partition)

    def release_partition(self, partition: int) -> None:
        cast(PartitionedStore, self.data).release_partition(partition)

    def _new_store(self) -> PartitionedStore:
        assert self.options is not None
        return PartitionedStore(self.app, self, self.options["store"])

    async def on_start(self) -> None:
        """Unlike Faust's, leaves the changelog to be created with the other topics."""
        await self.add_runtime_dependency(self.data)
