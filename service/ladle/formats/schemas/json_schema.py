"""JSON with a JSON Schema. The body is checked against it, and passed on as it is."""

import json
from typing import Any

import msgspec

from ladle.formats.events.jsontext import strict_json
from ladle.formats.records.rejects import excerpt
from ladle.formats.schemas.body import Body, misfit
from ladle.formats.schemas.json_writer import JsonWriter
from ladle.formats.schemas.schema import BadSchemaError, Definition, Schema

_DRAFT_7 = "http://json-schema.org/draft-07/schema#"  # what Confluent takes, unless one is named


class JsonSchema(Schema):
    def __init__(self, definition: Definition) -> None:
        """Raises BadSchemaError, or ImportError without the extra."""
        import jsonschema_rs

        self._references = definition.referenced()
        try:
            self._validator = jsonschema_rs.validator_for(
                _loaded(definition), retriever=self._retrieve, validate_formats=False
            )
        except (ValueError, jsonschema_rs.ReferencingError) as error:
            raise BadSchemaError(f"it is no JSON Schema: {str(error).splitlines()[0]}") from None

    def write_json(self, body: Body, out: JsonWriter) -> None:
        if (text := strict_json(body.read_rest())) is None:
            raise misfit("it is not strict JSON")
        if not self._validator.is_valid(value := msgspec.json.decode(text)):
            rule = "/".join(map(str, next(self._validator.iter_errors(value)).schema_path))
            raise misfit(f"it breaks the rule {excerpt(rule)}")
        out.put(text)

    def _retrieve(self, uri: str) -> Any:
        """Only from the references: an address in a schema is never visited."""
        names = [name for name in self._references if f"/{uri}".endswith("/" + name.lstrip("./"))]
        if not names:
            raise ValueError("it is not among the references")
        return _loaded(self._references[max(names, key=len)])


def _loaded(definition: Definition) -> Any:
    schema = json.loads(definition.text)
    return {"$schema": _DRAFT_7} | schema if isinstance(schema, dict) else schema
