"""Where settings come from, how wrong ones are refused, and that the manual lists them all."""

import os
from pathlib import Path

import pytest

from ladle.cli.options import placeholder_of
from ladle.errors import SettingsError
from ladle.settings import RunSettings, ThinSettings, flag_of
from ladle.settings.serving import ServeSettings
from ladle.settings.store_url import RedisUrl

MANUAL = Path(__file__).parents[2] / "docs" / "settings.md"
OAUTH = {"security_protocol": "SASL_SSL", "sasl_mechanism": "OAUTHBEARER"}


@pytest.fixture(autouse=True)
def nothing_set(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("LADLE_")]:
        monkeypatch.delenv(name)


def test_a_flag_beats_a_variable_which_beats_the_env_file(monkeypatch):
    Path(".env").write_text("LADLE_SIZE=1\nLADLE_SEED=1\nLADLE_GLOBAL=true\nINPUT=other\n")
    monkeypatch.setenv("LADLE_SIZE", "2")
    monkeypatch.setenv("LADLE_SEED", "2")
    monkeypatch.setenv("LADLE_HALF_LIFE", "10m")
    settings = RunSettings.load(size="3", half_life="none")
    assert (settings.size, settings.seed, settings.global_) == (3, 2, True)
    assert (settings.half_life, settings.input) == (None, "events")


def test_the_defaults():
    run, thin = RunSettings.load(), ThinSettings.load(fraction="0.1")
    assert (run.snapshot_interval, run.session_timeout, run.expire_after) == (5, 30, None)
    assert (str(run.http), run.dead_letter_topic) == ("127.0.0.1:6066", "ladle-dead-letters")
    assert (thin.app_id, thin.output) == ("ladle-thin", "thinned")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"size": "0"}, "--size (LADLE_SIZE) is '0': must be greater than or equal to 1"),
        ({"size": "99999999999"}, "less than or equal to 10000000"),
        ({"method": "chao"}, "'proportional', 'successive' or 'uniform'"),
        ({"max_copies": "many"}, "a whole number from 1, or 'unlimited'"),
        ({"half_life": "10"}, "such as 30s, 10m, 6h or 7d, or a count"),
        ({"snapshot_interval": "-1s"}, "a positive duration"),
        ({"default_weight": "nan"}, "--default-weight"),
        ({"brokers": "kafka"}, "HOST:PORT"),
        ({"app_id": "a b"}, "letters, digits, dots"),
        ({"store": "mysql://root:hunter2@db"}, "--store (LADLE_STORE): must be rocksdb://PATH"),
        ({"store": "redis://:hunter2@host:port"}, "--store (LADLE_STORE): must be"),
        ({"store": "redis://:hunter2/#@host"}, "spelled %2F %3F %23"),
        ({"store": "redis://:hunter2@host/abc"}, "must be the number of a database"),
        ({"store": "redis://:[hunter2]@host"}, "spelled %2F %3F %23 %5B %5D"),
        ({"store": "redis://:hunter2@a:1,b:2"}, "redis+sentinel://HOST:PORT,.../NAME"),
        ({"store": "redis://a:1,b:2"}, "redis+sentinel://HOST:PORT,.../NAME"),
        ({"store": "redis+sentinel://:hunter2@a:1,b:2"}, "must be followed by /NAME"),
        ({"store": "redis+sentinel://a:1,/name"}, "must be rocksdb://PATH"),
        ({"store": "rediss+cluster://:hunter2@a:1/2"}, "has only the database 0"),
        ({"store": "redis://host?decode_responses=1"}, "a Redis URL takes the options db,"),
        ({"key": "a", "global_": True}, "--key and --global exclude each other"),
        ({"output": "events"}, "three different topics"),
        (OAUTH, "needs either --oauth-token-url, --oauth-client-id and"),
        (OAUTH | {"oauth_token_file": __file__, "oauth_scope": "a"}, "or only --oauth-token-file"),
        (OAUTH | {"oauth_token_url": "https://a:hunter2@host"}, "without a user or password"),
        (OAUTH | {"oauth_token_url": "file:///hunter2"}, "must be https://HOST/PATH"),
        (OAUTH | {"oauth_extensions": "a=1,b"}, "must be NAME=VALUE"),
        (OAUTH | {"oauth_token_file": __file__, "sasl_password": "hunter2"}, "takes no --sasl-"),
        ({"oauth_client_secret": "hunter2"}, "--oauth-* needs --sasl-mechanism OAUTHBEARER"),
        ({"aws_region": "eu-west-1"}, "--aws-region needs --sasl-mechanism AWS_MSK_IAM"),
        ({"sasl_mechanism": "aws_msk_iam"}, "needs --security-protocol SASL_SSL"),
    ],
)
def test_a_wrong_setting_is_named_in_one_line_with_what_is_allowed(flags, message):
    with pytest.raises(SettingsError) as refusal:
        RunSettings.load(**flags)
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_a_redis_url_may_list_addresses_and_leave_ports_out():
    url = RedisUrl.parse("rediss+sentinel://ann:p@ss,@a,[::1]:7/my%20name/2?ssl_ca_certs=/ca.pem")
    assert (str(url), url.primary_name) == ("a:26379,[::1]:7", "my name")
    assert url.plain == "rediss://ann:p@ss,@a:26379/2?ssl_ca_certs=/ca.pem"
    assert str(RedisUrl.parse("redis+cluster://a, b:7/0")) == "a:6379,b:7"


def test_a_fraction_may_be_a_percentage():
    assert ThinSettings.load(fraction="0.7%").fraction == 0.007
    for wrong, message in [("a tenth", "such as 0.1 or 10%"), ("101%", "less than or equal to 1")]:
        with pytest.raises(SettingsError, match=message):
            ThinSettings.load(fraction=wrong)


def test_the_command_exits_with_status_2(ladle):
    result = ladle.run("thin")
    assert (result.returncode, result.stderr) == (
        2,
        "ladle: --fraction (LADLE_FRACTION) is required\n",
    )


def row_of(name, field):
    is_switch = field.annotation is bool
    flag = flag_of(name) if is_switch else f"{flag_of(name)} {placeholder_of(field)}"
    unset = is_switch or field.is_required() or field.default in (None, ())
    cells = [f"`{flag}`".replace("|", r"\|"), "" if unset else f"`{field.default}`"]
    return f"| {' | '.join(cells)} | {field.description} |"


@pytest.mark.parametrize("group", [RunSettings, ThinSettings, ServeSettings])
def test_the_manual_has_each_setting(group):
    lines = MANUAL.read_text().splitlines()
    rows = [row_of(name, field) for name, field in group.model_fields.items()]
    assert [row for row in rows if row not in lines] == []
