"""The settings of the long-running commands."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from ladle.durations import spell_duration
from ladle.settings.base import Settings
from ladle.settings.kafka import InputSettings, OutputSettings
from ladle.settings.sampling import SamplingSettings
from ladle.settings.schemas import SchemaSettings
from ladle.settings.shaping import FilterSettings
from ladle.settings.store_url import check_store_url
from ladle.settings.values import (
    Bytes,
    Fraction,
    ListenAddress,
    Name,
    OptionalField,
    OptionalFile,
    OptionalSeconds,
    Seconds,
    SecondsOrNever,
    Shown,
    from_text,
    secret_from,
)
from ladle.settings.windows import WindowSettings

LogLevel = Literal["debug", "info", "warning", "error"]


class LogSettings(Settings):
    log_level: Annotated[LogLevel, from_text(str.lower)] = Field(
        "info", description="The least severe lines to log."
    )
    log_format: Literal["text", "json"] = Field("text", description="The form of log lines.")


class AppSettings(InputSettings, OutputSettings):
    """What names an app and locates its state."""

    app_id: Name = Field(
        "ladle", max_length=200, description="The consumer group, and prefix of internal topics."
    )
    store: Annotated[str, AfterValidator(check_store_url), Shown("URL")] = Field(
        "rocksdb://./ladle-state",
        repr=False,
        description="rocksdb://PATH, redis://HOST:PORT, redis+sentinel://HOST:PORT,.../NAME, "
        "redis+cluster://HOST:PORT or memory://.",
    )
    store_password: SecretStr | None = Field(
        None, repr=False, description="The Redis password, if the URL has none."
    )
    store_password_file: OptionalFile = Field(None, description="A file with that password.")
    store_sentinel_password: SecretStr | None = Field(
        None, repr=False, description="The Sentinels' password, if it is not that of Redis."
    )
    store_sentinel_password_file: OptionalFile = Field(
        None, description="A file with that password."
    )

    def reveal_store_password(self) -> str | None:
        return secret_from(self.store_password, self.store_password_file)

    def reveal_sentinel_password(self) -> str | None:
        return secret_from(self.store_sentinel_password, self.store_sentinel_password_file)


class ServiceSettings(SchemaSettings, LogSettings, AppSettings):
    """What `run` and `thin` share."""

    start_from: Literal["earliest", "latest"] = Field(
        "earliest", description="Where in the input a new app starts."
    )
    dead_letters: Annotated[Name | None, Shown("NAME")] = Field(
        None, description="The topic of rejected events. Without it, APP-ID-dead-letters."
    )
    snapshot_interval: Seconds = Field(
        "5s",
        validate_default=True,
        description="A change is committed and published within about this time.",
    )
    compression: Literal["gzip", "zstd", "lz4", "snappy", "none"] = Field(
        "gzip", description="Of the output and dead letters. Every client reads gzip."
    )
    session_timeout: Seconds = Field(
        "30s", validate_default=True, description="How long the group waits for a silent worker."
    )
    transaction_timeout: OptionalSeconds = Field(
        None,
        description="How long a commit may take. Without it, 5m or as much as the cluster allows.",
    )
    stall_timeout: Seconds = Field(
        "5m",
        validate_default=True,
        description="How long a part of the worker may hang before /healthz fails.",
    )
    instance_id: Annotated[Name | None, Shown("NAME")] = Field(
        None, description="This worker's lasting name, with which it restarts without a rebalance."
    )
    replication_factor: int | None = Field(
        None, ge=1, le=32767, description="For new topics. Without it, the cluster's default."
    )
    memory: Bytes = Field(
        "256MiB",
        validate_default=True,
        ge=2**20,
        description="For cached samples and output that awaits its commit.",
    )
    http: ListenAddress = Field(
        "127.0.0.1:6066",
        validate_default=True,
        description="Where /metrics, /healthz and /readyz are served.",
    )

    @property
    def dead_letter_topic(self) -> str:
        return self.dead_letters or f"{self.app_id}-dead-letters"

    @model_validator(mode="after")
    def _check_topics_differ(self) -> Self:
        if len({self.input, self.output, self.dead_letter_topic}) < 3:
            raise ValueError("--input, --output and --dead-letters must be three different topics")
        return self


class RunSettings(ServiceSettings, WindowSettings, SamplingSettings):
    expire_after: SecondsOrNever = Field(
        None, description="Drop a key that has had no event for this long."
    )

    @model_validator(mode="after")
    def _check_retention(self) -> Self:
        if self.window is None:
            return self
        if self.expire_after is not None:
            raise ValueError(
                "--expire-after and --window exclude each other: "
                "--keep-windows drops the windows of idle keys too"
            )
        if (keep := self._seconds_kept(self.window)) and keep <= self.max_future:
            raise ValueError(
                f"--keep-windows ({spell_duration(keep)}) must be longer than --max-future "
                f"({spell_duration(self.max_future)}), or a producer whose clock is ahead could "
                "make every other event late: raise the one, or lower the other"
            )
        return self


class ThinSettings(ServiceSettings, FilterSettings):
    app_id: Name = Field(
        "ladle-thin", max_length=200, description=AppSettings.model_fields["app_id"].description
    )
    output: Name = Field("thinned", description="The topic of the records that are kept.")
    fraction: Fraction = Field(description="The share to keep, such as 0.1 or 10%.")
    by: OptionalField = Field(
        None, description="Keep all events of that share of this field's values."
    )
    seed: int = Field(0, description="Without --by, decides which events are kept.")
