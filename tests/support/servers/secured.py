"""A real Kafka with TLS, mutual TLS and SASL listeners, which denies what no ACL allows."""

import trustme
from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    AdminClient,
    ResourcePatternType,
    ResourceType,
)
from cryptography.hazmat.primitives import serialization

from ladle.local.broker import QUICK_JVM, Broker
from ladle.local.ports import LOOPBACK, free_port
from tests.support.servers.tokens import AUDIENCE, ISSUER, Issuer
from tests.support.waiting import wait_until

PASSWORD = "correct-horse-7"
KEY_PASSWORD = "battery-staple-8"

# The user "admin" may do anything. The others may do nothing until a test allows it.
USERS = ("admin", "nobody", "send", "run", "watch", "estimate", "export", "serve", "thin", "reset")
LISTENERS = {"TLS": "SSL", "MTLS": "SSL", "SASL": "SASL_PLAINTEXT", "SASLTLS": "SASL_SSL"}
SCRAM = ("SCRAM-SHA-256", "SCRAM-SHA-512")
MECHANISMS = ("PLAIN", *SCRAM, "OAUTHBEARER")
# BRIEF takes every mechanism, and ends each session soon. MSK is reached through an MskGateway.
TOKEN_LISTENERS = {"OAUTH": "SASL_SSL", "BRIEF": "SASL_SSL", "MSK": "SASL_PLAINTEXT"}
BRIEF_SECONDS = 3


class SecuredBroker(Broker):
    """`address` is an open listener for the test's own use. `settings` gives the others."""

    def __init__(self, folder):
        folder.mkdir(exist_ok=True)
        _write_secrets(folder)
        self.issuer, self.msk_gateway_port = Issuer(), free_port()
        keys = folder / "jwks.json"
        keys.write_text(self.issuer.jwks())
        protocols = LISTENERS | TOKEN_LISTENERS
        super().__init__(
            folder,
            properties=_token_properties(keys) | _server_properties(),
            listeners={name: (protocol, free_port()) for name, protocol in protocols.items()},
            jvm_options=[
                *QUICK_JVM,
                f"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls={keys.as_uri()}",
            ],
            format_options=[
                f"--add-scram={each}=[name=admin,password={PASSWORD}]" for each in SCRAM
            ],
        )
        ports = {name: port for name, (_, port) in self.listeners.items()}
        self._ports = ports | {"PLAINTEXT": self.port, "MSK": self.msk_gateway_port}
        self.properties["advertised.listeners"] = ",".join(
            f"{name}://{LOOPBACK}:{port}" for name, port in self._ports.items()
        )

    def settings(self, listener, **changes):
        """Settings that work on the listener, with the changes. None leaves a setting out."""
        protocol, port = self.listeners[listener][0], self._ports[listener]
        settings = {"brokers": f"{LOOPBACK}:{port}", "security_protocol": protocol}
        if "SSL" in protocol:
            settings["ssl_ca_file"] = self.data_dir / "ca.pem"
        if listener in ("OAUTH", "MSK"):
            settings["sasl_mechanism"] = "OAUTHBEARER"
        elif "SASL" in protocol:
            settings["sasl_username"] = "admin"
            settings["sasl_password_file"] = self.data_dir / "password"
        if listener == "MTLS":
            settings["ssl_cert_file"] = self.data_dir / "admin.pem"
            settings["ssl_key_file"] = self.data_dir / "admin.key"
            settings["ssl_key_password_file"] = self.data_dir / "key-password"
        return {name: value for name, value in (settings | changes).items() if value is not None}

    def environment(self, listener, **changes):
        """The same settings, as environment variables."""
        settings = self.settings(listener, **changes)
        return {f"LADLE_{name.upper()}": value for name, value in settings.items()}

    def allow(self, user, rights):
        """Grant (resource type, name, operation) triples. A name that ends in * is a prefix."""
        admin = AdminClient({"bootstrap.servers": self.address})
        bindings = [_binding(user, *right) for right in rights]
        for creation in admin.create_acls(bindings).values():
            creation.result()
        everything = AclBindingFilter(
            ResourceType.ANY,
            None,
            ResourcePatternType.ANY,
            None,
            None,
            AclOperation.ANY,
            AclPermissionType.ANY,
        )
        wait_until(lambda: set(bindings) <= set(admin.describe_acls(everything).result()), "ACLs")


def _binding(user, resource, name, operation):
    return AclBinding(
        ResourceType[resource.upper().replace(" ", "_")],
        name.removesuffix("*"),
        ResourcePatternType.PREFIXED if name.endswith("*") else ResourcePatternType.LITERAL,
        f"User:{user}",
        "*",
        AclOperation[operation.upper().replace("CONFIGS", "_CONFIGS")],
        AclPermissionType.ALLOW,
    )


def _server_properties():
    modules = "org.apache.kafka.common.security"
    users = " ".join(f'user_{user}="{PASSWORD}"' for user in USERS)
    plain = f"{modules}.plain.PlainLoginModule required {users};"
    scram = f"{modules}.scram.ScramLoginModule required;"
    return {
        "auto.create.topics.enable": "false",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:admin",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": "ca.pem",
        "ssl.principal.mapping.rules": "RULE:.*CN=([^,]*).*/$1/,DEFAULT",
        "listener.name.mtls.ssl.client.auth": "required",
        "listener.name.sasl.sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl.plain.sasl.jaas.config": plain,
        "listener.name.sasltls.sasl.enabled.mechanisms": ",".join(["PLAIN", *SCRAM]),
        "listener.name.sasltls.plain.sasl.jaas.config": plain,
        **{f"listener.name.sasltls.{each.lower()}.sasl.jaas.config": scram for each in SCRAM},
        # For whole workers. With BRIEF's, a machine that stalls for 1.5 s would end a session.
        "listener.name.sasltls.scram-sha-256.connections.max.reauth.ms": 10_000,
        "listener.name.brief.sasl.enabled.mechanisms": ",".join(MECHANISMS),
        "listener.name.brief.plain.sasl.jaas.config": plain,
        **{f"listener.name.brief.{each.lower()}.sasl.jaas.config": scram for each in SCRAM},
        **{
            f"listener.name.brief.{each.lower()}.connections.max.reauth.ms": 1000 * BRIEF_SECONDS
            for each in MECHANISMS
        },
    }


def _token_properties(keys):
    oauth = "org.apache.kafka.common.security.oauthbearer"
    properties = {
        "sasl.oauthbearer.jwks.endpoint.url": keys.as_uri(),
        "sasl.oauthbearer.expected.audience": AUDIENCE,
        "sasl.oauthbearer.expected.issuer": ISSUER,
        "sasl.oauthbearer.clock.skew.seconds": 0,
        "listener.name.oauth.sasl.enabled.mechanisms": "OAUTHBEARER",
        "listener.name.msk.sasl.enabled.mechanisms": "OAUTHBEARER",
    }
    for listener in TOKEN_LISTENERS:
        prefix = f"listener.name.{listener.lower()}.oauthbearer"
        properties |= {
            f"{prefix}.sasl.jaas.config": f"{oauth}.OAuthBearerLoginModule required;",
            f"{prefix}.sasl.server.callback.handler.class": (
                f"{oauth}.OAuthBearerValidatorCallbackHandler"
            ),
            f"{prefix}.connections.max.reauth.ms": 3_600_000,  # so the token sets the limit
        }
    return properties


def _write_secrets(folder):
    """Our authority's certificates, and "stranger" ones from an authority that nobody trusts."""
    ours, theirs = trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(folder / "ca.pem")
    theirs.cert_pem.write_to_path(folder / "stranger-ca.pem")
    broker = ours.issue_cert(LOOPBACK)
    (folder / "broker.pem").write_bytes(_pkcs8(broker) + broker.cert_chain_pems[0].bytes())
    for name, authority in (("admin", ours), ("stranger", theirs)):
        client = authority.issue_cert(f"{name}.test", common_name=name)
        client.cert_chain_pems[0].write_to_path(folder / f"{name}.pem")
        (folder / f"{name}.key").write_bytes(_pkcs8(client, KEY_PASSWORD))
    (folder / "password").write_text(PASSWORD + "\n")
    (folder / "key-password").write_text(KEY_PASSWORD + "\n")


def _pkcs8(certificate, password=None):
    """The certificate's private key, in the only PEM form that Kafka reads."""
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    encryption = (
        serialization.BestAvailableEncryption(password.encode())
        if password
        else serialization.NoEncryption()
    )
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption
    )
