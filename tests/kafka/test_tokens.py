"""Signing in by OAUTHBEARER and AWS_MSK_IAM, to a real Kafka that checks each token."""

import asyncio
import logging
import os
import ssl

import pytest
import trustme

from ladle.errors import SettingsError
from ladle.kafka.connection import client_options
from ladle.kafka.diagnosis import (
    KafkaRefusedError,
    KafkaUnavailableError,
    check_connection,
    check_topic,
)
from ladle.kafka.reader import SnapshotReader
from ladle.kafka.sign_in import aws, tokens
from ladle.local.ports import LOOPBACK, free_port
from ladle.settings import KafkaSettings
from tests.support.servers.msk import MADE_UP_KEYS, REGION
from tests.support.servers.tokens import CLIENT_SECRET, Issuer, TokenServer
from tests.support.topics import Kafka, unique_name
from tests.support.waiting import eventually

MSK = {"sasl_mechanism": "AWS_MSK_IAM", "aws_region": REGION}


@pytest.fixture
def settings(secured, token_server):
    """Builds settings that get their tokens from the test's token server."""
    return lambda **changes: KafkaSettings.load(
        **secured.settings("OAUTH", **token_server.settings() | changes)
    )


@pytest.fixture
def from_file(secured, tmp_path):
    (tmp_path / "token").touch()
    return KafkaSettings.load(**secured.settings("OAUTH", oauth_token_file=tmp_path / "token"))


async def test_one_token_serves_every_connection(secured, settings, token_server, caplog):
    caplog.set_level(logging.DEBUG)
    topic = Kafka(secured.address).create(unique_name("samples"))
    scope = {"oauth_scope": "read write"}
    await asyncio.gather(*(check_topic(settings(**scope), topic) for _ in range(5)))
    options = secured.settings("OAUTH", **token_server.settings(), **scope)
    async with SnapshotReader(output=topic, **options) as reader:
        assert reader.snapshots == {}
    assert token_server.forms == [{"grant_type": "client_credentials", "scope": "read write"}]
    shown = caplog.text + repr(settings()) + repr(client_options(settings()))
    assert "Signed in" in shown
    assert CLIENT_SECRET not in shown
    assert token_server.issued[0] not in shown


async def test_a_service_that_takes_the_secret_only_in_the_form(settings, token_server):
    token_server.takes_secret_in = "form"
    await check_connection(settings())
    assert len(token_server.issued) == 1


async def test_the_broker_can_parse_our_extensions(settings):
    await check_connection(settings(oauth_extensions="logicalCluster=lkc-1, identityPoolId=pool-2"))
    options = client_options(settings(oauth_extensions="a=1, b=2"))
    assert options["sasl_oauth_token_provider"].extension_pairs == ["a=1", "b=2"]


async def test_a_refused_token_gives_the_brokers_reason(settings, token_server):
    token_server.issuer = Issuer()
    with pytest.raises(KafkaRefusedError, match=r"\(SASL OAUTHBEARER\): .*invalid_token"):
        await check_connection(settings())


async def test_a_token_that_is_refused_later_on_is_replaced(settings, token_server, monkeypatch):
    monkeypatch.setattr(tokens, "_NEW_FOR_SECONDS", 0)
    ours, token_server.issuer = token_server.issuer, Issuer()
    with pytest.raises(KafkaRefusedError):
        await check_connection(settings())
    token_server.issuer = ours
    await check_connection(settings())
    assert len(token_server.issued) == 2


async def test_a_wrong_secret_is_named_and_not_shown(settings):
    with pytest.raises(KafkaRefusedError) as refusal:
        await check_connection(settings(oauth_client_secret="hunter2"))
    assert "refused the client 'admin' (HTTP 401, invalid_client: no such" in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("answer", "verdict", "cause"),
    [
        ((400, {"error": "invalid_scope"}), KafkaRefusedError, "HTTP 400, invalid_scope"),
        ((404, b"<html>"), KafkaRefusedError, "HTTP 404.: check --oauth-token-url"),
        ((302, b""), KafkaRefusedError, "HTTP 302.: check --oauth-token-url"),
        ((429, b""), KafkaUnavailableError, "HTTP 429"),
        ((503, [1]), KafkaUnavailableError, "HTTP 503"),
        ((200, b"\xff<html>"), KafkaUnavailableError, "without an access_token"),
        ((200, {"access_token": "a\x01b"}), KafkaUnavailableError, "without an access_token"),
        ((200, {"access_token": "xyz", "expires_in": "?"}), KafkaRefusedError, "invalid_token"),
    ],
)
async def test_each_answer_of_the_service_gets_its_verdict(
    settings, token_server, answer, verdict, cause
):
    token_server.answer = answer
    with pytest.raises(verdict, match=cause):
        await check_connection(settings())


async def test_a_service_that_is_not_there_is_worth_waiting_for(settings):
    url = f"http://{LOOPBACK}:{free_port()}/token"
    with pytest.raises(KafkaUnavailableError, match=rf"service at {url} \(Connection refused\)"):
        await check_connection(settings(oauth_token_url=f"{url}?key=hunter2"))


async def test_the_services_certificate_is_checked(secured, settings, tmp_path):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(LOOPBACK).configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with TokenServer(secured.issuer, tls=tls) as server:
        with pytest.raises(KafkaRefusedError, match=r"do not trust .* check --oauth-ca-file"):
            await check_connection(settings(oauth_token_url=server.url))
        assert server.forms == []
        await check_connection(
            settings(oauth_token_url=server.url, oauth_ca_file=tmp_path / "ca.pem")
        )


@pytest.mark.parametrize("fault", ["fails", "hangs"])
async def test_a_service_that_is_away_matters_only_once_the_token_has_run_out(
    settings, token_server, fault, caplog
):
    token_server.seconds = 3
    credentials = client_options(settings())["sasl_oauth_token_provider"]
    first = await credentials.token()
    token_server.answer = (503, b"")
    if fault == "hangs":
        token_server.is_answering.clear()

    async def is_being_renewed():
        assert await credentials.token() == first
        return len(token_server.forms) > 1

    await eventually(is_being_renewed, "a request for the next token")
    assert await credentials.token() == first
    token_server.is_answering.set()

    async def lets_us_in():
        try:
            return await check_connection(settings()) is None
        except KafkaUnavailableError:
            return False

    async def keeps_us_out():
        return not await lets_us_in()

    await eventually(keeps_us_out, "the token to run out")
    assert caplog.text.count("Cannot renew the token") == 1
    token_server.answer = None
    await eventually(lets_us_in, "a new token")


async def test_a_token_file_is_read_anew(secured, from_file, caplog):
    file = from_file.oauth_token_file
    with pytest.raises(KafkaUnavailableError, match="is empty"):
        await check_connection(from_file)
    for wrong, cause in [
        (secured.issuer.token(seconds=-60), "invalid_token"),
        ("Bearer abc", "must hold only the token"),
    ]:
        file.write_text(wrong)
        with pytest.raises(KafkaRefusedError, match=cause):
            await check_connection(from_file)
    assert caplog.text.count(f"the token in {file} expired") == 1
    file.write_text(f" {secured.issuer.token()}\r\n", "utf-8-sig")
    await check_connection(from_file)
    for amid_a_rewrite in (lambda: file.write_text(""), file.unlink):
        amid_a_rewrite()
        await check_connection(from_file)


async def test_a_token_file_whose_writer_is_late_is_waited_for(secured, from_file):
    from_file.oauth_token_file.write_text(secured.issuer.token(seconds=2))
    await client_options(from_file)["sasl_oauth_token_provider"].token()
    with pytest.raises(KafkaUnavailableError, match="has expired"):
        await eventually(lambda: check_connection(from_file))


async def test_msk_takes_a_token_that_is_signed_once(secured, msk, caplog):
    caplog.set_level(logging.DEBUG)
    for _ in range(3):
        await check_connection(KafkaSettings.load(**secured.settings("MSK", **MSK)))
    (token,) = msk.seen
    for secret in (token, *list(MADE_UP_KEYS.values())[1:], "Signature"):
        assert secret not in caplog.text


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"AWS_SECRET_ACCESS_KEY": "another"}, r"refused authentication \(SASL AWS_MSK_IAM\): "),
        (dict.fromkeys(MADE_UP_KEYS, ""), "found no AWS credentials"),
        ({"AWS_PROFILE": "nobody"}, r"profile \(nobody\) could not be found"),
    ],
)
async def test_wrong_aws_credentials_are_named(secured, msk, monkeypatch, variables, cause):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(KafkaRefusedError, match=cause):
        await check_connection(KafkaSettings.load(**secured.settings("MSK", **MSK)))


def test_msk_needs_a_region_and_the_extra(secured, msk, monkeypatch):
    settings = KafkaSettings.load(**secured.settings("MSK", sasl_mechanism="AWS_MSK_IAM"))
    assert os.environ["AWS_EC2_METADATA_DISABLED"] == "true"
    with pytest.raises(SettingsError, match="needs --aws-region"):
        client_options(settings)
    monkeypatch.setenv("AWS_REGION", REGION)
    assert aws.MskSigner.of(settings).region == REGION
    monkeypatch.setattr(aws, "find_spec", lambda _: None)
    with pytest.raises(SettingsError, match=r"pip install 'ladle\[aws\]'"):
        client_options(settings)
