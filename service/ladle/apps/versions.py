"""The worker's small stored documents, as JSON that names its version."""

from typing import TypeVar

import msgspec

from ladle.errors import LadleError

VERSION = 1
"""Of everything that the worker writes to its internal topics."""


class Versioned(msgspec.Struct, kw_only=True):
    version: int = VERSION


D = TypeVar("D", bound=Versioned)


def decode_document(data: bytes, kind: type[D]) -> D:
    """Raises ValueError for damage, and LadleError for a later release's document."""
    refuse_newer(msgspec.json.decode(data, type=Versioned).version)
    return msgspec.json.decode(data, type=kind)


def refuse_newer(version: int) -> None:
    if version > VERSION:
        raise LadleError(f"this app's state is in the newer format {version}: upgrade ladle")
