"""The Host header, the token, and what a browser is told."""

import pytest

from tests.support.serving import Server

TOKEN = "s3cret-t0ken"
ROUTES = ["status", "keys", "windows?key=eu", "snapshot?key=eu", "estimate", "export"]
MONITORING = ["/healthz", "/readyz", "/metrics"]


@pytest.fixture(scope="module")
def guarded(commands):
    (commands.folder / "token").write_text(f"{TOKEN}\n")
    return Server(commands, "orders.jsonl", "--token-file", "token", "--log-level", "debug")


@pytest.mark.parametrize(
    "host", ["localhost", "LOCALHOST:1", "127.0.0.2:80", "[::1]:80", "a.test", "b.test:443", "c"]
)
def test_loopback_and_the_allowed_hosts_are_let_in(plain, host):
    assert plain.get("/api/keys", {"Host": host}).status == 200


@pytest.mark.parametrize(
    "host", ["other.test", "localhost.other.test", "127.0.0.1.test", "x.a.test", "x@localhost", ""]
)
def test_another_host_gets_only_probes_and_metrics(plain, host):
    for path in ["/", "/openapi.json", *(f"/api/{route}" for route in ROUTES)]:
        reply = plain.get(path, {"Host": host})
        assert reply.status == 400
        assert "--allow-host" in reply.json["error"]
    assert [plain.get(path, {"Host": host}).status for path in MONITORING] == [200] * 3


@pytest.mark.parametrize("route", ROUTES)
def test_the_api_wants_the_token_and_then_takes_any_host(guarded, route):
    for given in ["", "Bearer", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}", TOKEN, "Bearer é"]:
        reply = guarded.get(f"/api/{route}", {"Authorization": given} if given else {})
        assert (reply.status, reply.headers["WWW-Authenticate"]) == (401, "Bearer")
    headers = {"Authorization": f"bearer {TOKEN}", "Host": "other.test"}
    assert guarded.get(f"/api/{route}", headers).status == 200


def test_the_token_is_not_taken_from_a_url_and_shows_nowhere(guarded):
    assert guarded.get("/api/keys", token=TOKEN).status == 401
    replies = [guarded.get(path) for path in ["/openapi.json", *MONITORING]]
    replies.append(guarded.get("/api/status", {"Authorization": f"Bearer {TOKEN}"}))
    assert [reply.status for reply in replies] == [200] * 5
    assert not any(TOKEN.encode() in reply.body for reply in replies)
    assert TOKEN not in guarded.process.output
    assert replies[0].json["paths"]["/api/keys"]["get"]["security"] == [{"token": []}]


def test_an_empty_token_file_does_not_leave_it_open(ladle):
    (ladle.folder / "token").write_text("\n")
    result = ladle.run("serve", "--token-file", "token", "--brokers", "127.0.0.1:1")
    assert result.returncode == 2
    assert "--token-file must hold one token" in result.stderr


@pytest.mark.parametrize("path", ["/", "/api/keys", "/api/export", "/nothing"])
def test_no_answer_may_run_or_load_anything_of_others(plain, path):
    headers = plain.get(path).headers
    policy = dict(rule.split(maxsplit=1) for rule in headers["Content-Security-Policy"].split(";"))
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'", "'script'"}
    assert headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize("path", ["/docs", "/redoc", "/page/../app.py", "/page/%2e%2e/app.py"])
def test_only_the_page_is_served(plain, path):
    assert plain.get(path).status == 404
