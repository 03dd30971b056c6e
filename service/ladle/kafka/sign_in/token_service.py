"""Gets tokens from an OAuth 2 token service, by the client credentials grant of RFC 6749."""

import base64
import json
import ssl
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from typing import Any, Self
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, HTTPSHandler, Request, build_opener

from pydantic import SecretStr

from ladle.kafka.sign_in.credentials import NoTokenError, TokenDeniedError
from ladle.kafka.sign_in.tokens import Token, is_token
from ladle.settings import KafkaSettings
from ladle.settings.values import secret_from

_TIMEOUT_SECONDS = 10
_LONGEST_ANSWER = 2**20
_LONGEST_REASON = 300
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_UNKNOWN_CLIENT = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNAUTHORIZED)
_NO_ENDPOINT = (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED)


@dataclass(frozen=True)
class TokenService:
    url: str
    client_id: str
    secret: SecretStr | None
    secret_file: Path | None
    scope: str | None
    ca_file: Path | None

    @classmethod
    def of(cls, settings: KafkaSettings) -> Self:
        return cls(
            settings.oauth_token_url or "",
            settings.oauth_client_id or "",
            settings.oauth_client_secret,
            settings.oauth_client_secret_file,
            settings.oauth_scope,
            settings.oauth_ca_file or settings.ssl_ca_file,
        )

    def __str__(self) -> str:
        return f"the token service at {urlsplit(self.url)._replace(query='').geturl()}"

    def __call__(self) -> Token:
        try:
            secret = secret_from(self.secret, self.secret_file) or ""
        except OSError as error:
            raise NoTokenError(f"cannot read {self.secret_file} ({error.strerror})") from None
        basic = base64.b64encode(f"{self.client_id}:{secret}".encode()).decode()
        status, answer = self._post({}, {"Authorization": f"Basic {basic}"})
        if status in _UNKNOWN_CLIENT:
            # Some services take the secret only in the form, or would decode it in the header.
            second = self._post({"client_id": self.client_id, "client_secret": secret}, {})
            if second[0] not in _UNKNOWN_CLIENT or answer.get("error") == "invalid_client":
                status, answer = second
        if status == HTTPStatus.OK:
            return self._token_in(answer)
        reason = _reason(status, answer, hidden=[basic, urlencode({"": secret})[1:], secret])
        if status >= HTTPStatus.INTERNAL_SERVER_ERROR or status in _BUSY:
            raise NoTokenError(f"{self} failed ({reason})")
        if status < HTTPStatus.BAD_REQUEST or status in _NO_ENDPOINT:
            raise TokenDeniedError(f"{self} gives no tokens ({reason}): check --oauth-token-url")
        raise TokenDeniedError(f"{self} refused the client '{self.client_id}' ({reason})")

    def _post(self, form: dict[str, str], headers: dict[str, str]) -> tuple[int, dict[str, Any]]:
        form = {"grant_type": "client_credentials", **form}
        if self.scope:
            form["scope"] = self.scope
        headers = {"Accept": "application/json", "User-Agent": "ladle", **headers}
        opener = build_opener(_NoRedirects, HTTPSHandler(context=self._tls_context()))
        try:
            try:
                request = Request(self.url, urlencode(form).encode(), headers)
                response = opener.open(request, timeout=_TIMEOUT_SECONDS)
            except HTTPError as error:
                response = error
            with response:
                return response.status, _json_object(response.read(_LONGEST_ANSWER))
        except (OSError, HTTPException) as error:
            raise self._why_no_answer(getattr(error, "reason", None) or error) from None

    def _tls_context(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        try:
            if self.ca_file:
                context.load_verify_locations(self.ca_file)
        except OSError:
            raise TokenDeniedError(f"{self.ca_file} holds no certificate in PEM form") from None
        return context

    def _why_no_answer(self, cause: object) -> NoTokenError | TokenDeniedError:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return TokenDeniedError(
                f"{self} has a certificate that we do not trust "
                f"({cause.verify_message.rstrip('.')}): check --oauth-ca-file"
            )
        return NoTokenError(
            f"cannot reach {self} ({getattr(cause, 'strerror', '') or 'no answer'})"
        )

    def _token_in(self, answer: dict[str, Any]) -> Token:
        text = answer.get("access_token")
        if not (isinstance(text, str) and is_token(text)):
            # A proxy's page for an outage can have status 200 too, so this is no refusal.
            raise NoTokenError(f"{self} answered without an access_token: check --oauth-token-url")
        try:
            return Token.of(text, float(answer["expires_in"]))
        except (KeyError, TypeError, ValueError):
            return Token.of(text)


class _NoRedirects(HTTPRedirectHandler):
    """To follow one would send the secret to another address."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def _json_object(body: bytes) -> dict[str, Any]:
    try:
        found = json.loads(body)
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}


def _reason(status: int, answer: dict[str, Any], hidden: list[str]) -> str:
    """The service's own words, which may quote what we sent."""
    said = [answer.get("error"), answer.get("error_description")]
    reason = ": ".join(each for each in said if isinstance(each, str))
    for secret in filter(None, hidden):
        reason = reason.replace(secret, "***")
    return f"HTTP {status}, {reason[:_LONGEST_REASON]}" if reason else f"HTTP {status}"
