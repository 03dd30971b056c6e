"""What only RocksDB has to get right."""

import random
import resource
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from ladle.errors import SettingsError
from ladle.stores import StoreError, open_store
from ladle.stores.rocksdb_folders import discard

DAMAGE = {
    "deleted": lambda file: file.unlink(),
    "emptied": lambda file: file.write_bytes(b""),
    "halved": lambda file: file.write_bytes(file.read_bytes()[: file.stat().st_size // 2]),
    "garbled": lambda file: file.write_bytes(random.Random(1).randbytes(file.stat().st_size)),
    "unreadable": lambda file: (file.unlink(), file.mkdir()),
}
# Stands in for a file system: each attempt to lock a file fails with ERROR.
NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
enum { SET_LOCK = 6 };
int fcntl64(int file, int command, void *argument) {
    int (*real)(int, int, ...) = dlsym(RTLD_NEXT, "fcntl");
    return command == SET_LOCK ? (errno = ERROR, -1) : real(file, command, argument);
}
int fcntl(int file, int command, void *argument) { return fcntl64(file, command, argument); }
"""


def test_rocksdb_keeps_rows_and_workers_can_share_its_folder(tmp_path):
    first, second = (open_store(f"rocksdb://{tmp_path}", "app", "") for _ in range(2))
    first.write(0, {b"a": b"1"}, at=0, to=3)
    assert second.position(0) == 0
    first.close()
    assert open_store(f"rocksdb://{tmp_path}", "app", "").read(0, [b"a"], at=3) == [b"1"]


@pytest.mark.parametrize("damage", DAMAGE)
def test_after_damage_to_any_file_the_store_is_whole_or_empty(tmp_path, damage):
    rows = {b"key:%d" % n: random.Random(n).randbytes(100) for n in range(100)}
    with closing(open_store(f"rocksdb://{tmp_path}/sound", "app", "")) as store:
        store.write(0, rows, at=0, to=3)
    emptied = set()
    for file in (tmp_path / "sound/app/worker-0").iterdir():
        copy = shutil.copytree(tmp_path / "sound", tmp_path / file.name)
        DAMAGE[damage](copy / "app/worker-0" / file.name)
        with closing(open_store(f"rocksdb://{copy}", "app", "")) as store:
            if store.position(0) == 0:
                emptied.add(file.suffix or file.name.partition("-")[0])
                assert list(store.scan(0, b"")) == []
                store.write(0, rows, at=0, to=3)
            assert store.read(0, list(rows), at=3) == list(rows.values())
        if file.name != "LOCK":
            assert [each.name for each in (copy / "app").iterdir()] == ["worker-0"]
    assert emptied >= {"MANIFEST", "CURRENT", ".sst"}


def test_a_folder_that_is_deleted_in_use_is_made_again(tmp_path):
    def write_until_it_shows(store):
        for position in range(100):
            store.write(0, {b"%d" % position: bytes(2**22)}, at=position, to=position + 1)

    with closing(open_store(f"rocksdb://{tmp_path}/state", "app", "")) as store:
        shutil.rmtree(tmp_path / "state")
        with pytest.raises(StoreError, match="No such file"):
            write_until_it_shows(store)
        store.write(0, {b"a": b"1"}, at=0, to=1)
        assert store.read(0, [b"a"], at=1) == [b"1"]


def test_a_database_that_another_process_has_is_never_emptied(tmp_path):
    holding = (
        "from ladle.stores import open_store; "
        f"store = open_store('rocksdb://{tmp_path}', 'app', ''); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holding], **pipes) as holder:
        holder.stdout.readline()
        assert not discard(tmp_path / "app/worker-0", Exception())
        assert (tmp_path / "app/worker-0/CURRENT").exists()
        open_store(f"rocksdb://{tmp_path}", "app", "").close()
        holder.communicate(b"\n")
    assert sorted(each.name for each in (tmp_path / "app").iterdir()) == ["worker-0", "worker-1"]


@pytest.mark.skipif(sys.platform != "linux", reason="it needs LD_PRELOAD")
@pytest.mark.parametrize(
    ("error", "cause"),
    [("ENOLCK", "No locks available"), ("EAGAIN", "Resource temporarily unavailable")],
)
def test_a_file_system_without_locks_is_named(new_app, tmp_path, monkeypatch, error, cause):
    library = tmp_path / "no_locks.so"
    compiler = ["cc", "-shared", "-fPIC", f"-DERROR={error}", "-xc", "-", "-o", library]
    subprocess.run(compiler, input=NO_LOCKS, text=True, check=True)
    app = new_app(store="rocksdb://state")
    monkeypatch.setenv("LD_PRELOAD", str(library))
    result = app.run("run")
    assert result.returncode == 2
    assert f"its file system cannot lock files ({cause})" in result.stderr.splitlines()[-1]
    assert [each.name for each in (tmp_path / "state" / app.id).iterdir()] == ["worker-0"]


@pytest.mark.parametrize("by_scan", [False, True])
def test_a_rocksdb_whose_damage_shows_only_in_use_is_emptied(tmp_path, by_scan):
    rows = {b"key:%d" % n: random.Random(n).randbytes(10_000) for n in range(100)}
    with closing(open_store(f"rocksdb://{tmp_path}", "app", "")) as store:
        store.write(0, rows, at=0, to=3)
    (table,) = tmp_path.rglob("*.sst")
    with table.open("r+b") as file:
        file.seek(500_000)
        file.write(bytes(100))

    with closing(open_store(f"rocksdb://{tmp_path}", "app", "")) as store:
        assert store.position(0) == 3
        with pytest.raises(StoreError, match="Corruption"):
            list(store.scan(0, b"key:") if by_scan else store.read(0, list(rows), at=3))
        store.write(0, rows, at=0, to=3)
        assert store.read(0, list(rows), at=3) == list(rows.values())
    assert [folder.name for folder in (tmp_path / "app").iterdir()] == ["worker-0"]


def test_rocksdb_works_again_once_its_disk_does(tmp_path):
    row, limits = random.Random(1).randbytes(4 * 2**20), resource.getrlimit(resource.RLIMIT_FSIZE)

    def write(store, count):
        for _ in range(count):
            position = store.position(0)
            store.write(0, {b"%d" % position: row}, at=position, to=position + 1)

    with closing(open_store(f"rocksdb://{tmp_path}", "app", "")) as store:
        resource.setrlimit(resource.RLIMIT_FSIZE, (16 * 2**20, limits[1]))
        try:
            with pytest.raises(StoreError, match="File too large"):
                write(store, 100)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        write(store, 2)
        position = store.position(0)
        assert store.read(0, [b"%d" % n for n in range(position)], at=position) == [row] * position


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(SettingsError, match="--store: cannot open RocksDB in"):
        open_store(f"rocksdb://{tmp_path}/file", "app", "")
