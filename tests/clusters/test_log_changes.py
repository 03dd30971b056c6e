"""A log that is cut under its reader, and an upgrade that gives topics ids."""

import shutil
import signal

import pytest

from tests.support.data.stream import ONE, events
from tests.support.servers.kafka import MAJOR, new_broker
from tests.support.topics import Kafka
from tests.support.waiting import wait_until

pytestmark = pytest.mark.slow

LOSSES = "ladle_input_losses_total"


@pytest.mark.skipif(MAJOR < 3, reason="under ZooKeeper a lone broker returns in its old epoch")
def test_a_log_that_was_cut_and_has_grown_again_is_read_from_the_cut(new_app, own_broker, tmp_path):
    """The broker returns with an old copy of the partition, as a replica that lagged would."""
    away, asleep = apps = [new_app(own_broker, partitions=1, session_timeout="5m") for _ in "ab"]
    folders = [own_broker.data_dir / "data" / f"{app.input}-0" for app in apps]
    for app, folder in zip(apps, folders, strict=True):
        app.send([("before", ONE)] * 700)
        shutil.copytree(folder, tmp_path / folder.name)
        app.send([("cut off", ONE)] * 800)
        app.start()
    for app in apps:
        app.wait_for_events(1500)
    assert away.workers[0].stop() == 0
    asleep.workers[0].send_signal(signal.SIGSTOP)

    own_broker.stop()  # after a kill, some versions return in their old epoch
    for mark in own_broker.data_dir.glob("data/.kafka_cleanshutdown"):
        mark.unlink()  # so that the copies are recovered
    for folder in folders:
        shutil.rmtree(folder)
        shutil.copytree(tmp_path / folder.name, folder)
    own_broker.start()
    for app in apps:
        app.send([("after", ONE)] * 1200)
        app.kafka = Kafka(own_broker.address)  # the last may have heard that there is no controller
        assert len({record.leader_epoch() for record in app.kafka.read(app.input)}) == 2
    away.start()
    asleep.workers[0].send_signal(signal.SIGCONT)

    for app in apps:
        app.wait_for_events(2700)
        assert app.counts == {"before": 700, "cut off": 800, "after": 1200}
        worker = app.workers[-1]
        assert "lost offsets 700 to 1499, which stay counted" in worker.output
        worker.wait_for_metric(LOSSES, 1, cause="truncated")
        assert worker.metric("ladle_lost_input_records_total") == 800


@pytest.mark.skipif(MAJOR >= 3, reason="it needs ZooKeeper: see `make test-versions`")
def test_an_upgrade_that_gives_topics_ids_changes_nothing(new_app, tmp_path):
    log = events(3000)
    with new_broker(
        tmp_path / "kafka", properties={"inter.broker.protocol.version": "2.7"}
    ) as broker:
        stopped, running = apps = [new_app(broker), new_app(broker)]
        for app in apps:
            app.send(log[:1000])
            app.start()
        for app in apps:
            app.wait_for_events(1000)
        assert int(stopped.kafka.topic_id(stopped.input), 16) == 0
        assert stopped.workers[0].stop() == 0

        broker.properties = {}
        broker.restart()
        for app in apps:  # a broker answers before its controller has told it of any topic
            wait_until(lambda app=app: app.kafka.admin.list_topics(timeout=60).topics, "topics")
        wait_until(lambda: int(stopped.kafka.topic_id(stopped.input) or "0", 16), "an id")
        stopped.start()
        calm = new_app(broker, partitions=0, input=stopped.input)
        calm.start()
        for app in apps:
            app.send(log[1000:])
        for app in apps:
            assert app.wait_for_events(3000) == calm.wait_for_events(3000)
            assert app.workers[-1].metric(LOSSES) == 0
            assert "sends all its keys again" not in app.workers[-1].output

        # The ids are now stored, and so a topic that takes the input's name is noticed.
        running.kafka.delete(running.input)
        running.kafka.create(running.input, partitions=3)
        running.send(events(4000))
        running.wait_for_events(7000)
        running.workers[0].wait_for_metric(LOSSES, 3, cause="recreated")
