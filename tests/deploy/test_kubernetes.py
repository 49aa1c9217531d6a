"""Checks the manifests against their schemas and the command line. It starts nothing."""

import tomllib

import kubernetes_validate
import pytest
import yaml

from tests.support.commands import ROOT, exdate

from .command_line import settings_of

OLDEST_KUBERNETES = "1.31"
MANIFESTS = {
    (manifest["kind"], manifest["metadata"]["name"]): manifest
    for path in sorted((ROOT / "deploy" / "kubernetes").glob("*.yaml"))
    for manifest in yaml.safe_load_all(path.read_text())
}
PODS = {
    name: manifest["spec"]["template"]
    for (kind, name), manifest in MANIFESTS.items()
    if kind in ("Deployment", "Job")
}


def container_of(name):
    [container] = PODS[name]["spec"]["containers"]
    return container


def variables_of(name):
    container = container_of(name)
    [source] = container["envFrom"]
    shared = MANIFESTS["ConfigMap", source["configMapRef"]["name"]]["data"]
    return shared | {each["name"]: each["value"] for each in container["env"]}


@pytest.mark.parametrize("which", MANIFESTS, ids="/".join)
def test_a_manifest_follows_its_schema(which):
    kubernetes_validate.validate(MANIFESTS[which], OLDEST_KUBERNETES, strict=True)


def test_the_schemas_catch_a_misspelt_field():
    misspelt = MANIFESTS["PodDisruptionBudget", "exdate-worker"] | {"spec": {"maxUnavailble": 1}}
    with pytest.raises(kubernetes_validate.ValidationError, match="maxUnavailble"):
        kubernetes_validate.validate(misspelt, OLDEST_KUBERNETES, strict=True)


@pytest.mark.parametrize("name", PODS)
def test_a_pod_runs_this_version_with_settings_that_exist(name, monkeypatch):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert container_of(name)["image"] == f"exdate:{version}"
    settings = settings_of(container_of(name)["args"], variables_of(name), monkeypatch)
    assert settings["sasl_mechanism"] == "SCRAM-SHA-512"
    assert PODS[name]["spec"]["enableServiceLinks"] is False


def test_the_console_looks_for_its_token_where_the_pod_says():
    [(name, path)] = [each for each in variables_of("exdate-console").items() if "TOKEN" in each[0]]
    refusal = exdate(*container_of("exdate-console")["args"], env={name: path}, status=2)
    assert f"Cannot read {path}" in refusal.stderr


@pytest.mark.parametrize("name", PODS)
def test_a_pod_is_confined_and_ships_no_secret(name):
    pod, container = PODS[name]["spec"], container_of(name)
    assert pod["securityContext"]["runAsNonRoot"]
    assert container["securityContext"]["readOnlyRootFilesystem"]
    assert container["resources"]["limits"].keys() == {"cpu", "memory"}
    mounts = {each["name"]: each["mountPath"] for each in container["volumeMounts"]}
    assert mounts.keys() == {each["name"] for each in pod["volumes"]}
    for variable, value in variables_of(name).items():
        if "PASSWORD" in variable or "TOKEN" in variable:
            assert variable.endswith("_FILE")
            assert value.startswith(mounts["secret"])
    assert "Secret" not in {kind for kind, _ in MANIFESTS}


@pytest.mark.parametrize(
    ("name", "option", "ready"),
    [("exdate-worker", "http_port", "/ready"), ("exdate-console", "port", "/health")],
)
def test_probes_and_the_service_reach_the_port_that_is_served(name, option, ready, monkeypatch):
    container, service = container_of(name), MANIFESTS["Service", name]["spec"]
    [port] = container["ports"]
    assert settings_of(container["args"], {}, monkeypatch)[option] == port["containerPort"]
    assert container["livenessProbe"]["httpGet"] == {"path": "/health", "port": port["name"]}
    assert container["readinessProbe"]["httpGet"] == {"path": ready, "port": port["name"]}
    assert service["selector"] == PODS[name]["metadata"]["labels"]
    assert [each["targetPort"] for each in service["ports"]] == [port["name"]]


def test_workers_are_evicted_one_at_a_time_and_get_their_20_seconds():
    pod, budget = PODS["exdate-worker"], MANIFESTS["PodDisruptionBudget", "exdate-worker"]["spec"]
    assert budget["selector"]["matchLabels"] == pod["metadata"]["labels"]
    assert budget["maxUnavailable"] == 1
    assert pod["spec"]["terminationGracePeriodSeconds"] > 20
