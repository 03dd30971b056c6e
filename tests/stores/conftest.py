import pytest

from tests.support.servers.redis import write_certificates
from tests.support.servers.redis_groups import ClusterGroup, SentinelGroup


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    return write_certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture(scope="session")
def sentinel(tmp_path_factory, certificates):
    """Shared, and with TLS. The Sentinels have a password, which is that of Redis."""
    with SentinelGroup(tmp_path_factory.mktemp("sentinel"), certificates, "redis-s3cret") as group:
        yield group


@pytest.fixture(scope="session")
def cluster(tmp_path_factory, certificates):
    """Shared, and with TLS."""
    with ClusterGroup(tmp_path_factory.mktemp("cluster"), certificates) as group:
        yield group
