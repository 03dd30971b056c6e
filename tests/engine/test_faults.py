"""After any fault, the snapshots are the very ones that a calm run gives."""

import shutil
import signal
from contextlib import contextmanager

import pytest

from tests.support.app import App
from tests.support.command import Ladle
from tests.support.data.stream import Trickle, events
from tests.support.faults import crashing
from tests.support.servers.redis_groups import GROUPS
from tests.support.waiting import wait_until

LOG = events(60_000, bad_every=500)
REJECTED = len(LOG) // 500
ACCEPTED = len(LOG) - REJECTED
SAMPLING = {"size": 20, "half_life": "2m", "seed": 7}


@pytest.fixture(scope="module")
def calm(broker, tmp_path_factory):
    """One worker reads the whole log in one go."""
    ladle = Ladle(tmp_path_factory.mktemp("calm"))
    with App(broker.address, ladle, store="memory://", **SAMPLING) as app:
        app.send(LOG)
        worker = app.start()
        try:
            return app.wait_for_events(ACCEPTED)
        finally:
            worker.crash()


@pytest.fixture(params=["rocksdb", "redis"])
def store(request):
    if request.param == "redis":
        return request.getfixturevalue("redis_server").url
    return "rocksdb://state"


@pytest.fixture
def streaming(new_app, calm):
    """An app whose input flows during the block, and which must end as the calm run does."""

    @contextmanager
    def streaming(store, **settings):
        app = new_app(store=store, **SAMPLING, **settings)
        with Trickle(app, LOG):
            yield app
            assert 0 < app.events < ACCEPTED, "the faults must land while input remains"
        assert app.wait_for_events(ACCEPTED) == calm
        wait_until(lambda: len(app.dead_letters()) >= REJECTED, "the dead letters")
        rejected = sorted(letter.value() for letter in app.dead_letters())
        assert rejected == sorted(record.value for record in LOG[::500])

    return streaming


def started(app, **settings):
    worker = app.start(**settings).wait_until_ready()
    app.wait_for_progress()
    return worker


def test_sigkill_with_and_without_the_stores_rows(streaming, store, tmp_path, request):
    with streaming(store, instance_id="only") as app:
        started(app).crash()
        second = started(app)
        second.crash()
        if store.startswith("rocksdb"):
            shutil.rmtree(tmp_path / "state")
        else:
            request.getfixturevalue("redis_server").client.flushall()
        third = started(app)
        assert third.metric("ladle_restored_records_total") > len(app.snapshots)


@pytest.mark.slow
def test_a_worker_that_sleeps_past_the_session_timeout_and_wakes(streaming, store):
    with streaming(store) as app:
        sleeper = started(app)
        other = started(app)
        sleeper.send_signal(signal.SIGSTOP)
        other.wait_for_metric("ladle_partitions", 3)
        other.wait_until_ready()
        app.wait_for_progress()
        sleeper.send_signal(signal.SIGCONT)
        wait_until(lambda: other.metric("ladle_partitions") < 3, "the sleeper to rejoin")
    assert sleeper.wait_until_ready().metric("ladle_partitions") > 0
    other.wait_until_ready()


@pytest.mark.slow
def test_of_two_workers_with_one_instance_id_the_older_exits(streaming):
    with streaming("rocksdb://state", instance_id="twin") as app:
        older = started(app)
        started(app)
        assert older.wait(timeout=90) == 1
        assert "another worker has joined with --instance-id twin" in older.output


def test_workers_join_and_leave(streaming, store):
    with streaming(store) as app:
        first = started(app)
        second = started(app)
        first.wait_for_metric("ladle_partitions", 2)
        assert second.metric("ladle_partitions") == 1
        assert first.stop() == 0
        second.wait_for_metric("ladle_partitions", 3)
        second.wait_until_ready()
        if store.startswith("redis"):
            # Redis has the rows already. At most the one checkpoint under way is replayed.
            assert second.metric("ladle_restored_records_total") < 100
    second.wait_for_metric("ladle_keys", 40)


@pytest.mark.slow
def test_a_broker_restart(streaming, own_broker, redis_server):
    with (
        streaming("rocksdb://state", broker=own_broker) as on_rocksdb,
        streaming(redis_server.url, broker=own_broker) as on_redis,
    ):
        workers = [started(on_rocksdb), started(on_redis)]
        own_broker.kill()
        for worker in workers:
            worker.wait_until_unready("cannot reach Kafka")
            assert worker.get("/healthz")[0] == 200
        own_broker.start()
        on_rocksdb.wait_for_progress()
        on_redis.wait_for_progress()
    for worker in workers:
        worker.wait_until_ready()


@pytest.mark.slow
def test_redis_is_flushed_evicts_goes_away_and_comes_back_stale(streaming, redis_server):
    # So little memory that most keys are read from Redis again and again.
    with streaming(redis_server.url, memory="1MiB") as app:
        worker, redis = started(app), redis_server.client

        def recovers_from(fault):
            failures = worker.metric("ladle_partition_failures_total", cause="store")
            fault()
            wait_until(
                lambda: worker.metric("ladle_partition_failures_total", cause="store") > failures,
                "the worker to notice",
            )
            worker.wait_until_ready()
            app.wait_for_progress()

        def evict():
            redis.config_set("maxmemory-policy", "allkeys-random", "maxmemory", 1)
            wait_until(lambda: redis.info("stats")["evicted_keys"], "an eviction")
            redis.config_set("maxmemory", 0)

        def go_away_and_return_with_old_rows():
            redis.save()
            app.wait_for_progress()
            redis_server.kill()
            worker.wait_until_unready("Redis failed")
            assert worker.get("/healthz")[0] == 200
            redis_server.start()

        recovers_from(redis.flushall)
        recovers_from(evict)
        recovers_from(go_away_and_return_with_old_rows)


@pytest.mark.slow
@pytest.mark.parametrize("kind", GROUPS)
def test_redis_fails_over_to_a_replica_that_lags(streaming, tmp_path, kind):
    with GROUPS[kind](tmp_path) as group:
        with streaming(group.url, memory="1MiB") as app:
            worker = started(app)
            (key,) = wait_until(
                lambda: [key for each in group.primaries for key in each.client.keys("ladle:*:0")]
            )
            with group.replicas_cut_off():
                for _ in range(3):
                    app.wait_for_progress()
                group.fail_over(key)
            wait_until(lambda: worker.metric("ladle_restored_records_total"), "a replay")
            worker.wait_until_ready()
            app.wait_for_progress()
        assert worker.metric("ladle_partition_failures_total", cause="store") > 0
        worker.wait_until_ready()


@pytest.mark.slow
def test_rocksdb_loses_its_manifest(streaming, tmp_path):
    with streaming("rocksdb://state", instance_id="only") as app:
        assert started(app).stop() == 0
        (manifest,) = (tmp_path / "state").rglob("MANIFEST-*")
        manifest.unlink()
        assert "from the changelog, as it is damaged" in started(app).output


@pytest.mark.slow
def test_a_crash_at_each_step_of_the_checkpoint(streaming, store):
    with streaming(store, instance_id="only") as app:
        for step in crashing.CHECKPOINT_STEPS:
            worker = app.start(program=("-P", crashing.__file__, step, "kill"))
            assert worker.wait(timeout=90) == -signal.SIGKILL
            assert f"struck {step}" in worker.output
        started(app)


@pytest.mark.slow
@pytest.mark.parametrize("step", ["after_one_topic", "during_the_commit", "after_the_commit"])
def test_a_failed_or_doubtful_commit_is_survived(streaming, step):
    with streaming("rocksdb://state") as app:
        worker = app.start(program=("-P", crashing.__file__, step, "fail"))
        worker.wait_for_output(f"struck {step}")
        worker.wait_for_metric("ladle_partition_failures_total", 1, cause="kafka")
        app.wait_for_progress()
    worker.wait_until_ready()


@pytest.mark.slow
def test_a_hang_fails_healthz_and_a_bug_ends_the_process_and_neither_loses_anything(streaming):
    with streaming("rocksdb://state", instance_id="only") as app:
        worker = app.start(
            program=("-P", crashing.__file__, "after_sending", "hang"), stall_timeout="3s"
        )
        worker.wait_for_output("struck")
        wait_until(lambda: "partition" in worker.get("/healthz")[1], "/healthz to name a partition")
        assert worker.get("/healthz")[0] == 503
        worker.crash()
        worker = app.start(program=("-P", crashing.__file__, "after_sending", "bug"))
        assert worker.wait(timeout=90) == 1
        assert "ZeroDivisionError" in worker.output
        started(app)


@pytest.mark.slow
def test_batches_whose_keys_do_not_fit_in_memory(new_app):
    log = events(30_000, keys=3000, padding=200)
    roomy, cramped = new_app(), new_app(memory="1MiB", instance_id="only")
    roomy.send(log)
    cramped.send(log)
    roomy.start()
    worker = cramped.start(program=("-P", crashing.__file__, "after_writing_ahead", "kill"))
    assert worker.wait(timeout=90) == -signal.SIGKILL
    assert cramped.events < len(log)

    worker = cramped.start()
    assert cramped.wait_for_events(len(log)) == roomy.wait_for_events(len(log))
    assert worker.metric("ladle_cache_bytes") < 2 * 2**20


def test_rows_that_are_written_ahead_do_not_cost_a_rebuild(new_app):
    """Samples are written whole again as they turn over, so some of those rows are tombstones."""
    log = events(40_000, keys=1000, partitions=1, padding=400)
    app = new_app(partitions=1, size=4, half_life="2 events", memory="1MiB")
    app.send(log)
    worker = app.start()
    app.wait_for_events(len(log))
    assert worker.metric("ladle_restored_records_total") > 0
    assert worker.metric("ladle_store_rebuilds_total") == 0
