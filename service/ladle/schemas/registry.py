"""Asks a registry for definitions, by the REST API of Confluent's."""

import base64
import ssl
from http import HTTPStatus
from urllib.parse import quote, urlsplit
from urllib.request import getproxies, proxy_bypass

import aiohttp
import msgspec

from ladle.errors import LadleError, SettingsError
from ladle.formats.schemas.schema import BadSchemaError, Definition, SchemaId
from ladle.settings.schemas import SchemaSettings
from ladle.settings.values import secret_from

_TIMEOUT_SECONDS = 10
_LONGEST_ANSWER = 2**25
_LONGEST_CHAIN = 100
_LARGEST_ID = 2**31 - 1
_NO_SUCH = (40401, 40402, 40403)  # subject, version, schema. A wrong path has another code.
_REFUSED = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)


class RegistryError(LadleError):
    """The registry gave no answer that says anything of the schema. Waiting may help."""


class _Reference(msgspec.Struct, frozen=True):
    name: str
    subject: str
    version: int


class _Answer(msgspec.Struct, rename={"kind": "schemaType"}):
    schema: str | None = None
    kind: str | None = None
    references: list[_Reference] | None = None
    error_code: int | None = None


class Registry:
    def __init__(self, settings: SchemaSettings) -> None:
        self._settings = settings
        self._url = (settings.schema_registry or "").rstrip("/")
        self._referenced: dict[tuple[str, int], Definition] = {}
        self._tls = ssl.create_default_context()
        try:
            if ca_file := settings.schema_registry_ca_file:
                self._tls.load_verify_locations(ca_file)
        except OSError:
            message = f"--schema-registry-ca-file: {ca_file} holds no certificate in PEM form"
            raise SettingsError(message) from None

    def __str__(self) -> str:
        return f"the schema registry at {self._url}"

    def connect(self) -> aiohttp.ClientSession:
        proxy = getproxies().get(urlsplit(self._url).scheme)
        return aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(ssl=self._tls),
            timeout=aiohttp.ClientTimeout(total=_TIMEOUT_SECONDS),
            proxy=None if proxy_bypass(urlsplit(self._url).netloc) else proxy,
        )

    async def look_up(
        self, session: aiohttp.ClientSession, schema_id: SchemaId
    ) -> tuple[str, Definition] | None:
        """The format and the definition, if it has one. Raises RegistryError or BadSchemaError."""
        if isinstance(schema_id, int) and schema_id > _LARGEST_ID:
            return None  # A registry would refuse the question, which would pass for an outage.
        by = "ids" if isinstance(schema_id, int) else "guids"
        if (answer := await self._get(session, f"schemas/{by}/{schema_id}")) is None:
            return None
        return answer.kind or "AVRO", await self._resolved(session, answer, _LONGEST_CHAIN)

    async def _resolved(
        self, session: aiohttp.ClientSession, answer: _Answer, room: int
    ) -> Definition:
        if not room:
            raise BadSchemaError("its references go round in a circle")
        references = []
        for each in answer.references or ():
            if (key := (each.subject, each.version)) not in self._referenced:
                path = f"subjects/{quote(each.subject, safe='')}/versions/{each.version}"
                if (found := await self._get(session, f"{path}?deleted=true")) is None:
                    raise BadSchemaError(f"the registry lacks {path}, to which it refers")
                self._referenced[key] = await self._resolved(session, found, room - 1)
            references.append((each.name, self._referenced[key]))
        return Definition(answer.schema or "", tuple(references))

    async def _get(self, session: aiohttp.ClientSession, path: str) -> _Answer | None:
        """None if the registry says that there is no such thing."""
        try:
            # To follow a redirect would send the credentials to another address.
            request = session.get(
                f"{self._url}/{path}", headers=self._headers(), allow_redirects=False
            )
            async with request as response:
                status, answer = response.status, await _read(response)
        except (aiohttp.ClientError, OSError) as error:
            raise RegistryError(self._why_no_answer(error)) from None
        if status == HTTPStatus.OK and answer.schema is not None:
            return answer
        if status == HTTPStatus.NOT_FOUND and answer.error_code in _NO_SUCH:
            return None
        if status in _REFUSED:
            cure = "check --schema-registry-username and -password, or -token"
            raise RegistryError(f"{self} refused us (HTTP {status}): {cure}")
        if status >= HTTPStatus.INTERNAL_SERVER_ERROR or status == HTTPStatus.TOO_MANY_REQUESTS:
            raise RegistryError(f"{self} failed (HTTP {status})")
        raise RegistryError(
            f"{self} does not answer /{path} as a registry would (HTTP {status}): "
            "check the path in --schema-registry"
        )

    def _headers(self) -> dict[str, str]:
        """The files are read anew each time, so a secret can change without a restart."""
        settings = self._settings
        headers = {"User-Agent": "ladle", "Accept": "application/json, */*"}
        try:
            token = secret_from(settings.schema_registry_token, settings.schema_registry_token_file)
            password = secret_from(
                settings.schema_registry_password, settings.schema_registry_password_file
            )
        except OSError as error:
            raise RegistryError(f"cannot read {error.filename} ({error.strerror})") from None
        if settings.schema_registry_username:
            pair = f"{settings.schema_registry_username}:{password}".encode(errors="replace")
            headers["Authorization"] = f"Basic {base64.b64encode(pair).decode()}"
        elif token := (token or "").strip():
            if not (token.isascii() and token.isprintable()):
                raise RegistryError("--schema-registry-token is not one line of ASCII")
            headers["Authorization"] = f"Bearer {token}"
        return headers

    def _why_no_answer(self, error: Exception) -> str:
        if isinstance(error, TimeoutError):
            return f"{self} is slow to answer"
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            cause = getattr(error.certificate_error, "verify_message", "").rstrip(".")
            cure = "check --schema-registry-ca-file"
            return f"{self} has a certificate that we do not trust ({cause}): {cure}"
        return f"cannot reach {self} ({getattr(error, 'strerror', '') or 'no answer'})"


async def _read(response: aiohttp.ClientResponse) -> _Answer:
    """An empty one for anything else, such as a proxy's page."""
    body = bytearray()
    async for chunk in response.content.iter_any():
        body += chunk
        if len(body) > _LONGEST_ANSWER:
            break
    try:
        return msgspec.json.decode(body, type=_Answer)
    except (ValueError, RecursionError):
        return _Answer()
