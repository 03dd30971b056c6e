"""docker-compose.yml, as far as it can be checked without a container engine."""

import re
import shutil
import subprocess

import pytest
import yaml

from ladle.settings.serving import ServeSettings
from tests.support.deployment import COMPOSE, DEPLOY, ROOT, run_tool

SERVICES = COMPOSE["services"]


def compose_command():
    plugin = ["docker", "compose"]
    if shutil.which("docker") and not subprocess.run(plugin, capture_output=True).returncode:
        return plugin
    return ["docker-compose"]


def test_compose_accepts_the_file():
    assert set(run_tool(*compose_command(), "config", "--services").split()) == set(SERVICES)


@pytest.mark.parametrize("service", SERVICES.values(), ids=SERVICES)
def test_a_service_is_pinned_private_and_started_in_order(service):
    assert "build" in service or re.search(r":v?\d+\.\d+\.\d+", service["image"])
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
    sources = [volume.partition(":")[0] for volume in service.get("volumes", [])]
    assert all(source in COMPOSE["volumes"] or (ROOT / source).is_dir() for source in sources)
    for name, wait in service.get("depends_on", {}).items():
        assert wait == {"condition": "service_healthy"}
        assert "test" in SERVICES[name].get("healthcheck", {}) or name == "ladle"


def test_workers_can_be_scaled_and_reach_kafka_and_redis(settings_from):
    assert not {"ports", "container_name", "hostname"} & set(SERVICES["ladle"])
    settings = settings_from(SERVICES["ladle"]["environment"])
    assert settings.instance_id is None
    assert settings.store == "redis://redis:6379"
    assert settings.brokers in SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert settings.brokers == SERVICES["events"]["environment"]["LADLE_BROKERS"]


def test_the_page_is_published_where_it_listens(settings_from):
    variables = dict(SERVICES["serve"]["environment"])
    assert f"VOLUME {variables.pop('TMPDIR')}\n" in (ROOT / "Dockerfile").read_text()
    settings = settings_from(variables, ServeSettings)
    assert settings.brokers == SERVICES["ladle"]["environment"]["LADLE_BROKERS"]
    assert SERVICES["serve"]["ports"] == [f"127.0.0.1:6067:{settings.serve_http.port}"]


def test_prometheus_accepts_its_configuration():
    assert "6 rules" in run_tool("promtool", "check", "config", "deploy/prometheus/prometheus.yml")


def test_grafana_is_told_where_the_dashboard_is_mounted():
    grafana = SERVICES["grafana"]
    mounts = {target: source for source, target, _ in (v.split(":") for v in grafana["volumes"])}
    home = grafana["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    folder, _, name = home.rpartition("/")
    assert (ROOT / mounts[folder] / name).is_file()
    providers = yaml.safe_load((DEPLOY / "grafana/dashboards/provider.yml").read_text())
    assert [each["options"]["path"] for each in providers["providers"]] == [folder]
