"""The settings of `ladle serve`."""

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, SecretStr, model_validator

from ladle.settings.kafka import OutputSettings
from ladle.settings.service import LogSettings
from ladle.settings.values import (
    Bytes,
    ListenAddress,
    OptionalFile,
    Repeatable,
    Seconds,
    Shown,
    secret_from,
)

_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+?)\.?)(?::[0-9]*)?")
_TOKEN = re.compile(r"[!-~]+")


def host_name(text: str) -> str | None:
    """What a Host header names, if it is one.

    >>> host_name("Samples.Example.:80"), host_name("[::1]:6067"), host_name("a@localhost")
    ('samples.example', '::1', None)
    """
    match = _HOST.fullmatch(text.lower())
    return match and (match["ipv6"] or match["name"])


def _parse_hosts(given: str | tuple[str, ...] | None) -> tuple[str, ...]:
    texts = [given] if isinstance(given, str) else given or []
    names = [host_name(name.strip()) for text in texts for name in text.split(",")]
    if not all(names):
        raise ValueError("must be a host's name or address, or several with commas between")
    return tuple(filter(None, names))


_Hosts = Annotated[
    tuple[str, ...] | None, BeforeValidator(_parse_hosts), Repeatable(), Shown("NAME")
]


class ServeSettings(LogSettings, OutputSettings):
    serve_http: ListenAddress = Field(
        "127.0.0.1:6067", validate_default=True, description="Where to listen."
    )
    token: SecretStr | None = Field(
        None, repr=False, description="What /api/ wants after 'Authorization: Bearer'."
    )
    token_file: OptionalFile = Field(None, description="A file with that token.")
    allow_host: _Hosts = Field(
        None, description="Without a token: a name for this server, beside localhost."
    )
    question_items: int = Field(
        1_000_000, ge=1, description="The most items that one question may cover."
    )
    question_timeout: Seconds = Field(
        "1m", validate_default=True, description="How long one question may take."
    )
    question_memory: Bytes = Field(
        "256MiB",
        validate_default=True,
        ge=100 * 2**20,
        description="For the process that works on one question or export.",
    )

    def reveal_token(self) -> str | None:
        token = secret_from(self.token, self.token_file)
        return None if token is None else token.strip()

    @model_validator(mode="after")
    def _check_token(self) -> Self:
        """An empty file must not leave the server open."""
        token = self.reveal_token()
        if token is not None and not _TOKEN.fullmatch(token):
            flag = "--token-file" if self.token_file else "--token"
            raise ValueError(f"{flag} must hold one token, of ASCII characters without spaces")
        return self
