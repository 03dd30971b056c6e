"""Each way in which a connection fails gets its cause, and the right verdict on waiting."""

import asyncio
import logging

import pytest

from ladle.errors import SettingsError
from ladle.kafka.connection import client_options
from ladle.kafka.diagnosis import (
    KafkaRefusedError,
    KafkaUnavailableError,
    check_connection,
    check_topic,
    wait_for_kafka,
)
from ladle.local.broker import Broker
from ladle.local.ports import LOOPBACK, free_port
from ladle.settings import KafkaSettings
from tests.support.servers.secured import LISTENERS, PASSWORD, SCRAM
from tests.support.topics import Kafka, unique_name
from tests.support.waiting import eventually

NO_SASL = {"sasl_username": None, "sasl_password_file": None}
WRONG_PASSWORD = {"sasl_password_file": "key-password"}

REFUSALS = [
    ("SASLTLS", WRONG_PASSWORD, "wrong password or unknown user 'admin'"),
    *(("SASLTLS", WRONG_PASSWORD | {"sasl_mechanism": each}, "wrong password") for each in SCRAM),
    ("SASL", {"sasl_mechanism": "SCRAM-SHA-512"}, "does not offer SASL SCRAM-SHA-512"),
    ("TLS", {"ssl_ca_file": "stranger-ca.pem"}, "certificate that we do not trust"),
    ("TLS", {"ssl_ca_file": None}, "certificate that we do not trust"),
    ("MTLS", {"ssl_cert_file": "stranger.pem", "ssl_key_file": "stranger.key"}, "--ssl-cert-file"),
    ("MTLS", {"ssl_cert_file": None, "ssl_key_file": None}, "--ssl-cert-file"),
    ("TLS", {"security_protocol": None, "ssl_ca_file": None}, "uses TLS"),
    ("SASL", {"security_protocol": "SASL_SSL"}, "does not use TLS"),
    ("SASL", NO_SASL | {"security_protocol": None}, "sign in: .* SASL_PLAINTEXT"),
    ("SASLTLS", NO_SASL | {"security_protocol": "SSL"}, "sign in: .* SASL_SSL"),
]


@pytest.fixture
def settings(secured, monkeypatch):
    """Builds settings for a listener. Files are named from the broker's folder."""
    monkeypatch.chdir(secured.data_dir)
    return lambda listener, **changes: KafkaSettings(**secured.settings(listener, **changes))


@pytest.mark.parametrize(
    ("listener", "mechanism"),
    [*((each, None) for each in LISTENERS), *(("SASLTLS", each) for each in SCRAM)],
)
async def test_the_right_settings_get_in(secured, settings, listener, mechanism):
    topic = Kafka(secured.address).create(unique_name("events"))
    assert await check_topic(settings(listener, sasl_mechanism=mechanism), topic) == [0]


@pytest.mark.parametrize(("listener", "changes", "cause"), REFUSALS)
async def test_what_can_never_work_is_not_waited_for(settings, listener, changes, cause):
    with pytest.raises(KafkaRefusedError, match=cause):
        await wait_for_kafka(settings(listener, **changes))


async def test_a_certificate_for_another_name_is_refused(secured, settings):
    _, port = secured.listeners["TLS"]
    with pytest.raises(KafkaRefusedError, match="not valid for 'localhost'"):
        await check_connection(settings("TLS", brokers=f"localhost:{port}"))


async def test_credentials_for_a_listener_that_takes_none(secured, settings):
    with pytest.raises(KafkaRefusedError, match="does not use SASL"):
        await check_connection(settings("SASL", brokers=secured.address))


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"ssl_ca_file": "password"}, "--ssl-ca-file"),
        ({"ssl_key_file": "stranger.key"}, "--ssl-key-file"),
        ({"ssl_key_password_file": None}, "--ssl-key-password"),
        ({"ssl_key_password_file": "password"}, "--ssl-key-password"),
    ],
)
def test_unusable_files_are_named(settings, changes, flag):
    with pytest.raises(SettingsError, match=flag):
        client_options(settings("MTLS", **changes))


async def test_the_password_is_not_logged_even_at_debug_level(settings, caplog):
    caplog.set_level(logging.DEBUG)
    await check_connection(settings("SASLTLS"))
    assert "Signed in" in caplog.text
    assert PASSWORD not in caplog.text


async def test_a_topic_that_the_acls_hide(settings):
    with pytest.raises(KafkaRefusedError, match=r"deny .* topic 'payroll'"):
        await check_topic(settings("SASL", sasl_username="nobody"), "payroll")


async def test_asking_for_a_topic_does_not_create_it(broker, kafka):
    topic = unique_name("missing")
    with pytest.raises(KafkaUnavailableError, match=f"no topic '{topic}'"):
        await check_topic(KafkaSettings(brokers=broker.address), topic)
    assert topic not in kafka.admin.list_topics(timeout=30).topics


async def test_one_live_bootstrap_server_is_enough(broker):
    dead = f"{LOOPBACK}:{free_port()}"
    with pytest.raises(KafkaUnavailableError, match="Connection refused"):
        await check_connection(KafkaSettings(brokers=dead))
    await check_connection(KafkaSettings(brokers=f"{dead},{broker.address}"))


@pytest.mark.parametrize("protocol", ["PLAINTEXT", "SSL"])
async def test_a_proxy_with_nothing_behind_it_is_worth_waiting_for(protocol):
    port = free_port()
    async with await asyncio.start_server(lambda _, writer: writer.close(), LOOPBACK, port):
        with pytest.raises(KafkaUnavailableError, match="cannot reach"):
            await check_connection(
                KafkaSettings(brokers=f"{LOOPBACK}:{port}", security_protocol=protocol)
            )


@pytest.mark.slow
async def test_waiting_says_why_and_ends_when_the_broker_comes(tmp_path, caplog):
    inner, nowhere = free_port(), free_port()
    late = Broker(tmp_path, listeners={"INNER": ("PLAINTEXT", inner)})
    late.properties = {
        "advertised.listeners": f"PLAINTEXT://{late.address},INNER://{LOOPBACK}:{nowhere}"
    }
    waiting = asyncio.create_task(wait_for_kafka(KafkaSettings(brokers=late.address)))
    await eventually(lambda: f"cannot reach Kafka at {late.address}" in caplog.text)
    with late:
        await waiting
        with pytest.raises(KafkaUnavailableError, match=f"advertised listeners.*:{nowhere}"):
            await check_connection(KafkaSettings(brokers=f"{LOOPBACK}:{inner}"))
