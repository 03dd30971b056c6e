"""The worker and the events of docker-compose.yml, seen through a real Prometheus."""

import json
import re
from contextlib import ExitStack, closing

import pytest
import yaml

from ladle.local.ports import LOOPBACK, free_port
from tests.support.app import App
from tests.support.command import Ladle
from tests.support.deployment import COMPOSE, DEPLOY, find_tool, run_tool
from tests.support.servers.prometheus import Prometheus
from tests.support.servers.redis import RedisServer
from tests.support.waiting import wait_until

DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/ladle.json").read_text())
QUERIES = {
    f"{panel['title']} {target['refId']}": target
    for panel in DASHBOARD["panels"]
    for target in panel.get("targets", [])
}
ADDRESS = f"{LOOPBACK}:{free_port()}"
JOB = "shop/ladle"


@pytest.fixture(scope="module")
def app(request, tmp_path_factory):
    find_tool("prometheus")  # before the broker is started in vain
    broker, folder = request.getfixturevalue("broker"), tmp_path_factory.mktemp("compose")
    worker, events = COMPOSE["services"]["ladle"], COMPOSE["services"]["events"]
    with ExitStack() as stack:
        redis = stack.enter_context(RedisServer(folder))
        ladle = stack.enter_context(closing(Ladle(folder)))
        app = stack.enter_context(App(broker.address, ladle, partitions=0))
        ladle.start(*events["command"], "--brokers", broker.address, "--input", app.input)
        settings = {name[6:].lower(): text for name, text in worker["environment"].items()}
        settings |= {"brokers": broker.address, "store": redis.url, "http": ADDRESS}
        app.start(*worker["command"], **settings)
        yield app


@pytest.fixture(scope="module")
def prometheus(app, tmp_path_factory):
    """It has the configuration for Kubernetes, with a fixed list in place of discovery."""
    config = yaml.safe_load((DEPLOY / "prometheus/kubernetes.yml").read_text())
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["global"] = {"evaluation_interval": "500ms"}
    (job,) = config["scrape_configs"]
    del job["kubernetes_sd_configs"]
    job |= {"scrape_interval": "250ms", "static_configs": [pod_port("http"), pod_port("sidecar")]}
    with closing(Prometheus(tmp_path_factory.mktemp("prometheus"), config)) as server:
        server.wait_until_ready()
        app.workers[0].wait_until_ready()
        wait_until(lambda: server.query("ladle_events_total > 0"), "the first events")
        app.send([(b"Oslo", b"not JSON")])
        wait_until(lambda: server.query("ladle_rejected_events_total > 0"), "the reject")
        yield server


def pod_port(name):
    labels = {"namespace": "shop", "pod_name": f"{name}-0", "pod_container_port_name": name}
    return {
        "targets": [ADDRESS],
        "labels": {f"__meta_kubernetes_{label}": value for label, value in labels.items()},
    }


def test_metrics_follow_the_conventions(app):
    (worker,) = app.workers
    wait_until(lambda: worker.metric("ladle_snapshots_total"), "a snapshot")
    assert run_tool("promtool", "check", "metrics", stdin=worker.get("/metrics")[1]) == ""


def test_a_pod_is_scraped_once_under_its_own_name(prometheus):
    assert [labels for labels, _ in prometheus.query("up")] == [
        {"__name__": "up", "job": JOB, "instance": "http-0"}
    ]


def test_the_dashboard_offers_the_app(prometheus):
    (query,) = (each["query"] for each in DASHBOARD["templating"]["list"] if each["name"] == "job")
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", query).groups()
    assert prometheus.get(f"label/{label}/values", **{"match[]": metric}) == [JOB]


@pytest.mark.parametrize("target", QUERIES.values(), ids=QUERIES)
def test_a_query_of_the_dashboard_gives_data(prometheus, target):
    expression = target["expr"].replace("$__rate_interval", "10m")
    series = wait_until(lambda: prometheus.query(expression.replace("$job", JOB)), "data", 30)
    in_legend = set(re.findall(r"{{(\w+)}}", target.get("legendFormat", "")))
    assert all(in_legend <= set(labels) for labels, _ in series)
    assert prometheus.query(expression.replace("$job", "another-app")) == []


def test_the_alerts_read_metrics_that_exist(prometheus):
    (group,) = prometheus.get("rules")["groups"]
    assert {rule["health"] for rule in group["rules"]} == {"ok"}
    expressions = " ".join(rule["query"] for rule in group["rules"])
    names = set(re.findall(r"\b(?:ladle|process)_\w+", expressions))
    assert {name for name in names if prometheus.query(name)} == names
