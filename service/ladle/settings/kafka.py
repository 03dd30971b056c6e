"""How to reach the cluster, and which topics to use."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from ladle.settings.base import Settings
from ladle.settings.values import (
    Brokers,
    HttpUrl,
    Name,
    OptionalFile,
    Shown,
    from_text,
    secret_from,
)

SecurityProtocol = Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"]
SaslMechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "AWS_MSK_IAM"]

_EXTENSION = re.compile(r"(?!auth=)[A-Za-z]+=[ -~]+")


def _check_extensions(text: str) -> str:
    pairs = [pair.strip() for pair in text.split(",")]
    if not all(map(_EXTENSION.fullmatch, pairs)):
        raise ValueError("must be NAME=VALUE, or several with commas between")
    return ",".join(pairs)


Extensions = Annotated[str, AfterValidator(_check_extensions)]


class KafkaSettings(Settings):
    brokers: Brokers = Field("localhost:9092", description="Bootstrap servers.")
    security_protocol: Annotated[SecurityProtocol, from_text(str.upper)] = Field(
        "PLAINTEXT", description="How connections to the brokers are protected."
    )
    ssl_ca_file: OptionalFile = Field(
        None, description="Certificates (PEM) to trust in place of the system's."
    )
    ssl_cert_file: OptionalFile = Field(
        None, description="This client's certificate (PEM), for mutual TLS."
    )
    ssl_key_file: OptionalFile = Field(None, description="That certificate's private key (PEM).")
    ssl_key_password: SecretStr | None = Field(
        None, repr=False, description="The private key's password."
    )
    ssl_key_password_file: OptionalFile = Field(None, description="A file with that password.")
    sasl_mechanism: Annotated[SaslMechanism, from_text(str.upper)] = Field(
        "PLAIN", description="How to sign in, with a SASL protocol."
    )
    sasl_username: str | None = Field(None, description="The user to sign in as.")
    sasl_password: SecretStr | None = Field(None, repr=False, description="That user's password.")
    sasl_password_file: OptionalFile = Field(None, description="A file with that password.")
    oauth_token_url: Annotated[HttpUrl | None, Shown("URL")] = Field(
        None, repr=False, description="For OAUTHBEARER: the token service's endpoint."
    )
    oauth_client_id: str | None = Field(None, description="The client that asks it for tokens.")
    oauth_client_secret: SecretStr | None = Field(
        None, repr=False, description="That client's secret."
    )
    oauth_client_secret_file: OptionalFile = Field(None, description="A file with that secret.")
    oauth_scope: str | None = Field(None, description="The scopes to ask for, with spaces between.")
    oauth_ca_file: OptionalFile = Field(
        None, description="More certificates (PEM) to trust for it. Without it, --ssl-ca-file."
    )
    oauth_token_file: OptionalFile = Field(
        None, description="In place of a token service: a file that always has a valid token."
    )
    oauth_extensions: Annotated[Extensions | None, Shown("NAME=VALUE,...")] = Field(
        None, description="SASL extensions to send with the token."
    )
    aws_region: Annotated[Name | None, Shown("NAME")] = Field(
        None, description="For AWS_MSK_IAM: the cluster's region. Without it, AWS_REGION."
    )

    @property
    def uses_tls(self) -> bool:
        return self.security_protocol.endswith("SSL")

    @property
    def uses_sasl(self) -> bool:
        return self.security_protocol.startswith("SASL")

    @property
    def uses_token(self) -> bool:
        return self.sasl_mechanism in ("OAUTHBEARER", "AWS_MSK_IAM")

    def reveal_sasl_password(self) -> str | None:
        return secret_from(self.sasl_password, self.sasl_password_file)

    def reveal_ssl_key_password(self) -> str | None:
        return secret_from(self.ssl_key_password, self.ssl_key_password_file)

    @model_validator(mode="after")
    def _check_tokens(self) -> Self:
        secret = self.oauth_client_secret or self.oauth_client_secret_file
        needed = [self.oauth_token_url, self.oauth_client_id, secret]
        of_service = [*needed, self.oauth_scope, self.oauth_ca_file]
        if self.aws_region and self.sasl_mechanism != "AWS_MSK_IAM":
            raise ValueError("--aws-region needs --sasl-mechanism AWS_MSK_IAM")
        if self.sasl_mechanism != "OAUTHBEARER":
            if any([*of_service, self.oauth_token_file, self.oauth_extensions]):
                raise ValueError("--oauth-* needs --sasl-mechanism OAUTHBEARER")
        elif any(of_service) if self.oauth_token_file else not all(needed):
            raise ValueError(
                "--sasl-mechanism OAUTHBEARER needs either --oauth-token-url, --oauth-client-id "
                "and --oauth-client-secret, or only --oauth-token-file"
            )
        return self

    @model_validator(mode="after")
    def _check_security(self) -> Self:
        """Credentials that would go unused mean a connection less safe than was meant."""
        has_password = bool(self.sasl_password or self.sasl_password_file)
        if self.uses_token and (self.sasl_username or has_password):
            raise ValueError(
                f"--sasl-mechanism {self.sasl_mechanism} takes no --sasl-username or password"
            )
        if self.uses_sasl and not self.uses_token and not (self.sasl_username and has_password):
            raise ValueError(
                f"--security-protocol {self.security_protocol} needs --sasl-username, "
                "and --sasl-password or --sasl-password-file"
            )
        if not self.uses_sasl and (self.sasl_username or has_password or self.uses_token):
            raise ValueError("--sasl-* needs --security-protocol SASL_SSL or SASL_PLAINTEXT")
        if not self.uses_tls and (self.ssl_ca_file or self.ssl_cert_file):
            raise ValueError("--ssl-* needs --security-protocol SSL or SASL_SSL")
        if self.ssl_key_file and not self.ssl_cert_file:
            raise ValueError("--ssl-key-file needs --ssl-cert-file")
        return self


class InputSettings(KafkaSettings):
    input: Name = Field("events", description="The topic of events.")


class OutputSettings(KafkaSettings):
    output: Name = Field("samples", description="The topic of snapshots.")
