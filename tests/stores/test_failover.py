"""A Redis store follows its primary. tests/engine/test_faults.py does this to whole workers."""

from contextlib import closing, suppress

import pytest

from ladle.stores import StoreError, StoreMovedError, open_store
from tests.support.servers.redis_groups import ClusterGroup, OneAddressGroup
from tests.support.waiting import wait_until

KEY = "ladle:app:cluster:0"
ROWS = {b"key:%d" % number: bytes(100) for number in range(2000)}


def scanned(store, midway):
    pages = store.scan(0, b"key:", rows=100)
    found = {key: row for _ in range(10) for key, row in next(pages).items()}
    midway()
    return found | {key: row for page in pages for key, row in page.items()}


def test_what_the_new_primary_lacks_shows_in_its_position(tmp_path):
    with (
        OneAddressGroup(tmp_path) as group,
        closing(open_store(group.url, "app", "cluster")) as store,
    ):
        store.write(0, {b"a": b"1"}, at=0, to=1)
        wait_until(lambda: all(each.client.exists(KEY) for each in group.servers))
        with group.replicas_cut_off():
            store.write(0, {b"a": b"2"}, at=1, to=2)
            group.fail_over()
            with pytest.raises(StoreError, match="read-only replica"):
                store.write(0, {b"a": b"3"}, at=2, to=3)
        with pytest.raises(StoreMovedError):
            store.read(0, [b"a"], at=2)
        store.write(0, {b"b": b"2"}, at=1, to=2)
        assert store.read(0, [b"a", b"b"], at=2) == [b"1", b"2"]


def test_a_scan_misses_no_row_when_redis_restarts_amid_it(redis_server):
    with closing(open_store(redis_server.url, "app", "cluster")) as store:
        store.write(0, ROWS, at=0, to=1)
        redis_server.client.save()
        assert scanned(store, midway=redis_server.restart) == ROWS


@pytest.mark.slow
def test_a_cluster_is_resharded_amid_a_scan_and_loses_the_node_that_the_url_names(tmp_path):
    def is_written(partition):
        with suppress(StoreError):
            store.write(partition, {b"a": b"1"}, at=store.position(partition), to=7)
            return True

    with ClusterGroup(tmp_path) as group, closing(open_store(group.url, "app", "cluster")) as store:
        store.write(0, ROWS, at=0, to=1)
        for partition in range(1, 12):  # so that each node has its connection already
            assert is_written(partition)
        assert scanned(store, midway=lambda: group.move(KEY)) == ROWS
        group.move(KEY)
        store.write(0, {b"b": b"2"}, at=1, to=2)

        group.servers[0].kill()
        wait_until(lambda: all(map(is_written, range(12))), "the replica to take over")
