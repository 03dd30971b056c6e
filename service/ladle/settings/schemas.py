"""How events are decoded, if they are not plain JSON."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from ladle.settings.base import Settings
from ladle.settings.values import HttpUrl, OptionalFile, Shown


def _check_base(url: str) -> str:
    if "?" in url or "#" in url or ",http" in url:
        raise ValueError("must be one address, with at most a path after the host")
    return url


class SchemaSettings(Settings):
    schema_registry: Annotated[
        Annotated[HttpUrl, AfterValidator(_check_base)] | None, Shown("URL")
    ] = Field(None, repr=False, description="Decode framed Avro, Protobuf and JSON by its schemas.")
    schema_registry_username: str | None = Field(
        None, description="The registry's user, or API key."
    )
    schema_registry_password: SecretStr | None = Field(
        None, repr=False, description="That user's password."
    )
    schema_registry_password_file: OptionalFile = Field(
        None, description="A file with that password."
    )
    schema_registry_token: SecretStr | None = Field(
        None, repr=False, description="In place of a user: a bearer token."
    )
    schema_registry_token_file: OptionalFile = Field(None, description="A file with that token.")
    schema_registry_ca_file: OptionalFile = Field(
        None, description="More certificates (PEM) to trust for the registry."
    )
    value_schema: OptionalFile = Field(
        None, description="For values without a frame: an .avsc, a .proto or a descriptor set."
    )
    value_message: Annotated[str | None, Shown("NAME")] = Field(
        None, description="The Protobuf message, if that file has several."
    )
    connect_json: bool = Field(
        False, description="Values have Kafka Connect's envelope of schema and payload."
    )

    @property
    def decodes(self) -> bool:
        return self.decodes_by_schema or self.connect_json

    @property
    def decodes_by_schema(self) -> bool:
        return bool(self.schema_registry or self.value_schema)

    @model_validator(mode="after")
    def _check_schemas(self) -> Self:
        user, ca_file = self.schema_registry_username, self.schema_registry_ca_file
        password = self.schema_registry_password or self.schema_registry_password_file
        token = self.schema_registry_token or self.schema_registry_token_file
        if not self.schema_registry and any([user, password, token, ca_file]):
            raise ValueError("--schema-registry-* needs --schema-registry")
        if bool(user) != bool(password):
            raise ValueError("--schema-registry-username and -password need each other")
        if user and token:
            raise ValueError("--schema-registry-username and -token exclude each other")
        if ca_file and not (self.schema_registry or "").lower().startswith("https:"):
            raise ValueError("--schema-registry-ca-file needs https:// in --schema-registry")
        if self.value_message and not self.value_schema:
            raise ValueError("--value-message needs --value-schema")
        if self.value_schema and self.connect_json:
            raise ValueError("--value-schema and --connect-json exclude each other")
        return self
