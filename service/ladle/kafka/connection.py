"""The options with which every Kafka client of ours connects."""

import logging
import ssl
from typing import Any

from ladle.errors import SettingsError
from ladle.kafka import wire as wire  # it teaches aiokafka's connections to use our credentials
from ladle.kafka.sign_in import credentials_for
from ladle.settings import KafkaSettings

# aiokafka hands this option to each connection, whatever the mechanism.
_CREDENTIALS = "sasl_oauth_token_provider"

# Unless the program sets up logging, aiokafka's retries would be printed beside our own errors.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())


def client_options(settings: KafkaSettings) -> dict[str, Any]:
    """Keyword arguments for any aiokafka client."""
    options: dict[str, Any] = {
        "bootstrap_servers": settings.brokers,
        "security_protocol": settings.security_protocol,
    }
    if settings.uses_tls:
        options["ssl_context"] = _tls_context(settings)
    if settings.uses_sasl:
        options["sasl_mechanism"] = (
            "OAUTHBEARER" if settings.uses_token else settings.sasl_mechanism
        )
        options["sasl_plain_username"] = settings.sasl_username
        options["sasl_plain_password"] = ""  # each sign-in asks the credentials for it
        options[_CREDENTIALS] = credentials_for(settings)
        logging.getLogger("aiokafka.conn").addFilter(_is_above_debug)
    return options


def is_refused(options: dict[str, Any]) -> bool:
    """Whether the last sign-in with these options was refused."""
    return _CREDENTIALS in options and options[_CREDENTIALS].is_refused


def _is_above_debug(record: logging.LogRecord) -> bool:
    """At debug level aiokafka logs each request whole, also the one that carries the secret."""
    return record.levelno > logging.DEBUG


def _tls_context(settings: KafkaSettings) -> ssl.SSLContext:
    """A context that checks the broker's certificate and name, and presents ours if we have one."""
    try:
        context = ssl.create_default_context(cafile=settings.ssl_ca_file)
    except OSError:
        raise SettingsError(
            f"--ssl-ca-file: {settings.ssl_ca_file} holds no certificate in PEM form"
        ) from None
    if settings.ssl_cert_file:
        # With no password at all, OpenSSL would prompt for one.
        password = settings.reveal_ssl_key_password() or ""
        try:
            context.load_cert_chain(settings.ssl_cert_file, settings.ssl_key_file, password)
        except OSError:
            raise SettingsError(
                f"cannot use --ssl-cert-file {settings.ssl_cert_file}: it and --ssl-key-file must "
                "be a PEM certificate and its own key, with the right --ssl-key-password if "
                "the key is encrypted"
            ) from None
    return context
