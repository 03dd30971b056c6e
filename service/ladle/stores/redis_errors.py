"""Says in one line why Redis cannot be used, without a password, a key or an event."""

import redis
from redis.exceptions import MovedError, RedisClusterException
from redis.sentinel import MasterNotFoundError

from ladle.errors import LadleError, SettingsError
from ladle.settings.store_url import RedisUrl
from ladle.stores.base import StoreError

_UNTRUSTED = ("CERTIFICATE_VERIFY_FAILED", "NO_CERTIFICATE_OR_CRL_FOUND")
_HUNG_UP = ("Connection reset", "closed by server", "Broken pipe", "EOF occurred", "_ALERT_")


def explain(error: BaseException, url: RedisUrl, *, has_worked: bool) -> LadleError:
    """A SettingsError where waiting cannot help."""
    error = _underlying(error)
    # A pipeline's error starts by quoting its command, with users' keys and events.
    cause = str(error).rpartition("of pipeline caused error: ")[2]
    match error:
        case redis.AuthenticationError():
            return SettingsError(
                "--store: the Redis password is wrong or missing, or its user unknown: give it as "
                "in redis://[USER]:PASSWORD@HOST, in --store-password or in --store-password-file"
            )
        case MasterNotFoundError():
            return _explain_sentinels(cause, url, has_worked)
        case redis.TimeoutError():
            where = url if url.topology == "server" else f"a primary behind {url}"
            cause = f"no answer from {where}"
        case redis.ReadOnlyError():
            cause = f"{url} leads to a read-only replica, as for a moment in a failover"
        case redis.WatchError():
            cause = "a partition was flushed, moved or written by another worker amid our write"
        case MovedError() if url.topology != "cluster":
            cause = f"{url} is a node of a Redis Cluster: use redis+cluster://"
        case _ if "DB index" in cause:
            return SettingsError(f"--store: Redis has no such database: {cause}")
        case _ if "Cluster mode is not enabled" in cause:
            return SettingsError(f"--store: {url} is no Redis Cluster, or denies us CLUSTER SLOTS")
        case _ if cause.lower().startswith("unknown command 'hget'"):
            return SettingsError(
                f"--store: if {url} is a Sentinel, use redis+sentinel://{url}/NAME"
            )
    return _failure(cause, _advice_on_tls(f"{type(error).__name__}: {cause}", url, has_worked))


def _underlying(error: BaseException) -> BaseException:
    if isinstance(error, RedisClusterException):
        return error.__cause__ or error  # why the last of its nodes failed
    if isinstance(error, redis.WatchError):
        return error.__cause__ or error.__context__ or error  # what broke off the write
    return error


def _explain_sentinels(report: str, url: RedisUrl, has_worked: bool) -> LadleError:
    """The client's report has each Sentinel's error. It quotes options, so none is passed on."""
    refusals = report.count("AuthenticationError")
    if refusals >= len(url.addresses):
        return SettingsError(
            "--store: the Sentinels' password is wrong or missing: give it in "
            "--store-sentinel-password or in --store-sentinel-password-file"
        )
    if refusals:
        advice = "Some refuse our password: check --store-sentinel-password"
    elif "unknown command" in report.lower():
        advice = "Give the addresses of the Sentinels, not those of Redis"
    else:
        advice = _advice_on_tls(report, url, has_worked)
    return _failure(
        f"no Sentinel of {url} {'answers and ' * ('Error' in report)}"
        f"knows a working primary named '{url.primary_name}'",
        advice,
    )


def _advice_on_tls(report: str, url: RedisUrl, has_worked: bool) -> str:
    if any(sign in report for sign in _UNTRUSTED):
        return "We do not trust its certificate: check the host's name, and ?ssl_ca_certs=FILE"
    if has_worked:  # then it hangs up or is silent because it is in trouble
        return ""
    topology = "" if url.topology == "server" else f"+{url.topology}"
    if url.uses_tls and "TimeoutError" in report:
        return f"If it has no TLS, use redis{topology}://"
    if not any(sign in report for sign in _HUNG_UP):
        return ""
    if url.uses_tls:
        return "If it wants a certificate of us, check ?ssl_certfile=FILE&ssl_keyfile=FILE"
    return f"If it has TLS, use rediss{topology}://"


def _failure(cause: str, advice: str) -> StoreError:
    return StoreError(f"Redis failed: {cause.rstrip('.')}{advice and f'. {advice}'}")
