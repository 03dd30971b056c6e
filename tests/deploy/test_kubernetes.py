"""The manifests, as kustomize builds them."""

import shutil
import socket
from importlib.metadata import version

import pytest
import yaml
from kubernetes_validate import ValidationError, validate
from kubernetes_validate.utils import latest_version, major_minor

from ladle.settings import variable_of
from ladle.settings.serving import ServeSettings
from tests.support.deployment import DEPLOY, ROOT, example, run_tool

OLDEST_KUBERNETES = "1.27"
WORKLOADS = {"rocksdb": "StatefulSet", "redis": "Deployment"}


@pytest.fixture(scope="module", autouse=True)
def no_cluster(tmp_path_factory):
    """Google's kubectl first asks the current cluster for its version. Give it a closed port."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        server = f"http://127.0.0.1:{closed.getsockname()[1]}"
        config = {
            "clusters": [{"name": "none", "cluster": {"server": server}}],
            "contexts": [{"name": "none", "context": {"cluster": "none"}}],
            "current-context": "none",
        }
        path = tmp_path_factory.mktemp("kubectl") / "config"
        path.write_text(yaml.safe_dump(config))
        patch.setenv("KUBECONFIG", str(path))
        yield


def build(folder, of_server=False):
    """The workers' resources by kind, or those of `ladle serve` and the settings that it shares."""
    documents = yaml.safe_load_all(run_tool("kubectl", "kustomize", folder))
    return {
        each["kind"]: each
        for each in documents
        if (each["metadata"]["name"] == "ladle-serve") == of_server or each["kind"] == "ConfigMap"
    }


def pod_of(resources):
    return (resources.get("StatefulSet") or resources["Deployment"])["spec"]["template"]


def container_of(resources):
    (container,) = pod_of(resources)["spec"]["containers"]
    return container


@pytest.fixture(scope="module")
def overlays():
    return {store: build(DEPLOY / "kubernetes/overlays" / store) for store in WORKLOADS}


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """The docs' own kustomization, with its components, on each overlay."""
    root = tmp_path_factory.mktemp("checkout")
    shutil.copytree(DEPLOY, root / "deploy")
    text, built = example("deploy.md", "components:"), {}
    for store in WORKLOADS:
        folder = root / store
        folder.mkdir()
        (folder / "kustomization.yaml").write_text(text.replace("/rocksdb", f"/{store}"))
        built[store] = build(folder)
    return built


@pytest.mark.parametrize("kubernetes", [OLDEST_KUBERNETES, major_minor(latest_version())])
@pytest.mark.parametrize("store", WORKLOADS)
def test_resources_fit_the_schemas(overlays, examples, store, kubernetes):
    workload = WORKLOADS[store]
    assert set(overlays[store]) == {workload, "ConfigMap", "Service", "PodDisruptionBudget"}
    for resource in (*overlays[store].values(), examples[store][workload]):
        assert validate(resource, kubernetes, strict=True) == kubernetes


def test_the_schemas_notice_a_field_of_the_other_kind(overlays):
    with pytest.raises(ValidationError):
        validate(overlays["rocksdb"]["StatefulSet"] | {"kind": "Deployment"}, "1.30", strict=True)


@pytest.mark.parametrize("store", WORKLOADS)
def test_pods_meet_the_restricted_standard(examples, store):
    pod = pod_of(examples[store])["spec"]
    assert pod["securityContext"]["runAsNonRoot"]
    assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
    others = [volume for volume in pod["volumes"] if "secret" not in volume]
    scratch = {"name": "scratch", "emptyDir": {"sizeLimit": "64Mi"}}  # The standard allows it.
    assert others == ([scratch] if store == "redis" else [])
    assert container_of(examples[store])["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }


@pytest.mark.parametrize("store", WORKLOADS)
def test_every_selector_finds_the_pods(examples, store):
    resources = examples[store]
    labels = pod_of(resources)["metadata"]["labels"]
    assert resources["Service"]["spec"]["selector"] == labels
    for kind in (WORKLOADS[store], "PodDisruptionBudget", "PodMonitor"):
        assert resources[kind]["spec"]["selector"] == {"matchLabels": labels}


@pytest.mark.parametrize("store", WORKLOADS)
def test_a_worker_accepts_the_settings(examples, store, settings_from, tmp_path):
    config, container = examples[store]["ConfigMap"], container_of(examples[store])
    assert container["envFrom"] == [{"configMapRef": {"name": config["metadata"]["name"]}}]
    (secrets,) = (each["mountPath"] for each in container["volumeMounts"] if each.get("readOnly"))
    for name in ("password", "ca.pem"):
        (tmp_path / name).touch()
    variables = {
        name: text.replace(secrets, str(tmp_path)) for name, text in config["data"].items()
    }
    settings = settings_from(variables | {each["name"]: "ladle-0" for each in container["env"]})
    assert settings.store.startswith(store)
    assert settings.instance_id == {"rocksdb": "ladle-0", "redis": None}[store]
    assert (settings.security_protocol, settings.sasl_username) == ("SASL_SSL", "ladle-0")


@pytest.mark.parametrize(
    ("component", "variable", "mechanism"),
    [
        ("oauth", "LADLE_OAUTH_TOKEN_URL=https://login.example.com/token", "OAUTHBEARER"),
        ("msk-iam", "LADLE_AWS_REGION=eu-west-1", "AWS_MSK_IAM"),
    ],
)
@pytest.mark.parametrize("store", WORKLOADS)
def test_the_other_ways_to_sign_in(store, component, variable, mechanism, settings_from, tmp_path):
    shutil.copytree(DEPLOY, tmp_path / "deploy")
    text = example("deploy.md", "components:").replace("/rocksdb", f"/{store}")
    text = text.replace("sasl-tls", component)
    text = text.replace("LADLE_SASL_MECHANISM=SCRAM-SHA-512", variable)
    (folder := tmp_path / "production").mkdir()
    (folder / "kustomization.yaml").write_text(text)
    resources = build(folder)
    assert validate(resources[WORKLOADS[store]], OLDEST_KUBERNETES, strict=True)
    account = resources.get("ServiceAccount", {"metadata": {}})["metadata"].get("name")
    assert pod_of(resources)["spec"].get("serviceAccountName") == account

    (tmp_path / "client-secret").touch()
    variables = {each["name"]: "ladle-0" for each in container_of(resources)["env"]}
    for name, value in resources["ConfigMap"]["data"].items():
        variables[name] = value.replace("/etc/ladle/oauth", str(tmp_path))
    assert settings_from(variables).sasl_mechanism == mechanism


@pytest.mark.parametrize("store", WORKLOADS)
def test_the_server_signs_in_as_the_workers_do_but_is_not_among_them(
    store, settings_from, tmp_path
):
    shutil.copytree(DEPLOY, tmp_path / "deploy")
    (folder := tmp_path / "production").mkdir()
    text = example("deploy.md", "components:").replace("/rocksdb", f"/{store}")
    (folder / "kustomization.yaml").write_text(text)
    server, workers = build(folder, of_server=True), build(folder)
    for kind in ("Deployment", "Service"):
        assert validate(server[kind], OLDEST_KUBERNETES, strict=True)
    labels = pod_of(server)["metadata"]["labels"]
    assert server["Service"]["spec"]["selector"] == labels != workers["Service"]["spec"]["selector"]
    assert pod_of(server)["spec"]["securityContext"] == pod_of(workers)["spec"]["securityContext"]
    container = container_of(server)
    for name in ("image", "envFrom", "securityContext"):
        assert container[name] == container_of(workers)[name]

    given = {each["name"]: each.get("value", "ann") for each in container["env"]}
    mounts = [each["mountPath"] for each in container["volumeMounts"]]
    assert given.pop("TMPDIR") in mounts
    shared = map(variable_of, ServeSettings.model_fields)
    given |= {name: text for name in shared if (text := server["ConfigMap"]["data"].get(name))}
    for name in [name for name in given if name.endswith("_FILE")]:
        assert given[name].rpartition("/")[0] in mounts
        given[name] = str(tmp_path / name)
        (tmp_path / name).write_text("secret")
    settings = settings_from(given, ServeSettings)
    assert (settings.sasl_username, settings.reveal_token()) == ("ann", "secret")
    assert settings.serve_http == ("0.0.0.0", container["ports"][0]["containerPort"])


def test_the_manifests_agree_with_the_image(overlays):
    dockerfile, container = (ROOT / "Dockerfile").read_text(), container_of(overlays["rocksdb"])
    user = pod_of(overlays["rocksdb"])["spec"]["securityContext"]
    assert f"USER {user['runAsUser']}:{user['runAsGroup']}\n" in dockerfile
    assert f"VOLUME {container['volumeMounts'][0]['mountPath']}\n" in dockerfile
    assert f"LADLE_HTTP=0.0.0.0:{container['ports'][0]['containerPort']}\n" in dockerfile
    assert container["image"] == f"ladle:{version('ladle')}"
    assert f"IMAGE ?= {container['image']}\n" in (ROOT / "Makefile").read_text()
