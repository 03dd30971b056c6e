"""The kinds of value that settings take. Each parser's error says what is allowed."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, ByteSize, Field, SecretStr

from ladle.durations import parse_duration
from ladle.formats.events.fields import FieldPath
from ladle.sampling.samplers.decay import HalfLife

_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<host>[\w.-]*)):(?P<port>[0-9]{1,5})")
_KAFKA_NAME = re.compile(r"(?!\.\.?$)[A-Za-z0-9._-]{1,249}")


@dataclass(frozen=True)
class Shown:
    """The placeholder for a setting's value in `--help` and the docs."""

    placeholder: str


@dataclass(frozen=True)
class Repeatable:
    """Marks a flag that adds to what it was given before, where others replace that."""


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        match = _ADDRESS.fullmatch(text.strip())
        if not match or int(match["port"]) > 65535:
            raise ValueError("must be HOST:PORT, with a port up to 65535")
        return cls(match["ipv6"] or match["host"], int(match["port"]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def from_text(parse: Callable[[str], Any]) -> BeforeValidator:
    """Parse text, and pass on a value that a program has built already."""
    return BeforeValidator(lambda value: parse(value) if isinstance(value, str) else value)


def _or_none(word: str, parse: Callable[[str], Any]) -> BeforeValidator:
    """Let a flag switch off what the environment has set."""
    return from_text(lambda text: None if text.strip().lower() == word else parse(text))


def _check_brokers(text: str) -> str:
    try:
        addresses = [Address.parse(server) for server in text.split(",")]
    except ValueError:
        raise ValueError("must be HOST:PORT, or several with commas between") from None
    if not all(address.host and address.port for address in addresses):
        raise ValueError("must name a host and a port for each broker")
    return ",".join(map(str, addresses))


def _check_url(url: str) -> str:
    with suppress(ValueError):  # its message would quote the URL
        parts = urlsplit(url)
        is_plain = re.fullmatch(r"[!-~]+", url) and "@" not in parts.netloc
        if is_plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url
    raise ValueError("must be https://HOST/PATH or http://HOST/PATH, without a user or password")


def _check_name(text: str) -> str:
    if not _KAFKA_NAME.fullmatch(text):
        raise ValueError("must be 1 to 249 letters, digits, dots, underscores or hyphens")
    return text


def _parse_max_copies(text: str) -> int | Literal["unlimited"]:
    if text.lower() == "unlimited":
        return "unlimited"
    if not text.isdecimal() or int(text) < 1:
        raise ValueError("must be a whole number from 1, or 'unlimited'")
    return int(text)


def _parse_fraction(text: str) -> float:
    try:
        # Not a division by 100, which could round 0.7% and 0.007 differently.
        return float(f"{text[:-1].rstrip()}e-2" if text.endswith("%") else text)
    except ValueError:
        raise ValueError("must be a share, such as 0.1 or 10%") from None


def _check_readable(path: Path) -> Path:
    try:
        path.open("rb").close()
    except OSError as error:
        raise ValueError(f"must be a readable file ({error.strerror})") from None
    return path


def secret_from(given: SecretStr | None, file: Path | None) -> str | None:
    """A secret that was given directly or as a file, whose last line end is not part of it."""
    if file is not None:
        return file.read_text("utf-8-sig", errors="replace").rstrip("\r\n")
    return given.get_secret_value() if given else None


Brokers = Annotated[str, AfterValidator(_check_brokers), Shown("HOST:PORT,...")]
ListenAddress = Annotated[Address, from_text(Address.parse), Shown("HOST:PORT")]
HttpUrl = Annotated[str, AfterValidator(_check_url)]
Name = Annotated[str, AfterValidator(_check_name), Shown("NAME")]
Seconds = Annotated[float, from_text(parse_duration), Shown("DURATION")]
OptionalSeconds = Annotated[float | None, from_text(parse_duration), Shown("DURATION")]
SecondsOrNever = Annotated[float | None, _or_none("never", parse_duration), Shown("DURATION")]
Bytes = Annotated[ByteSize, Shown("BYTES")]
EventField = Annotated[FieldPath, from_text(FieldPath.parse), Shown("FIELD")]
OptionalField = Annotated[FieldPath | None, from_text(FieldPath.parse), Shown("FIELD")]
OptionalHalfLife = Annotated[HalfLife | None, _or_none("none", HalfLife.parse), Shown("DURATION")]
MaxCopies = Annotated[int | Literal["unlimited"], from_text(_parse_max_copies), Shown("N")]
Fraction = Annotated[float, Field(gt=0, le=1), from_text(_parse_fraction)]
ReadableFile = Annotated[Path, AfterValidator(_check_readable)]
OptionalFile = Annotated[ReadableFile | None, Shown("FILE")]
