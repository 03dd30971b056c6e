import pytest

from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from tests.support.topics import unique_name


@pytest.fixture
async def client(broker):
    with KafkaClient({"bootstrap_servers": broker.address}) as opened:
        yield opened


@pytest.fixture
async def topic(client):
    name = unique_name("kit")
    await Admin(client).create_topic(name, 2, None, {})
    await client.retrying(lambda: client.topic(name))
    return name
