from contextlib import ExitStack

import pytest

from tests.support.app import App
from tests.support.topics import Kafka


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
