"""Tokens for Amazon MSK's IAM access control, which AWS's own library signs on this machine."""

import logging
import os
import time
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Self

from ladle.errors import SettingsError
from ladle.kafka.sign_in.credentials import NoTokenError, TokenDeniedError
from ladle.kafka.sign_in.tokens import THREAD_NAME, Token
from ladle.settings import KafkaSettings

# At debug level these log signatures and credentials.
for _name in ("botocore.auth", "botocore.endpoint", "botocore.parsers"):
    logging.getLogger(_name).addFilter(lambda record: record.threadName != THREAD_NAME)


@dataclass(frozen=True)
class MskSigner:
    region: str

    @classmethod
    def of(cls, settings: KafkaSettings) -> Self:
        if not find_spec("aws_msk_iam_sasl_signer"):
            raise SettingsError("AWS_MSK_IAM needs the extra 'aws': pip install 'ladle[aws]'")
        region = settings.aws_region or os.getenv("AWS_REGION") or os.getenv("AWS_DEFAULT_REGION")
        if not region:
            raise SettingsError("--sasl-mechanism AWS_MSK_IAM needs --aws-region")
        return cls(region)

    def __call__(self) -> Token:
        from aws_msk_iam_sasl_signer.MSKAuthTokenProvider import generate_auth_token
        from botocore import exceptions

        try:
            text, expires_ms = generate_auth_token(self.region)
        except (AttributeError, ValueError):  # the signer's ways to say that it has none
            raise TokenDeniedError(
                "found no AWS credentials: give this process a role, or set AWS_PROFILE, or "
                "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
            ) from None
        except (
            exceptions.ConnectionError,
            exceptions.HTTPClientError,
            exceptions.CredentialRetrievalError,
        ) as error:
            raise NoTokenError(f"cannot get AWS credentials: {error}") from None
        except (exceptions.BotoCoreError, exceptions.ClientError, OSError) as error:
            raise TokenDeniedError(f"cannot get AWS credentials: {error}") from None
        return Token.of(text, expires_ms / 1000 - time.time())
