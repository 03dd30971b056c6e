import os

import pytest

from ladle.kafka import sign_in
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from tests.support.servers.msk import MADE_UP_KEYS, MskGateway
from tests.support.servers.tokens import TokenServer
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


@pytest.fixture
def token_server(secured):
    with TokenServer(secured.issuer) as running:
        yield running


@pytest.fixture
def msk(secured, monkeypatch, tmp_path):
    """AWS's library finds made-up keys and nothing else, and asks no metadata service."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    files = ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "AWS_CREDENTIAL_FILE", "BOTO_CONFIG")
    (tmp_path / "empty").touch()
    offline = {"AWS_EC2_METADATA_DISABLED": "true", **dict.fromkeys(files, tmp_path / "empty")}
    for name, value in (offline | MADE_UP_KEYS).items():
        monkeypatch.setenv(name, str(value))
    sign_in._shared_token.cache_clear()
    with MskGateway(secured.msk_gateway_port, secured.listeners["MSK"][1], secured.issuer) as proxy:
        yield proxy
