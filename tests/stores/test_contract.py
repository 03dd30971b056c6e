"""One suite for every store."""

import pytest

from ladle.stores import StoreMovedError, open_store


@pytest.fixture(params=["memory", "rocksdb", "redis", "sentinel", "cluster"])
def url(request, tmp_path):
    if request.param == "redis":
        return request.getfixturevalue("redis_server").url
    if request.param in ("sentinel", "cluster"):
        group = request.getfixturevalue(request.param)
        group.flush()
        return group.url
    return f"{request.param}://{tmp_path}/not/there/yet"


@pytest.fixture
def store(url):
    opened = open_store(url, "app", "cluster")
    yield opened
    opened.close()


def all_rows(store, partition, prefix=b""):
    return {key: row for page in store.scan(partition, prefix) for key, row in page.items()}


def test_rows_are_written_replaced_and_deleted_with_the_position(store):
    assert (store.position(0), store.read(0, [b"a"], at=0)) == (0, [None])
    store.write(0, {b"a": b"1", b"\xff\0": b"2", b"c": b""}, at=0, to=4)
    store.write(0, {b"a": None, b"\xff\0": b"3", b"never": None}, at=4, to=9)
    assert store.position(0) == 9
    assert store.read(0, [b"a", b"\xff\0", b"c"], at=9) == [None, b"3", b""]
    assert store.read(0, [], at=9) == []


@pytest.mark.parametrize("wrong", [0, 3, 5])
def test_nothing_is_read_or_written_at_another_position(store, wrong):
    store.write(0, {b"a": b"new"}, at=0, to=4)
    with pytest.raises(StoreMovedError):
        store.read(0, [b"a"], at=wrong)
    with pytest.raises(StoreMovedError):
        store.write(0, {b"a": b"old"}, at=wrong, to=7)
    assert (store.position(0), all_rows(store, 0)) == (4, {b"a": b"new"})


def test_clearing_a_partition_leaves_the_others(store):
    for partition in (0, 1, 2, 256):
        store.write(partition, {b"a": b"%d" % partition}, at=0, to=1)
    store.clear(1)
    assert (store.position(1), all_rows(store, 1)) == (0, {})
    assert [store.read(n, [b"a"], at=1) for n in (0, 2, 256)] == [[b"0"], [b"2"], [b"256"]]


def test_a_scan_finds_each_row_with_the_prefix(store):
    wanted = {b"idle:%d*" % number: b"x" for number in range(2500)}
    store.write(0, {**wanted, b"idlf": b"y", b"a": b"y"}, at=0, to=1)
    store.write(1, {b"idle:other": b"y"}, at=0, to=1)
    assert all_rows(store, 0, b"idle:") == wanted
    assert max(map(len, store.scan(0, b"idle:", rows=50))) < 100


def test_destroying_one_app_leaves_another(url, store):
    store.write(0, {b"a": b"1"}, at=0, to=1)
    doomed = open_store(url, "ap", "cluster")
    for partition in range(12):
        doomed.write(partition, {b"a": b"2"}, at=0, to=2)
    doomed.destroy()
    again = open_store(url, "ap", "cluster")
    assert [again.position(partition) for partition in range(12)] == [0] * 12
    again.close()
    assert store.read(0, [b"a"], at=1) == [b"1"]
