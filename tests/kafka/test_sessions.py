"""A broker ends each session after `connections.max.reauth.ms`, or with its token."""

import asyncio
import logging
import os
import time
from contextlib import ExitStack

import pytest

from ladle.kafka.connection import client_options
from ladle.kafka.diagnosis import KafkaRefusedError
from ladle.kafka.reader import SnapshotReader
from ladle.kafka.wire.probing import ask_metadata, connect
from ladle.settings import KafkaSettings
from ladle.settings.values import Address
from tests.support.data.stream import Trickle, events
from tests.support.servers.secured import BRIEF_SECONDS, PASSWORD, SCRAM
from tests.support.servers.tokens import CLIENT_SECRET, Issuer
from tests.support.topics import Kafka, unique_name
from tests.support.waiting import eventually, wait_until

TOKEN_SECONDS = 10
LOAD_SECONDS = int(os.environ.get("LADLE_TEST_LOAD_SECONDS", "22"))


@pytest.fixture
async def connect_with(secured):
    """Opens one connection to the listener with brief sessions. Nothing opens it again."""
    with ExitStack() as opened:

        async def connect_with(**changes):
            settings = KafkaSettings.load(**secured.settings("BRIEF", **changes))
            options = client_options(settings)
            connection = await connect(
                Address.parse(options.pop("bootstrap_servers")), 30_000, options
            )
            opened.callback(connection.close)
            return connection

        yield connect_with


def by_token(token_server):
    no_password = {"sasl_username": None, "sasl_password_file": None}
    return {"sasl_mechanism": "OAUTHBEARER", **no_password, **token_server.settings()}


async def test_busy_and_idle_connections_outlive_their_sessions(connect_with, token_server):
    async def keep_busy(connection):
        """Requests overlap, and one in each round is given up, also amid a renewal."""
        end = time.monotonic() + 2.5 * BRIEF_SECONDS
        while time.monotonic() < end:
            names, answered = [f"topic-{n}" for n in range(5)], []
            given_up = asyncio.create_task(ask_metadata(connection, []))
            asked = [asyncio.create_task(ask_metadata(connection, [name])) for name in names]
            for each in asked:
                each.add_done_callback(answered.append)
            await asyncio.sleep(0)
            given_up.cancel()
            answers = await asyncio.gather(*asked)
            assert [answer["topics"][0]["topic"] for answer in answers] == names
            assert answered == asked

    async def leave_amid_a_renewal(connection):
        await eventually(lambda: time.monotonic() > connection._session._renew_at)
        given_up = asyncio.create_task(ask_metadata(connection, []))
        await asyncio.sleep(0)
        assert connection._session._renewal
        given_up.cancel()

    ways = [*({"sasl_mechanism": each} for each in ("PLAIN", *SCRAM)), by_token(token_server)]
    busy, idle, left = [[await connect_with(**way) for way in ways] for _ in range(3)]
    await asyncio.gather(*map(keep_busy, busy), *map(leave_amid_a_renewal, left))
    for connection in (*idle, *left):
        assert (await ask_metadata(connection, []))["brokers"]


async def test_a_reader_follows_a_change_of_principal_and_stops_at_a_refusal(
    secured, token_server, caplog
):
    caplog.set_level(logging.DEBUG, "ladle")
    topic = Kafka(secured.address).create(unique_name("samples"))
    secured.allow("watch", [("topic", topic, "Read")])
    token_server.seconds = 4
    options = secured.settings("BRIEF", **by_token(token_server))
    async with SnapshotReader(output=topic, **options) as reader:
        reading = asyncio.create_task(reader.keep_up())
        token_server.user = "watch"
        await eventually(lambda: "Signed in" in caplog.text.partition("change principals")[2])
        assert not reading.done()
        token_server.issuer = Issuer()
        with pytest.raises(KafkaRefusedError, match="invalid_token"):
            await asyncio.wait_for(reading, 60)


async def test_a_password_file_is_read_for_each_sign_in(secured, tmp_path):
    file = tmp_path / "password"
    file.write_text("old")
    settings = KafkaSettings.load(**secured.settings("BRIEF", sasl_password_file=file))
    options = client_options(settings)
    file.write_text(PASSWORD)
    connection = await connect(Address.parse(options.pop("bootstrap_servers")), 30_000, options)
    assert (await ask_metadata(connection, []))["brokers"]
    connection.close()


@pytest.mark.slow
def test_workers_run_under_load_without_a_rollback(secured, new_app, token_server):
    """One has sessions of 10 s. One has tokens of 10 s, whose service is away for a renewal."""
    token_server.seconds = TOKEN_SECONDS
    log = events(1500 * LOAD_SECONDS)
    first = new_app(secured, store="memory://", log_level="debug", session_timeout="20s")
    second = new_app(secured, partitions=0, input=first.input, session_timeout="20s")
    workers = [
        first.start(**secured.settings("OAUTH", **token_server.settings())),
        second.start(**secured.settings("SASLTLS", sasl_mechanism=SCRAM[0])),
    ]
    for worker in workers:
        worker.wait_until_ready()
    with Trickle(first, log):
        started, issued = time.monotonic(), len(token_server.issued)
        wait_until(lambda: len(token_server.issued) > issued, "a renewal")
        token_server.answer = (503, b"")
        workers[0].wait_for_output("Cannot renew the token")
        token_server.answer = None
        while time.monotonic() < started + LOAD_SECONDS:
            first.wait_for_progress()
            second.wait_for_progress()
        most_tokens = 2 + (time.monotonic() - started) / (0.4 * TOKEN_SECONDS)
        assert 2 <= len(token_server.issued) - issued <= most_tokens
    assert first.wait_for_events(len(log)) == second.wait_for_events(len(log))
    for worker in workers:
        assert worker.metric("ladle_partition_failures_total") == 0
        assert worker.output.count("Took partition") == 3
    assert "could not be renewed" not in workers[0].output

    token_server.issuer = Issuer()
    assert workers[0].wait(timeout=90) == 1
    assert "invalid_token" in workers[0].output.splitlines()[-1]
    for secret in (CLIENT_SECRET, *token_server.issued):
        assert secret not in workers[0].output
