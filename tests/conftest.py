"""Real servers and the real command, for any test that asks."""

from contextlib import ExitStack

import pytest

from ladle.local.java import KAFKA_VERSION
from tests.support.app import App
from tests.support.command import Ladle
from tests.support.servers.kafka import VERSION, new_broker
from tests.support.servers.redis import RedisServer
from tests.support.servers.secured import SecuredBroker
from tests.support.topics import Kafka


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """A Kafka that tests share, so each must use names of its own, and none may stop it."""
    compact_promptly = {"log.cleaner.backoff.ms": 200}
    with new_broker(tmp_path_factory.mktemp("kafka"), properties=compact_promptly) as running:
        yield running
        running.kill()


@pytest.fixture
def own_broker(tmp_path_factory):
    """A Kafka for one test, which may stop, kill and restart it."""
    with new_broker(tmp_path_factory.mktemp("kafka")) as running:
        yield running
        running.kill()


@pytest.fixture(scope="session")
def secured(tmp_path_factory):
    """A shared Kafka with TLS, SASL and ACLs."""
    if VERSION != KAFKA_VERSION:
        pytest.skip("the secured broker is always of the newest version")
    with SecuredBroker(tmp_path_factory.mktemp("secured")) as running:
        yield running
        running.kill()


@pytest.fixture
def redis_server(tmp_path_factory):
    """An empty Redis with a password, for one test, which may kill and restart it."""
    with RedisServer(tmp_path_factory.mktemp("redis"), password="redis-s3cret") as running:
        yield running


@pytest.fixture
def ladle(tmp_path):
    """Runs the `ladle` command in the test's temporary folder."""
    runner = Ladle(tmp_path)
    yield runner
    runner.close()
    runner.show_output()  # pytest shows it if the test failed


@pytest.fixture
def kafka(broker):
    """The shared broker's topics."""
    return Kafka(broker.address)


@pytest.fixture
def new_app(request, ladle):
    """Makes an app: on the shared broker, unless it is given another."""
    with ExitStack() as apps:

        def make(broker=None, **settings):
            broker = broker or request.getfixturevalue("broker")
            return apps.enter_context(App(broker.address, ladle, **settings))

        yield make


def pytest_collection_modifyitems(items):
    """The longest files first, so that no process is left to run one alone at the end."""
    with_workers = {item.path for item in items if "new_app" in item.fixturenames}
    items.sort(key=lambda item: (item.path.stem != "test_faults", item.path not in with_workers))
