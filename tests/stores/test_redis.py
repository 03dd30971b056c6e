"""What only Redis has to get right."""

import re
import socket
from contextlib import closing

import pytest
import redis

from ladle.errors import SettingsError
from ladle.local.ports import LOOPBACK, free_port
from ladle.stores import StoreError, StoreMovedError, open_store
from tests.support.deployment import example
from tests.support.servers.redis import RedisServer
from tests.support.servers.redis_groups import PASSWORD, PRIMARY_NAME, SentinelGroup


def test_a_flush_between_redis_check_and_write_writes_nothing(redis_server, monkeypatch):
    store = open_store(redis_server.url, "app", "cluster")
    store.write(0, {b"a": b"1"}, at=0, to=1)
    multi = redis.client.Pipeline.multi

    def flush_first(pipeline):
        redis_server.client.flushall()
        multi(pipeline)

    monkeypatch.setattr(redis.client.Pipeline, "multi", flush_first)
    with pytest.raises(StoreError, match="a partition was flushed"):
        store.write(0, {b"b": b"2"}, at=1, to=2)
    assert redis_server.client.keys() == []


def test_a_redis_that_dies_amid_a_write_is_not_taken_for_a_flush(redis_server, monkeypatch):
    store = open_store(redis_server.url, "app", "cluster")
    store.write(0, {b"a": b"1"}, at=0, to=1)
    multi = redis.client.Pipeline.multi

    def die_first(pipeline):
        redis_server.kill()
        multi(pipeline)

    monkeypatch.setattr(redis.client.Pipeline, "multi", die_first)
    with pytest.raises(StoreError, match="Connection") as failure:
        store.write(0, {b"b": b"2"}, at=1, to=2)
    assert "TLS" not in str(failure.value)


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


def position(url, *passwords):
    with closing(open_store(url, "app", "", *passwords)) as store:
        return store.position(0)


@pytest.fixture
def with_tls(request, tmp_path, certificates):
    if request.param == "server":
        with RedisServer(tmp_path, PASSWORD, tls=certificates) as server:
            yield server.url
    else:
        yield request.getfixturevalue(request.param).url


@pytest.mark.parametrize("with_tls", ["server", "sentinel", "cluster"], indirect=True)
def test_the_password_may_be_given_apart_and_it_and_the_certificate_are_checked(with_tls):
    url = with_tls.replace(f":{PASSWORD}@", "")
    assert position(url, PASSWORD) == 0
    for wrong in (None, "hunter2"):
        with pytest.raises(SettingsError, match="password is wrong or missing") as refusal:
            position(url, wrong)
        assert "hunter2" not in str(refusal.value)
    with pytest.raises(StoreError, match=r"not trust its certificate.*ssl_ca_certs") as refusal:
        position(with_tls.partition("?")[0])
    assert PASSWORD not in str(refusal.value)
    with pytest.raises(SettingsError, match=r"cannot read .*ca\.pem\.gone, the URL's ssl_ca_certs"):
        position(f"{with_tls}.gone")
    scheme, _, rest = with_tls.partition("?")[0].partition("://")
    with pytest.raises(StoreError, match=re.escape(f"If it has TLS, use {scheme}://")):
        position(f"{scheme.replace('rediss', 'redis')}://{rest}")


def test_a_redis_that_wants_our_certificate_gets_it(tmp_path, certificates):
    with RedisServer(tmp_path, options=["--tls-auth-clients", "yes"], tls=certificates) as server:
        with pytest.raises(StoreError, match="ssl_certfile=FILE"):
            position(server.url)
        assert position(f"{server.url}&ssl_certfile={certificates}/redis.pem") == 0


@pytest.mark.parametrize("own_password", [None, "of-sentinels"])
def test_sentinels_with_no_password_or_their_own_and_a_database(tmp_path, own_password):
    with SentinelGroup(tmp_path, sentinel_password=own_password) as group:
        group.sentinels[0].kill()
        with closing(open_store(f"{group.url}/3", "app", "", None, own_password)) as store:
            store.write(0, {b"a": b"1"}, at=0, to=1)
        assert list(group.primaries[0].client.info("keyspace")) == ["db3"]
        with pytest.raises(SettingsError, match="the Redis password is wrong"):
            position(group.url.replace(PASSWORD, "hunter2"), None, own_password)
        if own_password:
            with pytest.raises(StoreError, match="Some refuse our password"):
                position(group.url)


def test_a_url_of_the_wrong_kind_is_named(redis_server, sentinel, cluster):
    with pytest.raises(SettingsError, match="is no Redis Cluster"):
        position(redis_server.url_of("+cluster", redis_server.address))
    with pytest.raises(SettingsError, match=r"is a Sentinel, use redis\+sentinel://"):
        position(sentinel.sentinels[0].url)
    with pytest.raises(StoreError, match="knows a working primary named 'other'"):
        position(sentinel.url.replace(f"/{PRIMARY_NAME}?", "/other?"))
    with pytest.raises(StoreError, match="the addresses of the Sentinels, not those of Redis"):
        position(redis_server.url_of("+sentinel", f"{redis_server.address}/{PRIMARY_NAME}"))
    elsewhere = next(p for p in cluster.primaries if p is not cluster.owner_of("ladle:app::0"))
    with pytest.raises(StoreError, match=r"use redis\+cluster://"):
        position(elsewhere.url)


@pytest.mark.parametrize("form", ["redis://{}", "redis+sentinel://{}/a", "redis+cluster://{}"])
def test_a_redis_that_is_not_there_yet_is_worth_waiting_for(form):
    address = f"{LOOPBACK}:{free_port()}"
    store = open_store(form.format(address), "app", "", "hunter2")
    with pytest.raises(StoreError, match=f"Redis failed: .*{address}") as failure:
        store.position(0)
    assert "hunter2" not in str(failure.value)
    store.close()


@pytest.mark.parametrize("kind", ["sentinel", "cluster"])
def test_the_documented_redis_acl_suffices(kind, request):
    group = request.getfixturevalue(kind)
    rules = example("security.md", "ACL SETUSER").replace("PASSWORD", PASSWORD).split()
    for server in group.servers:
        server.client.execute_command(*rules)
    store = open_store(group.url.replace("://:", "://ladle:"), "limited", "")
    store.write(0, {b"a": b"1", b"b": None}, at=0, to=1)
    with pytest.raises(StoreMovedError):
        store.write(0, {}, at=0, to=1)
    assert (store.read(0, [b"a"], at=1), list(store.scan(0, b""))) == ([b"1"], [{b"a": b"1"}])
    store.destroy()
    assert not any(primary.client.keys("ladle:limited:*") for primary in group.primaries)


def test_partitions_spread_over_a_clusters_nodes(cluster):
    cluster.flush()
    with closing(open_store(cluster.url, "app", "cluster")) as store:
        for partition in range(12):
            store.write(partition, {b"a": b"1"}, at=0, to=1)
    held = [primary.client.dbsize() for primary in cluster.primaries]
    assert (sum(held), min(held) > 0) == (12, True)


@pytest.mark.parametrize("option", ["colour=red", "socket_timeout=soon"])
@pytest.mark.parametrize("form", ["redis://{}", "redis+sentinel://{}/a", "redis+cluster://{}"])
def test_a_wrong_option_in_a_redis_url_is_named(form, option):
    with pytest.raises(SettingsError, match=f"--store: .*{option.partition('=')[0]}"):
        open_store(f"{form.format('127.0.0.1:1')}?{option}", "app", "")
