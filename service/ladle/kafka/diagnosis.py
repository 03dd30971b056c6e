"""Says in one line why Kafka cannot be used, and whether waiting could help.

aiokafka reports a closed port, a wrong password and a bad certificate alike, as "Unable to
bootstrap". To learn the cause, we open a connection of our own and see where it breaks.
"""

import asyncio
import logging
import os
import ssl
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import errors

from ladle.errors import LadleError
from ladle.kafka.connection import client_options
from ladle.kafka.sign_in.credentials import NoTokenError, TokenDeniedError
from ladle.kafka.wire.probing import ask_metadata, connect
from ladle.settings import KafkaSettings
from ladle.settings.values import Address

log = logging.getLogger(__name__)

_TIMEOUT_MS = 10_000
_RETRY_SECONDS = 1
_FAILURES = (OSError, errors.KafkaError)
_DENIED = {
    errors.TopicAuthorizationFailedError: "topic",
    errors.GroupAuthorizationFailedError: "consumer group",
    errors.TransactionalIdAuthorizationFailed: "transactional id",
    errors.ClusterAuthorizationFailedError: "cluster operation",
}


class KafkaUnavailableError(LadleError):
    """Kafka is not there, or not yet. Waiting may help."""


class KafkaRefusedError(LadleError):
    """Kafka is there, but will not work with these settings or rights. Waiting cannot help."""


async def check_connection(settings: KafkaSettings) -> None:
    """Return if the cluster lets us in, else raise KafkaUnavailableError or KafkaRefusedError."""
    await _cluster_metadata(settings, topics=[])


async def wait_for_kafka(
    settings: KafkaSettings, topic: str | None = None, report: Callable[[str], None] = log.warning
) -> None:
    """Wait, saying why, until the cluster lets us in and has the topic, if one is named.

    Raises KafkaRefusedError if it never will.
    """
    reported = None
    while True:
        try:
            await (check_topic(settings, topic) if topic else check_connection(settings))
            return
        except KafkaUnavailableError as error:
            if str(error) != reported:
                reported = str(error)
                report(f"Waiting: {reported}")
        await asyncio.sleep(_RETRY_SECONDS)


async def check_topic(settings: KafkaSettings, topic: str) -> list[int]:
    """Like `check_connection`, and the topic must exist. Returns its partitions.

    Unlike a client, this never creates the topic.
    """
    (described,) = (await _cluster_metadata(settings, [topic]))["topics"]
    problem = errors.for_code(described["error_code"])
    if problem is errors.UnknownTopicOrPartitionError:
        raise KafkaUnavailableError(f"there is no topic '{topic}' at {settings.brokers}")
    if problem in _DENIED:
        raise await explain(problem(topic), settings)
    if not described["partitions"]:
        raise KafkaUnavailableError(f"the topic '{topic}' is not ready ({problem.__name__})")
    return [each["partition"] for each in described["partitions"]]


async def explain(error: errors.KafkaError, settings: KafkaSettings) -> LadleError:
    """What to tell the user about a client's error."""
    if kind := _DENIED.get(type(error)):
        name = f" '{error.args[0]}'" if error.args else ""
        return KafkaRefusedError(
            f"Kafka's ACLs deny this client the {kind}{name}: docs/security.md lists what it needs"
        )
    try:
        await check_connection(settings)
    except LadleError as cause:
        return cause
    kind_of_error = KafkaUnavailableError if error.retriable else LadleError
    return kind_of_error(f"a request to Kafka at {settings.brokers} failed: {error}")


@asynccontextmanager
async def explained(settings: KafkaSettings) -> AsyncIterator[None]:
    """Turn any error of aiokafka's within the block into the LadleError that explains it."""
    try:
        yield
    except errors.KafkaError as error:
        raise await explain(error, settings) from error


async def _cluster_metadata(settings: KafkaSettings, topics: Sequence[str]) -> dict[str, Any]:
    """Go the way of a client: to a bootstrap server, then to a broker that it names."""
    bootstrap = [Address.parse(server) for server in settings.brokers.split(",")]
    metadata = await _ask_any(bootstrap, settings, topics)
    advertised = [Address(broker["host"], broker["port"]) for broker in metadata["brokers"]]
    if not advertised:
        raise KafkaUnavailableError(f"Kafka at {settings.brokers} has no broker ready yet")
    if not set(advertised) <= set(bootstrap):
        try:
            await _ask_any(advertised, settings, topics=[])
        except LadleError as error:
            raise type(error)(
                f"{settings.brokers} sends clients on to its advertised listeners, but {error}"
            ) from error
    return metadata


async def _ask_any(
    servers: Sequence[Address], settings: KafkaSettings, topics: Sequence[str]
) -> dict[str, Any]:
    problems = []
    for server in servers:
        try:
            return await _ask(server, settings, topics)
        except (KafkaUnavailableError, KafkaRefusedError) as problem:
            problems.append(problem)
    raise next((each for each in problems if isinstance(each, KafkaRefusedError)), problems[0])


async def _ask(server: Address, settings: KafkaSettings, topics: Sequence[str]) -> dict[str, Any]:
    options = client_options(settings)
    del options["bootstrap_servers"]
    try:
        connection = await connect(server, _TIMEOUT_MS, options)
    except _FAILURES as error:
        raise await _why_not_connected(error, server, settings) from error
    try:
        return await ask_metadata(connection, topics)
    except _FAILURES as error:
        # A broker that is shutting down hangs up too, but then it does not answer again.
        hung_up = isinstance(error, errors.KafkaConnectionError)
        if hung_up and not settings.uses_sasl and await _answers(server, **options):
            protocol = "SASL_SSL" if settings.uses_tls else "SASL_PLAINTEXT"
            raise _wrong_protocol(server, "wants clients to sign in", protocol) from error
        raise _unreachable(server, error) from error
    finally:
        connection.close()


async def _why_not_connected(
    error: Exception, server: Address, settings: KafkaSettings
) -> LadleError:
    if isinstance(error, NoTokenError):
        return KafkaUnavailableError(error.args[0])
    if isinstance(error, TokenDeniedError):
        return KafkaRefusedError(error.args[0])
    if reason := _refusal(error.__cause__ or error, settings):
        return KafkaRefusedError(f"Kafka at {server} {reason}")
    # Being hung up on can mean a proxy with nothing behind it yet, or the wrong protocol.
    if isinstance(error, errors.KafkaConnectionError | ConnectionResetError | ssl.SSLError):
        if settings.uses_tls and await _answers(server):
            return _wrong_protocol(server, "does not use TLS", "PLAINTEXT or SASL_PLAINTEXT")
        if not settings.uses_tls and await _speaks_tls(server):
            return _wrong_protocol(server, "uses TLS", "SSL or SASL_SSL")
    return _unreachable(server, error)


def _refusal(error: BaseException, settings: KafkaSettings) -> str | None:
    """What the broker did, if the error by itself shows that trying again is in vain."""
    match error:
        case ssl.SSLCertVerificationError():
            problem = error.verify_message.rstrip(".")
            return f"has a certificate that we do not trust ({problem}): check --ssl-ca-file"
        case ssl.SSLError() if "ALERT" in str(error):
            return f"broke off TLS ({error.reason}): it may want another --ssl-cert-file"
        case errors.SaslAuthenticationFailed() if settings.uses_token:
            return f"refused authentication (SASL {settings.sasl_mechanism}): {error.args[0]}"
        case errors.SaslAuthenticationFailed():
            return (
                f"refused authentication: wrong password or unknown user "
                f"'{settings.sasl_username}' (SASL {settings.sasl_mechanism})"
            )
        case errors.UnsupportedSaslMechanismError():
            return f"does not offer SASL {settings.sasl_mechanism}: check --sasl-mechanism"
        case errors.IllegalSaslStateError():
            return "does not use SASL: check --security-protocol"
    return None


async def _answers(server: Address, **options: Any) -> bool:
    """Whether the server answers Kafka's opening request, which needs no credentials."""
    try:
        connection = await connect(server, _TIMEOUT_MS, options)
    except _FAILURES:
        return False
    connection.close()
    return True


async def _speaks_tls(server: Address) -> bool:
    try:
        async with asyncio.timeout(_TIMEOUT_MS / 1000):
            _, writer = await asyncio.open_connection(*server, ssl=True)
    except OSError as error:
        return isinstance(error, ssl.SSLCertVerificationError)
    writer.close()
    return True


def _wrong_protocol(server: Address, fact: str, protocol: str) -> KafkaRefusedError:
    return KafkaRefusedError(f"Kafka at {server} {fact}: set --security-protocol {protocol}")


def _unreachable(server: Address, error: Exception) -> KafkaUnavailableError:
    match error:
        case TimeoutError():
            reason = "no answer"
        case ConnectionError(errno=int(number)):
            reason = os.strerror(number)
        case OSError(strerror=str(text)):
            reason = text
        case OSError() if str(error):  # asyncio's summary, for a name with several addresses
            reason = "no address of it accepts connections"
        case _:
            reason = "the connection was closed"
    return KafkaUnavailableError(f"cannot reach Kafka at {server} ({reason})")
