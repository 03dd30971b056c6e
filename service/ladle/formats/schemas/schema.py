"""The contract of a format: a `Schema` reads a `Body`, and writes the same event as JSON."""

from __future__ import annotations

from typing import NamedTuple

from ladle.formats.schemas.body import Body
from ladle.formats.schemas.json_writer import JsonWriter
from ladle.formats.schemas.outline import Kind, Node

SchemaId = int | str
"""A registry's number for a schema, or its GUID."""


class Definition(NamedTuple):
    """A schema as its author wrote it."""

    text: str
    references: tuple[tuple[str, Definition], ...] = ()
    """Those that it refers to, each with the name that it has for it."""

    def referenced(self) -> dict[str, Definition]:
        """All that it needs, however indirectly. Each comes after those that it needs itself."""
        found: dict[str, Definition] = {}
        self._add_references(found)
        return found

    def _add_references(self, found: dict[str, Definition]) -> None:
        for name, definition in self.references:
            if name not in found:
                definition._add_references(found)
                found[name] = definition


class BadSchemaError(ValueError):
    """A definition makes no schema. The message says why, in one line."""


class Schema:
    """It never changes, so threads share it."""

    def write_json(self, body: Body, out: JsonWriter) -> None:
        """Read one value, and check all of it. To write nothing makes the record a tombstone.

        Raises BadEventError, whose message quotes nothing of the body.
        """
        raise NotImplementedError

    def choose(self, frame: Body) -> Schema:
        """The schema of the body, after reading whatever the format adds to an id."""
        return self

    def outline(self) -> Node:
        """For the C kernel. A format is whole without it."""
        return Node(Kind.UNUSUAL)
