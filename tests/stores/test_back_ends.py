"""What only one kind of store has to get right."""

import random
import resource
import socket
from contextlib import closing

import pytest
import redis
import trustme

from ladle.errors import SettingsError
from ladle.local.ports import LOOPBACK, free_port
from ladle.stores import StoreError, open_store
from tests.support.servers.redis import RedisServer


def test_rocksdb_keeps_rows_and_workers_can_share_its_folder(tmp_path):
    first, second = (open_store(f"rocksdb://{tmp_path}", "app", "") for _ in range(2))
    first.write(0, {b"a": b"1"}, at=0, to=3)
    assert second.position(0) == 0
    first.close()
    assert open_store(f"rocksdb://{tmp_path}", "app", "").read(0, [b"a"], at=3) == [b"1"]


def test_a_damaged_rocksdb_starts_empty(tmp_path):
    store = open_store(f"rocksdb://{tmp_path}", "app", "")
    store.write(0, {b"a": b"1"}, at=0, to=3)
    store.close()
    for manifest in tmp_path.rglob("MANIFEST-*"):
        manifest.write_bytes(b"\xff" * 100)
    assert open_store(f"rocksdb://{tmp_path}", "app", "").position(0) == 0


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


def test_a_flush_between_redis_check_and_write_writes_nothing(redis_server, monkeypatch):
    store = open_store(redis_server.url, "app", "cluster")
    store.write(0, {b"a": b"1"}, at=0, to=1)
    multi = redis.client.Pipeline.multi

    def flush_first(pipeline):
        redis_server.client.flushall()
        multi(pipeline)

    monkeypatch.setattr(redis.client.Pipeline, "multi", flush_first)
    with pytest.raises(StoreError):
        store.write(0, {b"b": b"2"}, at=1, to=2)
    assert redis_server.client.keys() == []


def test_a_full_redis_is_named_without_any_row(redis_server):
    redis_server.client.config_set("maxmemory", 1)
    with pytest.raises(StoreError, match=r"^Redis failed: command not allowed when used memory"):
        open_store(redis_server.url, "app", "cluster").write(0, {b"key:ada": b"1"}, at=0, to=1)


def test_a_silent_redis_is_named_without_its_password():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        store = open_store(f"rediss://:hunter2@{address}?socket_connect_timeout=0.1", "app", "")
        with pytest.raises(StoreError, match=f"no answer from {address}. If it has no TLS, use"):
            store.position(0)


def test_redis_over_tls_with_a_password_given_apart(tmp_path):
    def position(url):
        with closing(open_store(url, "app", "", "redis-s3cret")) as store:
            return store.position(0)

    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert(LOOPBACK).private_key_and_cert_chain_pem.write_to_path(tmp_path / "r.pem")
    tls = ["--tls-port", str(port), "--tls-auth-clients", "no"]
    tls += ["--tls-cert-file", "r.pem", "--tls-key-file", "r.pem"]
    with RedisServer(tmp_path, password="redis-s3cret", options=tls):
        url = f"rediss://{LOOPBACK}:{port}"
        assert position(f"{url}?ssl_ca_certs={tmp_path}/ca.pem") == 0
        with pytest.raises(StoreError, match="certificate"):
            position(url)


@pytest.mark.parametrize("option", ["colour=red", "socket_timeout=soon"])
def test_a_wrong_option_in_a_redis_url_is_named(option):
    with pytest.raises(SettingsError, match=f"--store: .*{option.partition('=')[0]}"):
        open_store(f"redis://127.0.0.1:1?{option}", "app", "")
