"""The schemas that a worker has, which all its partitions share."""

import asyncio
import logging
from collections.abc import Callable, Iterable

import aiohttp

from ladle.errors import LadleError
from ladle.formats import Reason
from ladle.formats.schemas.connect import ConnectEnvelope
from ladle.formats.schemas.decoder import DecodedValue, Decoder, MissingSchemasError
from ladle.formats.schemas.frames import Unusable
from ladle.formats.schemas.schema import BadSchemaError, Schema, SchemaId
from ladle.schemas.formats import build_schema, load_schema
from ladle.schemas.registry import Registry
from ladle.settings.schemas import SchemaSettings

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
_PATIENCE_SECONDS = 2


class SchemaCatalog:
    def __init__(self, settings: SchemaSettings) -> None:
        """Raises LadleError for a file that is not what its flag says."""
        self._registry = Registry(settings) if settings.schema_registry else None
        self._registered: dict[SchemaId, Schema] = {}
        self._bare: Schema | None = ConnectEnvelope() if settings.connect_json else None
        if settings.value_schema:
            self._bare = load_schema(settings.value_schema, settings.value_message)
        self._asking = asyncio.Lock()

    def decoder(self, limit: int, *, reads_keys: bool) -> Decoder:
        """For one partition."""
        registered = self._registered if self._registry else None
        return Decoder(registered, self._bare, limit, reads_keys=reads_keys)

    def decode_now(self, decoder: Decoder, value: bytes) -> DecodedValue:
        """For a command that has no event loop, and ends rather than waits. Raises LadleError."""
        try:
            return decoder.decode_value(value)
        except MissingSchemasError as missing:
            asyncio.run(self._fetch_or_fail(missing.ids))
        return decoder.decode_value(value)

    async def fetch(self, ids: Iterable[SchemaId], report: Callable[[str | None], None]) -> None:
        """Return once the registry has given or denied each, however long that takes.

        Every few seconds, `report` is told what is wrong, or None.
        """
        assert self._registry
        async with self._registry.connect() as session:
            for schema_id in ids:
                pause, problem = _FIRST_PAUSE, None
                while problem := await self._attempt(session, schema_id, report, problem):
                    report(problem)
                    await asyncio.sleep(pause)
                    pause = min(2 * pause, _LONGEST_PAUSE)
                report(None)

    async def _fetch_or_fail(self, ids: Iterable[SchemaId]) -> None:
        assert self._registry
        async with self._registry.connect() as session:
            for schema_id in ids:
                await self._load(session, schema_id)

    async def _attempt(
        self,
        session: aiohttp.ClientSession,
        schema_id: SchemaId,
        report: Callable[[str | None], None],
        last_problem: str | None,
    ) -> str | None:
        """Returns what went wrong."""
        loading = asyncio.ensure_future(self._load(session, schema_id))
        try:
            while (await asyncio.wait([loading], timeout=_PATIENCE_SECONDS))[1]:
                report(last_problem or f"{self._registry} is slow to answer")
            loading.result()
        except LadleError as error:
            return str(error)
        finally:
            loading.cancel()
        return None

    async def _load(self, session: aiohttp.ClientSession, schema_id: SchemaId) -> None:
        assert self._registry
        async with self._asking:  # Most often all partitions want the same one at once.
            if schema_id in self._registered:
                return
            try:
                if found := await self._registry.look_up(session, schema_id):
                    self._registered[schema_id] = await asyncio.to_thread(build_schema, *found)
                    log.info("Fetched schema %s, which is %s", schema_id, found[0])
            except BadSchemaError as error:
                self._registered[schema_id] = Unusable(Reason.BAD_SCHEMA, str(error))
                log.warning("Schema %s cannot be used: %s", schema_id, error)
