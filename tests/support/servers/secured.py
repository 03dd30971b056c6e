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

from ladle.local.broker import Broker
from ladle.local.ports import LOOPBACK, free_port
from tests.support.waiting import wait_until

PASSWORD = "correct-horse-7"
KEY_PASSWORD = "battery-staple-8"

# The user "admin" may do anything. The others may do nothing until a test allows it.
USERS = ("admin", "nobody", "send", "run", "watch", "estimate", "thin", "reset")
LISTENERS = {"TLS": "SSL", "MTLS": "SSL", "SASL": "SASL_PLAINTEXT", "SASLTLS": "SASL_SSL"}
SCRAM = ("SCRAM-SHA-256", "SCRAM-SHA-512")


class SecuredBroker(Broker):
    """`address` is an open listener for the test's own use. `settings` gives the others."""

    def __init__(self, folder):
        folder.mkdir(exist_ok=True)
        _write_secrets(folder)
        super().__init__(
            folder,
            properties=_server_properties(),
            listeners={name: (protocol, free_port()) for name, protocol in LISTENERS.items()},
            format_options=[
                f"--add-scram={each}=[name=admin,password={PASSWORD}]" for each in SCRAM
            ],
        )

    def settings(self, listener, **changes):
        """Settings that work on the listener, with the changes. None leaves a setting out."""
        protocol, port = self.listeners[listener]
        settings = {"brokers": f"{LOOPBACK}:{port}", "security_protocol": protocol}
        if "SSL" in protocol:
            settings["ssl_ca_file"] = self.data_dir / "ca.pem"
        if "SASL" in protocol:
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
    }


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
