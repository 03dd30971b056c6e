"""Bearer tokens, and how one is kept valid."""

import asyncio
import base64
import json
import logging
import math
import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from ladle.kafka.sign_in.credentials import Credentials, NoTokenError, SecretFile, TokenDeniedError

log = logging.getLogger(__name__)

THREAD_NAME = "ladle-token"

_SPARE_SECONDS = 1  # for the way to the broker
_UNKNOWN_LIFE_SECONDS = 300
_SHORTEST_PAUSE, _LONGEST_PAUSE = 1, 30
_NEW_FOR_SECONDS = 5


@dataclass(frozen=True)
class Token:
    text: str = field(repr=False)
    usable_until: float
    """By `time.monotonic`."""

    @classmethod
    def of(cls, text: str, seconds_left: float | None = None) -> Self:
        """It lasts as long as its issuer says, and no longer than a JWT says of itself."""
        lives = [life for life in (seconds_left, _seconds_left_of_jwt(text)) if life and life > 0]
        # One that seems expired on arrival is for the broker to judge, as our clock may be wrong.
        life = min(lives, default=_UNKNOWN_LIFE_SECONDS)
        return cls(text, time.monotonic() + life - min(_SPARE_SECONDS, life / 4))

    @property
    def seconds_left(self) -> float:
        return self.usable_until - time.monotonic()


def is_token(text: str) -> bool:
    """Whether the text can stand in a sign-in, which parts its fields by control characters."""
    return bool(re.fullmatch(r"[!-~]+", text))


def _seconds_left_of_jwt(text: str) -> float | None:
    try:
        claims = json.loads(base64.urlsafe_b64decode(text.split(".")[1] + "=="))
        return float(claims["exp"]) - time.time()
    except (LookupError, TypeError, ValueError):
        return None


class RenewedToken(Credentials):
    """Fetches the next token when half of this one's life is over, and nobody waits for that.

    Fetches run in a thread, so that they belong to no event loop and do not delay an exit.
    """

    def __init__(self, fetch: Callable[[], Token], extensions: str | None = None) -> None:
        super().__init__(extensions)
        self._fetch = fetch
        self._token = Token("", -math.inf)
        self._fetched_at = self._next_fetch = -math.inf
        self._failure: NoTokenError | TokenDeniedError | None = None
        self._fetching: Future[None] = Future()
        self._starting = threading.Lock()

    async def token(self) -> str:
        self.keep_fresh()
        if self._token.seconds_left <= 0:
            await asyncio.wrap_future(self._fetching)
            if failure := self._failure:
                raise type(failure)(*failure.args)
        return self._token.text

    def keep_fresh(self) -> None:
        with self._starting:
            if time.monotonic() >= self._next_fetch:
                self._next_fetch, self._fetching = math.inf, Future()
                self._fetching.set_running_or_notify_cancel()  # so no waiter can cancel it
                threading.Thread(target=self._renew, name=THREAD_NAME, daemon=True).start()

    def discard(self, secret: str) -> None:
        """It may have been revoked. If the broker refuses a new one too, that is its last word."""
        with self._starting:
            if (
                secret == self._token.text
                and time.monotonic() > self._fetched_at + _NEW_FOR_SECONDS
            ):
                self._token = Token("", -math.inf)
                if self._fetching.done():
                    self._next_fetch = -math.inf

    def _renew(self) -> None:
        fetching = self._fetching
        try:
            token = self._fetch()
        except (NoTokenError, TokenDeniedError) as failure:
            self._note(failure)
        except Exception as error:  # its text could hold anything, a secret too
            self._note(NoTokenError(f"getting a token failed with {type(error).__name__}"))
        else:
            log.debug("Got a token that is good for %.0f s", token.seconds_left)
            self._token, self._fetched_at, self._failure = token, time.monotonic(), None
        left = self._token.seconds_left
        pause = min(max(left / 10, _SHORTEST_PAUSE), _LONGEST_PAUSE) if self._failure else left / 2
        with self._starting:
            self._next_fetch = time.monotonic() + pause
            fetching.set_result(None)

    def _note(self, failure: NoTokenError | TokenDeniedError) -> None:
        is_news = not self._failure or self._failure.args != failure.args
        if is_news and (left := self._token.seconds_left) > 0:
            log.warning("Cannot renew the token, which lasts %.0f s more: %s", left, *failure.args)
        self._failure = failure


class TokenFile(SecretFile):
    """A token that another program keeps valid."""

    def __init__(self, path: Path, extensions: str | None = None) -> None:
        super().__init__(path, extensions)
        self._last_valid = self._last_doubted = ""

    async def token(self) -> str:
        text = (await super().token()).strip()
        if not text:
            raise NoTokenError(f"--oauth-token-file {self._path} is empty")
        if not is_token(text):
            raise TokenDeniedError(f"--oauth-token-file {self._path} must hold only the token")
        left = _seconds_left_of_jwt(text)
        if left is None or left > _SPARE_SECONDS:
            self._last_valid = text
        elif text == self._last_valid:  # its writer is late, which is no reason to stop
            raise NoTokenError(f"the token in {self._path} has expired")
        elif left <= 0 and text != self._last_doubted:  # a broker's refusal would not say so
            self._last_doubted = text
            log.warning("By our clock, the token in %s expired %.0f s ago", self._path, -left)
        return text
