"""The version of what a worker stores, and its small documents: JSON that names its version."""

from typing import TypeVar

import msgspec

from ladle.errors import LadleError

STATE_VERSION = 2
"""Of the changelog's rows and of shares."""


class Versioned(msgspec.Struct, kw_only=True):
    version: int = 1


D = TypeVar("D", bound=Versioned)


def decode_document(data: bytes, kind: type[D], newest: int = STATE_VERSION) -> D:
    """Raises ValueError for damage, and LadleError for a later release's document."""
    refuse_newer(msgspec.json.decode(data, type=Versioned).version, newest)
    return msgspec.json.decode(data, type=kind)


def refuse_newer(version: int, newest: int = STATE_VERSION) -> None:
    if version > newest:
        raise LadleError(f"this app's state is in the newer format {version}: upgrade ladle")
