"""Compiles `.proto` text into descriptors. protoc has its own process, as it can abort."""

import base64
import binascii
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet
from google.protobuf.message import DecodeError

from ladle.formats.schemas.schema import BadSchemaError, Definition

_ROOT = "ladle-schema.proto"
_BUILT_IN = {
    "google/protobuf": files("grpc_tools") / "_proto" / "google" / "protobuf",
    "google/type": Path(str(files("google.type") / "date.proto")).parent,
    "confluent": Path(__file__).parent / "protos" / "confluent",
    "confluent/types": Path(__file__).parent / "protos" / "confluent" / "type",
}
"""What a schema may import without a reference."""
_WARNING = re.compile(r"warning:|^[WI]\d{4} ", re.IGNORECASE)


def compile_definition(definition: Definition) -> FileDescriptorSet:
    """Each file comes after its imports, and the definition's own last. Raises BadSchemaError."""
    compiled: dict[str, FileDescriptorProto] = {}
    for name, each in [*definition.referenced().items(), (_ROOT, definition)]:
        *imports, file = _compile_one(each.text, compiled)
        file.name = name
        for found in [*imports, file]:
            compiled.setdefault(found.name, found)
    return FileDescriptorSet(file=compiled.values())


def compile_file(path: Path, text: str) -> FileDescriptorSet:
    """Its imports are sought from its folder, those above that, and the working folder."""
    try:
        folders = [*path.absolute().parents, Path.cwd()]
        return FileDescriptorSet(file=_protoc(text.encode(), [], folders))
    except BadSchemaError as error:
        raise BadSchemaError(str(error).replace(_ROOT, path.name)) from None


def read_descriptor_set(data: bytes) -> FileDescriptorSet:
    """With the built-in files that protoc leaves out unless it is told --include_imports."""
    found = FileDescriptorSet()
    with suppress(DecodeError):
        found = FileDescriptorSet.FromString(data)
    if not found.file:
        raise BadSchemaError("it is neither an .avsc, a .proto nor a descriptor set")
    lacking = {name for file in found.file for name in file.dependency}
    if not (lacking := lacking - {file.name for file in found.file}):
        return found
    try:
        return FileDescriptorSet(file=[*_imported(sorted(lacking), []), *found.file])
    except BadSchemaError as error:
        raise BadSchemaError(f"make the descriptor set with --include_imports: {error}") from None


def _compile_one(text: str, known: dict[str, FileDescriptorProto]) -> list[FileDescriptorProto]:
    try:  # A registry may hold a descriptor in base 64, which no .proto text can be mistaken for.
        file = FileDescriptorProto.FromString(base64.b64decode(text.strip(), validate=True))
    except (binascii.Error, DecodeError, ValueError):
        return _protoc(text.encode(errors="replace"), known.values(), [])
    lacking = [name for name in file.dependency if name not in known]
    return [*(_imported(lacking, known.values()) if lacking else []), file]


def _imported(names: list[str], known: Iterable[FileDescriptorProto]) -> list[FileDescriptorProto]:
    imports = "".join(f'import "{name}";' for name in names)
    return _protoc(f'syntax = "proto3"; {imports}'.encode(), known, [])[:-1]


def _protoc(
    text: bytes, known: Iterable[FileDescriptorProto], folders: list[Path]
) -> list[FileDescriptorProto]:
    with tempfile.TemporaryDirectory(prefix="ladle-") as folder:
        Path(folder, _ROOT).write_bytes(text)
        Path(folder, "known").write_bytes(FileDescriptorSet(file=known).SerializeToString())
        paths = [".", *(f"{name}={path}" for name, path in _BUILT_IN.items()), *folders]
        command = [sys.executable, "-P", "-c", _RUN_PROTOC, _ROOT, "--include_imports"]
        command += ["--descriptor_set_in=known", "--descriptor_set_out=out"]
        command += [f"--proto_path={path}" for path in paths]
        result = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
        if not result.returncode:
            return list(FileDescriptorSet.FromString(Path(folder, "out").read_bytes()).file)
    lines = result.stderr.decode(errors="replace").splitlines()
    problem = next((line for line in lines if not _WARNING.search(line)), "protoc failed")
    if result.returncode != 1 or problem.startswith("Traceback"):
        raise OSError(f"protoc ended with status {result.returncode}")  # no verdict on the schema
    raise BadSchemaError(problem)


_RUN_PROTOC = "import sys; from grpc_tools.protoc import main; sys.exit(main(sys.argv))"
