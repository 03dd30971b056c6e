"""Where the password or token comes from with which a connection signs in."""

import functools
from collections.abc import Callable

from ladle.kafka.sign_in.credentials import Credentials, FixedSecret, SecretFile
from ladle.kafka.sign_in.tokens import RenewedToken, Token, TokenFile
from ladle.settings import KafkaSettings


def credentials_for(settings: KafkaSettings) -> Credentials:
    if settings.sasl_mechanism == "AWS_MSK_IAM":
        from ladle.kafka.sign_in.aws import MskSigner

        return _shared_token(MskSigner.of(settings))
    if settings.oauth_token_url:
        from ladle.kafka.sign_in.token_service import TokenService

        return _shared_token(TokenService.of(settings), settings.oauth_extensions)
    if settings.oauth_token_file:
        return _shared_token_file(settings.oauth_token_file, settings.oauth_extensions)
    if settings.sasl_password_file:
        return SecretFile(settings.sasl_password_file)
    return FixedSecret(settings.reveal_sasl_password() or "")


@functools.lru_cache
def _shared_token(fetch: Callable[[], Token], extensions: str | None = None) -> RenewedToken:
    """One token serves all of a process's clients. Token services limit, or bill, each request."""
    return RenewedToken(fetch, extensions)


_shared_token_file = functools.lru_cache(TokenFile)
