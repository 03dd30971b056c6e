"""Fetching schemas from a stand-in, which can fail in ways that the real registry cannot."""

import asyncio
import base64
import sys
from uuid import UUID

import pytest
import trustme

from ladle.errors import SettingsError
from ladle.formats import Fetched
from ladle.formats.schemas.decoder import MissingSchemasError
from ladle.schemas.catalog import SchemaCatalog
from ladle.settings.schemas import SchemaSettings
from tests.support.data.batches import batch, record
from tests.support.data.schemas import framed, record_of
from tests.support.servers.registry import StandIn
from tests.support.waiting import eventually


@pytest.fixture
def registry():
    with StandIn() as running:
        running.add(1, "long")
        yield running


def catalog_of(registry, **settings):
    given = {f"schema_registry_{name}": value for name, value in settings.items()}
    return SchemaCatalog(SchemaSettings.load(schema_registry=registry.url, **given))


async def decode(catalog, value, headers=(), report=lambda _: None):
    """The JSON, or the rejection."""
    decoder = catalog.decoder(1000, reads_keys=False)
    fetched = Fetched(0, batch([record(value, headers=headers)]), 0)
    try:
        (decoded,) = decoder.decode(fetched)
    except MissingSchemasError as missing:
        await catalog.fetch(missing.ids, report)
        (decoded,) = decoder.decode(fetched)
    return next(iter(decoded.rejections([])), None) or next(decoded.piece.records()).value


async def waits_until_mended(catalog, why, mend):
    told = []
    decoding = asyncio.ensure_future(decode(catalog, framed(1, b"\x54"), report=told.append))
    await eventually(lambda: told, "a report")
    assert why in told[0]
    assert not decoding.done()
    mend()
    assert await decoding == b"42"
    assert told[-1] is None
    return told


async def test_each_schema_and_reference_is_fetched_once(registry):
    registry.answers["subjects/a%2Fb/versions/3"] = {
        "schema": '{"type":"fixed","name":"F","size":1}'
    }
    reference = {"name": "F", "subject": "a/b", "version": 3}
    for schema_id in 2, str(UUID(int=5)):
        registry.add(schema_id, record_of(it="F"), references=[reference])
    catalog, header = catalog_of(registry), [("__value_schema_id", b"\1" + UUID(int=5).bytes)]
    ways = [(framed(2, b"\0"), ()), (b"\0", header)] * 4
    assert set(await asyncio.gather(*(decode(catalog, *way) for way in ways))) == {b'{"it":"AA=="}'}
    assert list(registry.requests.values()) == [1, 1, 1]


async def test_what_the_registry_lacks_or_has_wrong_is_a_rejection(registry):
    registry.add(2, "message {", "PROTOBUF")
    registry.add(3, "{}", "THRIFT")
    registry.add(4, '"F"', references=[{"name": "F", "subject": "gone", "version": 1}])
    circle = [{"name": "F", "subject": "circle", "version": 1}]
    registry.add(5, '"F"', references=circle)
    registry.answers["subjects/circle/versions/1"] = {"schema": '"F"', "references": circle}
    catalog = catalog_of(registry)
    for schema_id, reason, why in [
        (2, "bad_schema", "Expected message name"),
        (3, "bad_schema", "THRIFT"),
        (4, "bad_schema", "lacks subjects/gone/versions/1"),
        (5, "bad_schema", "circle"),
        (6, "unknown_schema", "does not know"),
        (2**32 - 1, "unknown_schema", "does not know"),
    ]:
        rejection = await decode(catalog, framed(schema_id, b"\0"))
        assert rejection.reason == reason
        assert why in rejection.message


@pytest.mark.parametrize(
    ("failure", "why"),
    [
        ((500, {"error_code": 50001}), "failed (HTTP 500)"),
        ((429, {}), "failed (HTTP 429)"),
        ((403, {"error_code": 40301}), "refused us (HTTP 403)"),
        ((404, b"<h1>Not found</h1>"), "check the path in --schema-registry"),
        ((404, {"error_code": 404}), "check the path in --schema-registry"),
        ((200, b"<h1>Sign in</h1>"), "as a registry would (HTTP 200)"),
        ((302, b""), "as a registry would (HTTP 302)"),
    ],
)
async def test_any_other_answer_is_an_outage(registry, failure, why):
    registry.failure = failure
    await waits_until_mended(catalog_of(registry), why, lambda: setattr(registry, "failure", None))


async def test_a_slow_registry_is_reported(registry):
    registry.is_awake.clear()
    await waits_until_mended(catalog_of(registry), "slow to answer", registry.is_awake.set)


async def test_a_missing_extra_loses_no_event(registry, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastavro.schema", None)
    await waits_until_mended(catalog_of(registry), "ladle[avro]", monkeypatch.undo)


@pytest.mark.parametrize("kind", ["password", "token"])
async def test_a_secret_is_read_anew_and_never_shown(registry, tmp_path, kind):
    basic = base64.b64encode(b"ann:new s3cret").decode()
    registry.authorization = f"Basic {basic}" if kind == "password" else "Bearer new s3cret"
    (file := tmp_path / "secret").write_text("old s3cret\n")
    user = {"username": "ann"} if kind == "password" else {}
    catalog = catalog_of(registry, **user, **{f"{kind}_file": file})
    told = await waits_until_mended(catalog, "refused", lambda: file.write_text("new s3cret\r\n"))
    assert "s3cret" not in str(told)


async def test_tls_needs_a_certificate_that_we_trust(tmp_path):
    (authority := trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
    with StandIn(authority.issue_cert("127.0.0.1")) as registry:
        registry.add(1, "long")
        trusting = catalog_of(registry, ca_file=tmp_path / "ca.pem")
        assert await decode(trusting, framed(1, b"\x54")) == b"42"
        told = []
        waiting = asyncio.ensure_future(catalog_of(registry).fetch([1], told.append))
        await eventually(lambda: told, "a report")
        waiting.cancel()
        assert "check --schema-registry-ca-file" in told[0]


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"schema_registry": "https://ann:s3cret@localhost"}, "without a user or password"),
        ({"schema_registry": "localhost:8081"}, "must be https://"),
        ({"schema_registry": "http://localhost/a,http://localhost/b"}, "one address"),
        ({"schema_registry_token": "s3cret"}, "needs --schema-registry"),
        ({"schema_registry": "http://localhost", "schema_registry_username": "a"}, "each other"),
        ({"value_message": "Order"}, "needs --value-schema"),
        ({"value_schema": __file__, "connect_json": True}, "exclude each other"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(settings, why):
    with pytest.raises(SettingsError, match=why) as raised:
        SchemaSettings.load(**settings)
    assert "s3cret" not in str(raised.value)
