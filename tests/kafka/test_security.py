"""Every command that talks to Kafka, against a secured broker."""

import json
import re
import shutil
from pathlib import Path
from urllib.request import urlopen

import pytest
from aiokafka import AIOKafkaConsumer
from click.testing import CliRunner

from ladle import cli
from ladle.kafka.reader import SnapshotReader
from ladle.local.ports import LOOPBACK, free_port
from tests.support.servers.msk import MADE_UP_KEYS, REGION
from tests.support.servers.secured import KEY_PASSWORD, PASSWORD
from tests.support.servers.tokens import CLIENT_SECRET, Issuer
from tests.support.topics import Kafka, unique_name
from tests.support.waiting import eventually

PAGE = (Path(__file__).parents[2] / "docs" / "security.md").read_text("utf-8")
ACL_ROWS = re.findall(
    r"^\| (`.+`) \| (topic|group|transactional id) \| `(.+)` \| (.+) \|$", PAGE, re.M
)
ARGUMENTS = {
    "send": ["events.csv", "--key", "city"],
    "run": ["--key", "user", "--log-level", "debug"],
    "watch": ["--once", "--json"],
    "estimate": ["--sum", "weight", "--json"],
    "export": ["--to", "-"],
    "serve": ["--log-level", "debug"],
    "thin": ["--fraction", "1", "--log-level", "debug"],
    "reset": ["--yes"],
}
USERS = 8


class Site:
    """One user's topics and apps, and the commands on them."""

    def __init__(self, ladle, secured, connection_of):
        self.ladle, self.secured, self._connection_of = ladle, secured, connection_of
        self.name = unique_name("site")
        rows = [f"city-{n % 3},user-{n},{n + 1}\n" for n in range(USERS)]
        (ladle.folder / "events.csv").write_text("".join(["city,user,weight\n", *rows, "x,y,z\n"]))

    def names(self, command):
        """What stands in for each default name."""
        app = "thin" if command == "thin" else "run"
        return {
            "events": f"{self.name}.in",
            "samples": f"{self.name}.{app}.out",
            "ladle": f"{self.name}.{app}",
        }

    def start(self, command):
        names, http = self.names(command), f"{LOOPBACK}:{free_port()}"
        env = self._connection_of(command) | {
            "LADLE_INPUT": names["events"],
            "LADLE_OUTPUT": names["samples"],
            "LADLE_APP_ID": names["ladle"],
            "LADLE_STORE": "memory://",
            "LADLE_SNAPSHOT_INTERVAL": "100ms",
            "LADLE_HTTP": http,
            "LADLE_SERVE_HTTP": http,
        }
        process = self.ladle.start(command, *ARGUMENTS[command], env=env)
        process.http = http
        return process

    def allow_the_least(self, command):
        names = self.names(command)
        rights = [
            (resource, re.sub(r"^\w+", lambda default: names[default[0]], name), operation)
            for commands, resource, name, operations in ACL_ROWS
            if f"`{command}`" in commands
            for operation in operations.split(", ")
        ]
        self.secured.allow(command, rights)

    def finish(self, command, status=0):
        process = self.start(command)
        assert process.wait() == status
        assert_no_secret(process.output)
        return process.output

    async def snapshots(self):
        output = self.names("run")["samples"]
        async with SnapshotReader(brokers=self.secured.address, output=output) as reader:
            return reader.snapshots

    async def use_every_command(self):
        assert f"Sent {USERS + 1} events" in self.finish("send")
        workers = [self.start("run"), self.start("thin")]
        for worker in workers:
            worker.wait_for_output("Took partition")

        async def all_are_sampled():
            return len(await self.snapshots()) == USERS

        await eventually(all_are_sampled, "a snapshot of each user")
        async with AIOKafkaConsumer(
            self.names("thin")["samples"],
            bootstrap_servers=self.secured.address,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
        ) as thinned:
            assert (await thinned.getone()).key
        for worker in workers:
            for page in ("metrics", "readyz"):
                with urlopen(f"http://{worker.http}/{page}") as answer:
                    assert_no_secret(answer.read().decode())
            assert worker.stop() == 0
            assert_no_secret(worker.output)
            assert "ACLs" not in worker.output
        assert len(self.finish("watch").splitlines()) == USERS
        assert json.loads(self.finish("estimate"))["value"] == sum(range(USERS + 1))
        assert len(self.finish("export").splitlines()) == USERS
        server = self.start("serve")
        server.wait_for_output("Caught up")
        with urlopen(f"http://{server.http}/api/status") as answer:
            assert_no_secret(status := answer.read().decode())
        assert json.loads(status)["keys"] == USERS
        assert server.stop() == 0
        assert_no_secret(server.output)
        assert f"tombstoned: {USERS}" in self.finish("reset")


def assert_no_secret(text):
    starts_of_tokens = ("eyJ", "aHR0cHM6")  # a JWT's and AWS's
    for secret in (
        PASSWORD,
        KEY_PASSWORD,
        CLIENT_SECRET,
        *MADE_UP_KEYS.values(),
        *starts_of_tokens,
    ):
        assert secret not in text


@pytest.mark.parametrize(
    ("listener", "changes"),
    [
        pytest.param("MTLS", {}, marks=pytest.mark.slow),
        ("SASLTLS", {"sasl_mechanism": "SCRAM-SHA-512"}),
    ],
    ids=["mutual TLS", "SCRAM over TLS"],
)
async def test_every_command_works(ladle, secured, listener, changes):
    site = Site(ladle, secured, lambda _: secured.environment(listener, **changes))
    Kafka(secured.address).create(site.names("send")["events"], partitions=2)
    await site.use_every_command()


@pytest.mark.slow
async def test_every_command_works_with_one_token(ladle, secured, token_server):
    site = Site(ladle, secured, lambda _: secured.environment("OAUTH", **token_server.settings()))
    Kafka(secured.address).create(site.names("send")["events"], partitions=2)
    await site.use_every_command()
    assert len(token_server.forms) == len(ARGUMENTS)


@pytest.mark.slow
def test_a_worker_signs_in_as_to_msk(secured, new_app, msk):
    app = new_app(secured, store="memory://", log_level="debug")
    app.send([(b"key", b'{"weight": 1}')] * 100)
    worker = app.start(**secured.settings("MSK", sasl_mechanism="AWS_MSK_IAM", aws_region=REGION))
    app.wait_for_events(100)
    assert worker.stop() == 0
    assert len(msk.seen) == 1
    assert_no_secret(worker.output)


@pytest.mark.slow
async def test_the_documented_acls_and_the_topics_that_a_worker_asks_for_suffice(ladle, secured):
    site = Site(ladle, secured, lambda user: secured.environment("SASLTLS", sasl_username=user))
    for command in ARGUMENTS:
        site.allow_the_least(command)
    Kafka(secured.address).create(site.names("send")["events"], partitions=2)
    for command in ("run", "thin"):
        wishes = site.finish(command, status=1)
        for name, listed in re.findall(r"create (\S+) \((.+?)\)", wishes):
            config = dict(setting.split("=") for setting in listed.split(", "))
            Kafka(secured.address).create(name, int(config.pop("partitions")), config)
    await site.use_every_command()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("listener", "changes", "cause"),
    [
        ("SASLTLS", {"sasl_password_file": None, "sasl_password": KEY_PASSWORD}, "wrong password"),
        ("MTLS", {"ssl_cert_file": "stranger.pem", "ssl_key_file": "stranger.key"}, "--ssl-cert"),
        ("SASL", {"sasl_username": "nobody"}, "ACLs deny"),
    ],
    ids=["password", "certificate", "rights"],
)
def test_every_command_names_what_is_wrong_and_gives_up(ladle, secured, listener, changes, cause):
    for name in ("stranger.pem", "stranger.key"):
        shutil.copy(secured.data_dir / name, ladle.folder)
    assert_all_give_up(ladle, secured, secured.environment(listener, **changes), cause)


@pytest.mark.slow
def test_every_command_gives_the_reason_for_which_a_token_is_refused(ladle, secured, token_server):
    token_server.issuer = Issuer()
    environment = secured.environment("OAUTH", **token_server.settings())
    assert_all_give_up(ladle, secured, environment, "invalid_token")


def assert_all_give_up(ladle, secured, environment, cause):
    site = Site(ladle, secured, lambda _: environment)
    for process in [site.start(command) for command in ARGUMENTS]:
        assert process.wait() == 1
        assert cause in process.output.splitlines()[-1]
        assert "Traceback" not in process.output
        assert_no_secret(process.output)


@pytest.mark.parametrize("command", ARGUMENTS)
def test_help_shows_no_secret(command):
    env = {f"LADLE_{name}_PASSWORD": PASSWORD for name in ("SASL", "SSL_KEY", "STORE")}
    env["LADLE_OAUTH_CLIENT_SECRET"] = CLIENT_SECRET
    text = CliRunner().invoke(cli.ladle, [command, "--help"], env=env).output
    assert "--sasl-password-file" in text
    assert_no_secret(text)
