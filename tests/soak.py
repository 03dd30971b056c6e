"""Many random faults must end as a calm run does: `make soak`.

There are three brokers, an app with three workers, and a windowed one with two on the same input.
"""

import argparse
import json
import os
import random
import shutil
import signal
import time
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from redis import ResponseError

from tests.support.app import App
from tests.support.command import Ladle
from tests.support.data.stream import Trickle, events
from tests.support.quotas import set_quotas
from tests.support.servers.cluster import Cluster
from tests.support.servers.redis_groups import OneAddressGroup
from tests.support.topics import Sent
from tests.support.waiting import wait_until
from tests.support.windows import MINUTE, Outcome, has_only_windows_from

PARTITIONS = 6
BAD_EVERY = 500
PATIENCE = 300
SETTINGS = {"size": 5, "half_life": "5m", "snapshot_interval": "300ms", "session_timeout": "4s"}
WINDOWS = {"window": "1m", "keep_windows": "2m", "max_future": "1m"}
# Each is less than the workers need.
QUOTAS = {
    "consumer_byte_rate": (5_000, 15_000),
    "producer_byte_rate": (5_000, 15_000),
    "request_percentage": (0.5, 2),
}


class Mischief:
    """Each method named in FAULTS causes one, and ends it. Sleeps here are the faults' lengths."""

    FAULTS = (
        *("kill_a_worker", "kill_a_worker_and_delete_rocksdb", "restart_a_worker"),
        *("pause_a_worker", "kill_a_broker", "restart_a_broker", "pause_a_broker"),
        *("flush_redis", "restart_redis_with_old_data", "fail_redis_over", "impose_a_quota"),
    )

    def __init__(self, rng, app, windowed, cluster, redis, folder):
        self.rng, self.cluster, self.redis, self.folder = rng, cluster, redis, folder
        self.apps = [app, windowed, app, windowed, app]
        """Of each worker. The first two are on RocksDB."""
        self.workers = [self._start(number) for number in range(len(self.apps))]
        self.throttled_seconds = 0

    def kill_a_worker(self):
        self._replace(self.rng.randrange(len(self.apps)), lambda worker: worker.crash())

    def kill_a_worker_and_delete_rocksdb(self):
        number = self.rng.randrange(2)

        def crash_and_delete(worker):
            worker.crash()
            shutil.rmtree(self.folder / "state" / self.apps[number].id, ignore_errors=True)

        self._replace(number, crash_and_delete)

    def restart_a_worker(self):
        def stop(worker):
            assert worker.stop() == 0, worker.output

        self._replace(self.rng.randrange(len(self.apps)), stop)

    def pause_a_worker(self):
        self._pause(self.rng.choice(self.workers).pid)

    def kill_a_broker(self):
        self.rng.choice(self.cluster.brokers).kill()
        self.cluster.start()

    def restart_a_broker(self):
        self.rng.choice(self.cluster.brokers).restart()

    def pause_a_broker(self):
        self._pause(self.rng.choice(self.cluster.brokers).process.pid)

    def flush_redis(self):
        self.redis.primary.client.flushall()

    def restart_redis_with_old_data(self):
        def has_saved():
            with suppress(ResponseError):  # while it writes a copy for its replica
                return self.redis.primary.client.save()

        wait_until(has_saved, "Redis to save")
        time.sleep(self.rng.uniform(0, 1))
        self.redis.primary.restart()

    def fail_redis_over(self):
        self.redis.wait_for_replicas()
        with self.redis.replicas_cut_off():
            time.sleep(self.rng.uniform(0, 1))
            self.redis.fail_over()

    def impose_a_quota(self):
        """A worker is killed meanwhile, so that a fence and a restore run under it too."""
        name = self.rng.choice(list(QUOTAS))
        before = self._throttled()
        set_quotas(self.cluster.address, **{name: self.rng.choice(QUOTAS[name])})
        time.sleep(self.rng.uniform(5, 12))
        self.throttled_seconds += self._throttled() - before
        self.kill_a_worker()
        time.sleep(self.rng.uniform(0.5, 7))
        set_quotas(self.cluster.address, **{name: None})

    def take_everything_away(self, seconds):
        self.cluster.kill()
        self.redis.primary.kill()
        time.sleep(seconds)
        for worker in self.workers:
            assert (worker.get("/readyz")[0], worker.get("/healthz")[0]) == (503, 200)
        self.redis.primary.start()
        self.cluster.start()

    def _start(self, number):
        """Stores can be mixed, as each is only a copy."""
        worker = self.apps[number].start(store=self.redis.url if number > 1 else "rocksdb://state")
        worker.wait_for_output("Serving")
        return worker

    def _replace(self, number, end):
        end(self.workers[number])
        self.workers[number] = self._start(number)

    def _throttled(self):
        return sum(worker.metric("ladle_throttle_seconds_total") for worker in self.workers)

    def _pause(self, pid):
        os.kill(pid, signal.SIGSTOP)
        time.sleep(self.rng.uniform(0.5, 7))
        os.kill(pid, signal.SIGCONT)


def cause_faults(mischief, app, options):
    rng, caused = mischief.rng, Counter()
    app.wait_for_progress(PATIENCE)
    for number in range(1, options.faults + 1):
        fault = rng.choice(options.only or Mischief.FAULTS)
        print(f"{number:4} {fault}, at {app.events:,} events", flush=True)
        getattr(mischief, fault)()
        caused[fault] += 1
        if number == options.faults // 2:
            print(f"     all brokers and Redis are away for {options.outage} s", flush=True)
            mischief.take_everything_away(options.outage)
        if rng.random() < 0.5:  # else the next fault lands amid the recovery
            app.wait_for_progress(PATIENCE)
        for worker in mischief.workers:
            assert worker.poll() is None, worker.output
    return caused


def input_log(count):
    """One event in 50 is up to five minutes older than its neighbours."""
    rng, log = random.Random(0), events(count, keys=100, partitions=PARTITIONS, bad_every=BAD_EVERY)
    lags = (rng.randrange(5 * MINUTE) if rng.random() < 0.02 else 0 for _ in log)
    return [each._replace(timestamp=each.timestamp - next(lags)) for each in log]


def as_written(app, log):
    """What the input holds. If the test's own producer repeats a record, ladle must count both."""
    records = app.kafka.read(app.input)
    assert {record.value() for record in records} == {record.value for record in log}
    if repeats := len(records) - len(log):
        print(f"The test's producer has written {repeats} records twice.")
    return [Sent(r.key(), r.value(), r.partition(), r.timestamp()[1]) for r in records]


def is_bad(record):
    return json.loads(record.value)["weight"] < 0


def check_windows(windowed, calm, log, rejected):
    outcome = Outcome([record for record in log if not is_bad(record)], 2)
    late, outcome.late = len(outcome.late), outcome.late + rejected
    calm.start()
    assert outcome.wait_in(windowed, PATIENCE) == outcome.wait_in(calm, PATIENCE)
    wait_until(lambda: has_only_windows_from(windowed, outcome.kept_from), "old rows to go")
    dropped = len({record.key() for record in windowed.tail.records if record.value() is None})
    print(
        f"The windowed app has dropped {dropped:,} windows. Its other {len(outcome.counts)} "
        f"equal a calm run's, and each of its {late:,} late events is a dead letter once."
    )


def soak(options, folder):
    log = input_log(4000 * options.faults)
    with (
        Cluster(folder) as cluster,
        OneAddressGroup(folder) as redis,
        closing(Ladle(folder)) as ladle,
        App(cluster.address, ladle, PARTITIONS, **SETTINGS) as app,
        App(cluster.address, ladle, 0, input=app.input, store="memory://", **SETTINGS) as calm,
        App(cluster.address, ladle, 0, input=app.input, **SETTINGS, **WINDOWS) as windowed,
        App(cluster.address, ladle, 0, input=app.input, **SETTINGS, **WINDOWS) as calm_windowed,
    ):
        mischief = Mischief(random.Random(options.seed), app, windowed, cluster, redis, folder)
        with Trickle(app, log, per_second=400):
            caused = cause_faults(mischief, app, options)
        log = as_written(app, log)
        rejected = sorted(record.value for record in log if is_bad(record))
        accepted = len(log) - len(rejected)
        snapshots = app.wait_for_events(accepted, PATIENCE)
        for worker in mischief.workers:
            worker.wait_until_ready()
        calm.start()
        assert snapshots == calm.wait_for_events(accepted, PATIENCE)
        wait_until(lambda: len(app.dead_letters()) >= len(rejected), "the dead letters")
        assert sorted(letter.value() for letter in app.dead_letters()) == rejected
        assert mischief.throttled_seconds or not caused["impose_a_quota"]
        print(f"Faults: {', '.join(f'{count} {name}' for name, count in caused.most_common())}")
        print(f"Quotas held requests back for at least {mischief.throttled_seconds:.0f} s.")
        print(
            f"After {caused.total()} faults and {len(log):,} events, all {len(snapshots)} "
            f"snapshots equal a calm run's, and each of the {len(rejected)} dead letters is there "
            f"once. In {len(app.tail.records):,} published snapshots, no key's events went down."
        )
        check_windows(windowed, calm_windowed, log, rejected)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--only", nargs="+", choices=Mischief.FAULTS, metavar="FAULT")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--outage", type=int, default=100, help="seconds, once, halfway")
    parser.add_argument("--keep", type=Path, help="an empty folder in which to keep all logs")
    options = parser.parse_args()
    with TemporaryDirectory(prefix="ladle-soak-") as scratch:
        soak(options, options.keep or Path(scratch))


if __name__ == "__main__":
    main()
