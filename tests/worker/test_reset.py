"""An app keeps its settings until it is reset."""

import json
import signal

import pytest

from tests.support.data.stream import events
from tests.support.topics import Sent
from tests.support.waiting import wait_until


def test_changed_settings_are_refused_until_a_reset(new_app, redis_server):
    app = new_app(store=redis_server.url, half_life="1m")
    app.send(events(300))
    worker = app.start()
    app.wait_for_events(300)

    changed = app.run("run", size=5, half_life="60s", time="at")
    assert changed.returncode == 2
    assert "--size was 100 and is now 5; --time was not set and is now at. " in changed.stderr
    assert f"new --app-id and --output, or run 'ladle reset --app-id {app.id}'" in changed.stderr
    assert "stop every worker first" in app.run("reset", "--yes").stderr
    assert worker.stop() == 0

    declined = app.run("reset", stdin="n\n")
    assert (declined.returncode, app.events) == (1, 300)
    assert "nothing was deleted" in declined.stderr

    another_apps = {"key": "another app's", "part": 0, "events": 0}
    app.kafka.send(app.output, [(another_apps["key"], json.dumps(another_apps))])
    done = app.run("reset", stdin="y\n")
    assert done.returncode == 0
    assert "Snapshots tombstoned: 40." in done.stdout
    app.tail.read_to_end()
    assert app.snapshots.keys() == {"another app's"}
    assert redis_server.client.keys() == []
    assert not any(
        app.kafka.partitions(f"{app.id}-{t}") for t in ("changelog", "shares", "settings")
    )

    assert "There is no app" in app.run("reset").stdout

    worker = app.start(size=5, key="misspelt")
    assert app.wait_for_events(300)[""]["size"] == 5
    assert "--key: no event of a batch has a value in 'misspelt'" in worker.output


def test_start_from_latest_applies_to_a_new_app_only(new_app):
    app = new_app(start_from="latest")
    app.send(events(100))
    assert app.start().wait_until_ready().stop() == 0
    app.send(events(7))
    worker = app.start()
    app.wait_for_events(7)
    app.start(app_id=f"{app.id}-second").wait_for_output("holds another app's snapshots")
    assert "another app" not in worker.output


@pytest.mark.slow
def test_a_new_app_finds_another_apps_snapshots_behind_aborted_ones(new_app):
    app = new_app()
    app.send(events(300))
    worker = app.start()
    app.wait_for_events(300)
    assert worker.stop() == 0
    everywhere = range(app.kafka.partitions(app.output))
    aborted = [Sent(b"aborted", None, partition) for partition in everywhere] * 50
    app.kafka.open_transaction(app.output, aborted).abort_transaction()
    app.start(app_id=f"{app.id}-second").wait_for_output("holds another app's snapshots")


@pytest.mark.slow
def test_a_worker_that_slept_through_a_reset_does_not_come_back(new_app):
    app = new_app()
    app.send(events(300))
    sleepers = [app.start().wait_until_ready() for _ in range(2)]
    app.wait_for_events(300)
    for sleeper in sleepers:
        sleeper.send_signal(signal.SIGSTOP)
    wait_until(lambda: app.run("reset", "--yes").returncode == 0, "the group to drop them")

    sleepers[0].send_signal(signal.SIGCONT)
    assert sleepers[0].wait(timeout=90) == 1
    assert "was reset after this worker started" in sleepers[0].output

    app.tail.read_to_end()
    app.start(global_="true")
    app.wait_for_events(300)
    sleepers[1].send_signal(signal.SIGCONT)
    app.send(events(300))
    assert sleepers[1].wait(timeout=90) == 2
    assert "--global was set and is now not set" in sleepers[1].output
    assert app.wait_for_events(600).keys() == {""}


@pytest.mark.slow
@pytest.mark.parametrize("settings_are_deleted", [False, True])
def test_an_interrupted_reset_says_so_and_no_worker_starts_until_it_is_finished(
    new_app, settings_are_deleted
):
    app = new_app()
    topic = f"{app.id}-settings"
    app.send(events(300))
    worker = app.start()
    app.wait_for_events(300)
    assert worker.stop() == 0
    if settings_are_deleted:
        app.kafka.delete(topic)

    def is_marked():
        records = app.kafka.read(topic) if app.kafka.partitions(topic) else []
        return any(json.loads(record.value())["is_being_reset"] for record in records)

    # The reset reads the output to its end, and so waits behind an open transaction.
    blocker = app.kafka.open_transaction(app.output, [Sent(b"blocker", None, 0)])
    reset = app.start("reset", "--yes")
    wait_until(is_marked, "the reset to begin")
    assert reset.stop() == 1
    assert reset.output == "ladle: the reset was interrupted: run it again\n"
    refused = app.run("run")
    assert refused.returncode == 1
    assert f"run 'ladle reset --app-id {app.id}' again" in refused.stderr

    blocker.abort_transaction()
    assert "Snapshots tombstoned: 40." in app.run("reset", "--yes").stdout


@pytest.mark.slow
def test_an_app_keeps_its_settings_when_their_topic_is_deleted(new_app):
    app = new_app(size=5)
    topic = f"{app.id}-settings"
    app.send(events(300))
    worker = app.start()
    app.wait_for_events(300)
    (original,) = app.kafka.read(topic)

    app.kafka.delete(topic)
    wait_until(lambda: worker.output.count(f"Created the topic {topic}") == 2, "the new topic")
    assert wait_until(lambda: app.kafka.read(topic))[0].value() == original.value()
    assert worker.stop() == 0

    app.kafka.delete(topic)
    assert "--size was 5 and is now 6" in app.run("run", size=6).stderr
    app.send(events(300))
    app.start()
    app.wait_for_events(600)
