"""Each format, by a registry's name for it, and the schema of `--value-schema`."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ladle.errors import LadleError, SettingsError
from ladle.formats.schemas.avro import avro_schema
from ladle.formats.schemas.json_schema import JsonSchema
from ladle.formats.schemas.protobuf import protobuf_schema
from ladle.formats.schemas.schema import BadSchemaError, Definition, Schema
from ladle.text import printable

_LONGEST_PROBLEM = 300
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def _protobuf(definition: Definition) -> Schema:
    from ladle.schemas.protoc import compile_definition

    return protobuf_schema(compile_definition(definition))


_FORMATS: dict[str, tuple[Callable[[Definition], Schema], str]] = {
    "AVRO": (avro_schema, "avro"),
    "PROTOBUF": (_protobuf, "protobuf"),
    "JSON": (JsonSchema, "json-schema"),
}
"""What makes a schema of a definition, and the extra that it needs."""


def build_schema(kind: str, definition: Definition) -> Schema:
    """Raises BadSchemaError, or LadleError if the fault is not the definition's."""
    if kind not in _FORMATS:
        raise BadSchemaError(f"its format is {kind[:20]!r}, which ladle does not read")
    build, extra = _FORMATS[kind]
    with _building(extra):
        return build(definition)


def load_schema(path: Path, message: str | None) -> Schema:
    """The content tells the format. Raises LadleError."""
    try:
        data = path.read_bytes()
        if (text := _text_in(data)) is not None and not text.strip():
            raise BadSchemaError("it is empty")
        if text and (path.suffix.lower() == ".avsc" or text.lstrip().startswith(("{", "[", '"'))):
            if message:
                raise SettingsError(f"--value-message is for Protobuf, and {path} is Avro")
            return build_schema("AVRO", Definition(text))
        with _building("protobuf"):
            from ladle.schemas.protoc import compile_file, read_descriptor_set

            files = read_descriptor_set(data) if text is None else compile_file(path, text)
            return protobuf_schema(files, message or "")
    except (BadSchemaError, OSError) as error:
        raise SettingsError(f"--value-schema {path}: {error}") from None


def _text_in(data: bytes) -> str | None:
    """As any editor saves it. None for what is binary."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    return None if _CONTROL.search(data) else data.decode("utf-8-sig", errors="replace")


@contextmanager
def _building(extra: str) -> Iterator[None]:
    try:
        yield
    except BadSchemaError as error:
        raise BadSchemaError(printable(str(error)[:_LONGEST_PROBLEM])) from None
    except RecursionError:
        raise BadSchemaError("its types are nested too deep") from None
    except ImportError:
        raise LadleError(f"this schema needs an extra: pip install 'ladle[{extra}]'") from None
    except OSError as error:
        raise LadleError(f"a schema could not be compiled: {error}") from None
