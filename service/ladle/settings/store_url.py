"""The URL of `--store`. It may hold a password, so no error quotes it."""

import re
from dataclasses import dataclass, field
from typing import Literal, Self, cast
from urllib.parse import parse_qs, unquote, urlsplit

from ladle.settings.values import Address

Topology = Literal["server", "sentinel", "cluster"]

_SCHEME = re.compile(r"(?P<plain>rediss?)(?:\+(?P<topology>sentinel|cluster))?")
_OPTIONS = ("db", "username", "password", "socket_timeout", "socket_connect_timeout")
_PORTS = {"server": 6379, "sentinel": 26379, "cluster": 6379}
_PATHS = {
    "server": (
        r"/?(?P<db>\d*)",
        "what follows a Redis's HOST:PORT/ must be the number of a database",
    ),
    "sentinel": (
        r"/(?P<name>[^/]+)/?(?P<db>\d*)",
        "the Sentinels must be followed by /NAME, the primary's name, or by /NAME/DATABASE",
    ),
    "cluster": (r"/?(?P<db>0?)", "a Redis Cluster has only the database 0"),
}
_FORMS = (
    "must be rocksdb://PATH, redis://HOST:PORT, redis+sentinel://HOST:PORT,.../NAME, "
    "redis+cluster://HOST:PORT (each also with rediss) or memory://"
)


def check_store_url(url: str) -> str:
    scheme, separator, rest = url.partition("://")
    if separator and (scheme == "memory" or (scheme == "rocksdb" and rest)):
        return url
    if query := RedisUrl.parse(url).query:
        _check_options(query, uses_tls=scheme.startswith("rediss"))
    return url


def _check_options(query: str, *, uses_tls: bool) -> None:
    """Some of the Redis client's options would garble the rows."""
    for option in parse_qs(query):
        if option not in _OPTIONS and not (uses_tls and option.startswith("ssl_")):
            raise ValueError(
                f"a Redis URL takes the options {', '.join(_OPTIONS)}, and with rediss:// "
                "those that start with ssl_"
            )


@dataclass(frozen=True)
class RedisUrl:
    topology: Topology
    addresses: tuple[Address, ...]
    primary_name: str
    """By which Sentinels know it."""
    plain: str = field(repr=False)
    """The same for the first address alone, as the Redis client reads it."""

    @classmethod
    def parse(cls, url: str) -> Self:
        parts = re.fullmatch(r"([\w+]+)://(?:([^/?#]*)@)?([^/?#]*)([^?#]*)(.*)", url, re.DOTALL)
        if not parts or not (scheme := _SCHEME.fullmatch(parts[1])):
            raise ValueError(_FORMS)
        _, user, hosts, path, query = parts.groups()
        topology = cast(Topology, scheme["topology"] or "server")
        try:
            each_host = [hosts] if topology == "server" else hosts.split(",")
            addresses = tuple(_address(host.strip(), _PORTS[topology]) for host in each_host)
            urlsplit(f"//{user}@host")
        except ValueError:  # its message would quote the URL
            raise ValueError(
                "must be redis://:PASSWORD@HOST:PORT, with any / ? # [ or ] of the password "
                "spelled %2F %3F %23 %5B %5D. Or give it in --store-password"
                if "@" in path + query or not set(user or "").isdisjoint("[]")
                else _FORMS
            ) from None
        pattern, rule = _PATHS[topology]
        if not (named := re.fullmatch(pattern, path)):  # the client would ignore a wrong database
            raise ValueError(rule)
        plain = f"{scheme['plain']}://{user or ''}@{addresses[0]}/{named['db']}{query}"
        return cls(topology, addresses, unquote(named.groupdict().get("name", "")), plain)

    @property
    def query(self) -> str:
        return urlsplit(self.plain).query

    @property
    def uses_tls(self) -> bool:
        return self.plain.startswith("rediss")

    def __str__(self) -> str:
        return ",".join(map(str, self.addresses))


def _address(text: str, usual_port: int) -> Address:
    parts = urlsplit(f"//{text}")
    if not parts.hostname or parts.port == 0 or "," in text:
        raise ValueError
    return Address(parts.hostname, parts.port or usual_port)
