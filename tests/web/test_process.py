"""How the server starts, ends, and cleans up."""

import logging
import signal

import pytest

from ladle.settings.serving import ServeSettings
from ladle.settings.values import Address
from ladle.web.server import announce
from tests.support.data.snapshots import snapshot_lines
from tests.support.processes import has_ended
from tests.support.serving import Server
from tests.support.waiting import wait_until

NO_KAFKA = ("--brokers", "127.0.0.1:1")


def folders(ladle):
    return list(ladle.folder.glob("ladle-serve-*"))


def test_its_address_is_never_that_of_the_worker(monkeypatch):
    monkeypatch.setenv("LADLE_HTTP", "127.0.0.1:1")
    assert ServeSettings.load().serve_http == ("127.0.0.1", 6067)
    monkeypatch.setenv("LADLE_SERVE_HTTP", "127.0.0.1:2")
    assert ServeSettings.load().serve_http.port == 2


@pytest.mark.parametrize(
    ("host", "token", "warns"),
    [("127.0.0.1", None, False), ("0.0.0.0", None, True), ("::", None, True), ("::", "a", False)],
)
def test_it_warns_when_it_is_open_to_others(caplog, host, token, warns):
    with caplog.at_level(logging.WARNING):
        announce(ServeSettings.load(token=token), Address(host, 6067))
    assert ("without a token" in caplog.text) == warns


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_and_leaves_nothing(ladle, stop):
    server = Server(ladle, *NO_KAFKA, ready=False)
    server.wait_for_problem("cannot reach Kafka at 127.0.0.1:1")
    assert [server.get(path).status for path in ("/healthz", "/readyz")] == [200, 503]
    (follower,) = server.children()
    server.process.send_signal(stop)
    assert server.process.wait() == 0
    assert has_ended(follower)
    assert not folders(ladle)
    assert "Traceback" not in server.process.output


def test_what_a_killed_server_leaves_is_removed_by_the_next(ladle, commands):
    killed = Server(ladle, commands.folder / "orders.jsonl")
    (abandoned,) = folders(ladle)
    killed.api("estimate")
    (child,) = killed.children()
    living = Server(ladle, commands.folder / "orders.jsonl")
    killed.process.kill()
    wait_until(lambda: has_ended(child), "its child to end")
    assert ladle.run(
        "serve", "absent", "--http", "127.0.0.1:0", env={"TMPDIR": ladle.folder}
    ).stderr
    assert not abandoned.exists()
    assert living.api("snapshot", key="eu")["events"] == 300


def test_it_ends_when_it_can_follow_no_more(ladle):
    server = Server(ladle, *NO_KAFKA, ready=False)
    (follower,) = wait_until(server.children)
    follower.kill()
    assert server.process.wait() == 1
    assert "the process that follows the topic ended by signal 9" in server.process.output


def test_a_port_that_is_taken_is_named(ladle, plain):
    result = ladle.run("serve", "--http", f"127.0.0.1:{plain.port}", *NO_KAFKA)
    assert result.returncode == 1
    assert result.stderr.startswith(f"ladle: --http: cannot listen on 127.0.0.1:{plain.port}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n3,4\n", "this file holds no snapshots"),
        (snapshot_lines("eu", ["x" * 600_000] * 2, size=2)[0], "'eu' lacks some of its parts"),
    ],
    ids=["rows", "a part"],
)
def test_input_that_is_no_snapshots_is_refused(ladle, text, words):
    result = ladle.run("serve", "-", "--http", "127.0.0.1:0", stdin=text)
    assert result.returncode == 1
    assert words in result.stderr


def test_an_empty_file_is_served_with_a_warning(ladle):
    server = Server(ladle, "-")
    assert server.events_by_key() == {}
    assert "this file is empty" in server.process.output


def test_listing_the_commands_loads_no_web_framework(ladle):
    result = ladle.run("--help", env={"PYTHONPROFILEIMPORTTIME": 1})
    assert "serve" in result.stdout
    assert "ladle.settings.serving" in result.stderr
    assert "fastapi" not in result.stderr
    assert "ladle.web" not in result.stderr
