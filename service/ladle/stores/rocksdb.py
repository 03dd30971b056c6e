"""Rows in one RocksDB database, in which each key starts with its partition's number."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import cast

from rocksdict import (
    BlockBasedOptions,
    Cache,
    DBCompressionType,
    Options,
    Rdict,
    WriteBatch,
    WriteOptions,
)

from ladle.errors import SettingsError
from ladle.stores.base import PAGE_ROWS, Rows, Store, StoreError, check_position
from ladle.stores.rocksdb_folders import discard, is_shortage, open_first_free, remove_all

_MIB = 2**20


class RocksStore(Store):
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            self._db: Rdict | None = open_first_free(folder, _open)
        except Exception as error:
            kind = StoreError if is_shortage(error) else SettingsError
            raise kind(f"--store: cannot open RocksDB in {folder}: {error}") from None
        # A crash may lose the last writes, position included, which the changelog then replays.
        self._without_log = WriteOptions()
        self._without_log.disable_wal = True  # type: ignore[method-assign,assignment]

    def position(self, partition: int) -> int:
        with self._database() as db:
            return int(db.get(_start_of(partition)) or 0)

    def read(self, partition: int, keys: Sequence[bytes], *, at: int) -> list[bytes | None]:
        check_position(self.position(partition), at)
        start = _start_of(partition)
        with self._database() as db:
            return cast(list[bytes | None], db.get([start + key for key in keys]))

    def write(self, partition: int, rows: Rows, *, at: int, to: int) -> None:
        check_position(self.position(partition), at)
        start = _start_of(partition)
        batch = WriteBatch(raw_mode=True)
        for key in sorted(rows):  # a memtable takes them much sooner in order
            if (row := rows[key]) is None:
                batch.delete(start + key)
            else:
                batch.put(start + key, row)
        batch.put(start, b"%d" % to)
        self._apply(batch)

    def scan(
        self, partition: int, prefix: bytes, rows: int = PAGE_ROWS
    ) -> Iterator[dict[bytes, bytes]]:
        first = prefix or b"\0"
        # Each page seeks anew, as an open iterator would pin old files and memtables.
        while page := self._page(partition, prefix, first, rows):
            first = next(reversed(page)) + b"\0"
            yield page

    def clear(self, partition: int) -> None:
        batch = WriteBatch(raw_mode=True)
        batch.delete_range(_start_of(partition), _start_of(partition + 1))
        self._apply(batch)

    def close(self) -> None:
        if self._db is not None:
            with suppress(Exception):  # it repeats an earlier failure, and still closes
                self._db.close()
            self._db = None

    def destroy(self) -> None:
        self.close()
        remove_all(self._folder)

    def _page(self, partition: int, prefix: bytes, first: bytes, most: int) -> dict[bytes, bytes]:
        start, page = _start_of(partition), dict[bytes, bytes]()
        with self._database() as db:
            cursor = db.iter()
            try:
                cursor.seek(start + first)
                while len(page) < most and cursor.valid():
                    if not (key := cursor.key()).startswith(start + prefix):
                        break
                    page[key.removeprefix(start)] = cursor.value()
                    cursor.next()
                cursor.status()  # at damage, a cursor only stops
            finally:
                del cursor  # or a traceback would keep the database open
        return page

    def _apply(self, batch: WriteBatch) -> None:
        with self._database() as db:
            db.write(batch, self._without_log)

    @contextmanager
    def _database(self) -> Iterator[Rdict]:
        """RocksDB refuses all writes after one has failed, so after any error it is opened anew."""
        try:
            if self._db is None:
                self._db = open_first_free(self._folder, _open)
            yield self._db
        except Exception as error:  # rocksdict raises nothing narrower
            if self._db is not None:
                path = Path(self._db.path())
                self.close()
                if not is_shortage(error):
                    discard(path, error)
            raise StoreError(f"RocksDB failed: {error}") from error


def _start_of(partition: int) -> bytes:
    """The prefix of a partition's keys, and by itself the key of its position."""
    return partition.to_bytes(4)


def _open(path: str) -> Rdict:
    return Rdict(path, _options())


def _options() -> Options:
    table = BlockBasedOptions()
    table.set_block_cache(Cache(32 * _MIB))
    table.set_cache_index_and_filter_blocks(True)
    table.set_bloom_filter(10, False)  # each new key is first looked up
    options = Options(raw_mode=True)
    options.create_if_missing(True)
    options.set_block_based_table_factory(table)
    options.set_write_buffer_size(32 * _MIB)
    options.set_max_write_buffer_number(2)
    options.set_compression_type(DBCompressionType.lz4())
    options.set_keep_log_file_num(2)
    return options
