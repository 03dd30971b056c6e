"""Where settings come from (flags, then the environment, then .env), and how they are refused."""

import codecs
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, SettingsConfigDict

from ladle.errors import SettingsError

ENV_FILE = Path(".env")


def flag_of(field: str) -> str:
    """`serve_http` is --http, too. Its variable differs, as one .env may be for both commands."""
    return "--" + field.removeprefix("serve_").rstrip("_").replace("_", "-")


def variable_of(field: str) -> str:
    return "LADLE_" + field.rstrip("_").upper()


class Settings(BaseSettings):
    """A group of settings. Validators say what is allowed; `load` adds the setting's name."""

    model_config = SettingsConfigDict(
        env_prefix="LADLE_",
        env_ignore_empty=True,
        enable_decoding=False,
        extra="ignore",
        frozen=True,
        populate_by_name=True,
        arbitrary_types_allowed=True,
        hide_input_in_errors=True,
    )

    @classmethod
    def load(cls, **flags: Any) -> Self:
        """Read the settings, or raise a SettingsError of one line that names the wrong one."""
        try:
            return cls(_env_file=ENV_FILE, _env_file_encoding=_encoding_of(ENV_FILE), **flags)
        except ValidationError as error:
            raise SettingsError(cls._describe(error.errors()[0])) from None
        except (OSError, UnicodeError) as error:
            raise SettingsError(f"cannot read {ENV_FILE}: {error}") from None

    @classmethod
    def is_secret(cls, field: str) -> bool:
        return not cls.model_fields[field].repr

    @field_validator("*", mode="before")
    @classmethod
    def _trim(cls, value: object, info: ValidationInfo) -> object:
        """Env files from Windows leave a carriage return. Spaces in a secret may be meant."""
        if not isinstance(value, str) or info.field_name is None:
            return value
        return value.rstrip("\r\n") if cls.is_secret(info.field_name) else value.strip()

    @classmethod
    def _describe(cls, problem: ErrorDetails) -> str:
        allowed = problem["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if not problem["loc"]:
            return allowed
        location = str(problem["loc"][0])
        field = next(name for name in cls.model_fields if location in (name, variable_of(name)))
        name = f"{flag_of(field)} ({variable_of(field)})"
        if problem["type"] == "missing":
            return f"{name} is required"
        if cls.is_secret(field):
            return f"{name}: {allowed}"
        given = problem["input"] if isinstance(problem["input"], tuple) else [problem["input"]]
        return f"{name} is {' and '.join(map(repr, given))}: {allowed}"


def _encoding_of(path: Path) -> str:
    """Windows editors save UTF-8 with a byte-order mark, UTF-16 or a code page."""
    content = path.read_bytes() if path.is_file() else b""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding in ("utf-8-sig", "cp1252"):
        with suppress(UnicodeDecodeError):
            content.decode(encoding)
            return encoding
    return "latin-1"  # It takes any byte, so a comment in another code page does no harm.
