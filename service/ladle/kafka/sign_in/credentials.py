"""What a connection may expect of its credentials, and the two kinds of password."""

from contextlib import suppress
from pathlib import Path

from aiokafka.abc import AbstractTokenProvider
from aiokafka.errors import KafkaError

from ladle.settings.values import secret_from


class NoTokenError(KafkaError):  # type: ignore[misc]
    """There is no valid token just now. Waiting may help."""

    retriable = True


class TokenDeniedError(KafkaError):  # type: ignore[misc]
    """We will get no token with these settings."""


class Credentials(AbstractTokenProvider):  # type: ignore[misc]
    """Gives the secret for each sign-in. Neither its errors nor its repr show a secret."""

    is_refused = False
    """Whether the last sign-in was refused. aiokafka's clients only try again, and never tell."""

    def __init__(self, extensions: str | None = None) -> None:
        self.extension_pairs = extensions.split(",") if extensions else []

    async def token(self) -> str:
        """The token, or the password. Raises NoTokenError or TokenDeniedError."""
        raise NotImplementedError

    def keep_fresh(self) -> None:
        """Called with each request, so it must be cheap."""

    def discard(self, secret: str) -> None:
        """A broker has refused this secret."""


class FixedSecret(Credentials):
    def __init__(self, secret: str) -> None:
        super().__init__()
        self._secret = secret

    async def token(self) -> str:
        return self._secret


class SecretFile(Credentials):
    """Read for each sign-in. While it is empty or missing, as in a rewrite, the last holds."""

    def __init__(self, path: Path, extensions: str | None = None) -> None:
        super().__init__(extensions)
        self._path = path
        self._secret = ""

    async def token(self) -> str:
        with suppress(OSError):
            self._secret = secret_from(None, self._path) or self._secret
        return self._secret
