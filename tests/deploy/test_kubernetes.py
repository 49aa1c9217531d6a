"""The manifests, applied to a real API server. It has no node, so nothing is run."""

import json
import secrets
import subprocess
import tomllib
from contextlib import ExitStack
from copy import deepcopy

import pytest

from exdate.streams.local.child import Child, free_port
from tests.support.certificates import issue
from tests.support.commands import ROOT

from .manifests import DIRECTORY, MANIFESTS, TEMPLATES, container_of, secret_of, variables_of
from .processes import ends_of_logs, output_of, wait_for

RESTRICTED = [f"pod-security.kubernetes.io/{mode}=restricted" for mode in ("enforce", "warn")]


def start_etcd(files, address):
    peer = f"http://127.0.0.1:{free_port()}"
    options = {
        "data-dir": files / "etcd",
        "listen-client-urls": address,
        "advertise-client-urls": address,
        "listen-peer-urls": peer,
        "initial-advertise-peer-urls": peer,
        "initial-cluster": f"default={peer}",
    }
    return Child(["etcd", *(f"--{k}={v}" for k, v in options.items())], files / "etcd.log")


def start_api_server(files, etcd):
    """Writes the `kubeconfig` of its one user."""
    issue(files)
    port, token, key = free_port(), secrets.token_hex(), files / "broker.pem"
    (files / "tokens").write_text(f"{token},tester,1,system:masters\n")
    cluster = {"server": f"https://127.0.0.1:{port}", "certificate-authority": "ca.pem"}
    context = {"cluster": "test", "user": "test", "namespace": "exdate"}
    config = {
        "clusters": [{"name": "test", "cluster": cluster}],
        "users": [{"name": "test", "user": {"token": token}}],
        "contexts": [{"name": "test", "context": context}],
        "current-context": "test",
    }
    (files / "kubeconfig").write_text(json.dumps({"apiVersion": "v1", "kind": "Config"} | config))
    options = {
        "etcd-servers": etcd,
        "bind-address": "127.0.0.1",
        "advertise-address": "127.0.0.1",
        "endpoint-reconciler-type": "none",  # it would refuse an address on loopback
        "secure-port": port,
        "tls-cert-file": key,
        "tls-private-key-file": key,
        "token-auth-file": files / "tokens",
        "authorization-mode": "RBAC",
        "service-account-issuer": cluster["server"],
        "service-account-key-file": key,
        "service-account-signing-key-file": key,
        "service-cluster-ip-range": "10.0.0.0/24",
    }
    command = ["kube-apiserver", *(f"--{k}={v}" for k, v in options.items())]
    return Child(command, files / "kube-apiserver.log")


@pytest.fixture(scope="module")
def kubectl(installed, tmp_path_factory):
    """In a namespace at the restricted level. Any warning fails it."""
    installed("etcd", "kube-apiserver", "kubectl")
    files, etcd = tmp_path_factory.mktemp("kubernetes"), f"http://127.0.0.1:{free_port()}"
    command = ["kubectl", f"--kubeconfig={files}/kubeconfig", f"--cache-dir={files}/cache"]

    def run(*arguments, given=None, status=0):
        given = given and json.dumps(given)
        return output_of(*command, "--warnings-as-errors", *arguments, input=given, status=status)

    def is_ready():
        asking = [*command, "get", "--raw=/readyz", "--request-timeout=10s"]
        return subprocess.run(asking, capture_output=True).returncode == 0

    with ExitStack() as running:
        running.callback(start_etcd(files, etcd).kill)
        running.callback(start_api_server(files, etcd).kill)
        wait_for(is_ready, lambda: ends_of_logs(files))
        run("create", "namespace", "exdate")
        run("label", "namespace", "exdate", *RESTRICTED)
        run("create", "serviceaccount", "default")  # there is no controller to do it
        yield run


def pod_from(template, name):
    metadata = template["metadata"] | {"name": name}
    return deepcopy({"apiVersion": "v1", "kind": "Pod"} | template | {"metadata": metadata})


@pytest.fixture(scope="module")
def pods(kubectl):
    """The level is enforced only on Pods, so one is made from each template that was stored."""
    applied = json.loads(kubectl("apply", "--validate=strict", "-f", DIRECTORY, "-o", "json"))
    made = [
        pod_from(each["spec"]["template"], each["metadata"]["name"])
        for each in applied["items"]
        if "template" in each.get("spec", ())
    ]
    kubectl("create", "-f", "-", given={"apiVersion": "v1", "kind": "List", "items": made})
    stored = json.loads(kubectl("get", "pods", "-o", "json"))["items"]
    return {each["metadata"]["name"]: each for each in stored}


def test_the_restricted_level_admits_every_pod_and_the_manifests_apply_again(kubectl, pods):
    assert pods.keys() == {"exdate-topics", "exdate-worker", "exdate-console"}
    assert len(kubectl("apply", "-f", DIRECTORY).splitlines()) == len(MANIFESTS)


def test_the_restricted_level_refuses_a_pod_that_runs_as_root(kubectl):
    unsafe = pod_from(TEMPLATES["exdate-worker"], "unsafe")
    unsafe["spec"]["securityContext"] |= {"runAsNonRoot": False, "runAsUser": 0}
    refusal = kubectl("create", "-f", "-", given=unsafe, status=1)
    assert 'forbidden: violates PodSecurity "restricted' in refusal
    assert "runAsUser=0" in refusal


def test_the_server_refuses_a_misspelt_field(kubectl):
    misspelt = MANIFESTS["PodDisruptionBudget", "exdate-worker"] | {"spec": {"maxUnavailble": 1}}
    refusal = kubectl("create", "--validate=strict", "-f", "-", given=misspelt, status=1)
    assert 'unknown field "spec.maxUnavailble"' in refusal


def selected(kubectl, labels):
    selector = ",".join(map("=".join, labels.items()))
    return kubectl("get", "pods", "-l", selector, "-o", "name").split()


@pytest.mark.parametrize("name", ["exdate-worker", "exdate-console"])
def test_a_service_selects_its_own_pods_and_a_port_of_theirs(kubectl, pods, name):
    service, [container] = MANIFESTS["Service", name]["spec"], pods[name]["spec"]["containers"]
    assert selected(kubectl, service["selector"]) == [f"pod/{name}"]
    assert [it["targetPort"] for it in service["ports"]] == [
        it["name"] for it in container["ports"]
    ]


def test_workers_are_evicted_one_at_a_time_and_get_their_20_seconds(kubectl, pods):
    budget = MANIFESTS["PodDisruptionBudget", "exdate-worker"]["spec"]
    assert selected(kubectl, budget["selector"]["matchLabels"]) == ["pod/exdate-worker"]
    assert budget["maxUnavailable"] == 1
    assert pods["exdate-worker"]["spec"]["terminationGracePeriodSeconds"] > 20


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_pod_runs_this_version_is_confined_beyond_the_level_and_ships_no_secret(name):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    container = container_of(name)
    assert container["image"] == f"exdate:{version}"
    assert TEMPLATES[name]["spec"]["enableServiceLinks"] is False
    assert container["securityContext"]["readOnlyRootFilesystem"]
    assert container["resources"]["limits"].keys() == {"cpu", "memory"}
    for variable, value in variables_of(name).items():
        if "PASSWORD" in variable or "TOKEN" in variable:
            assert variable.endswith("_FILE")
            assert value.startswith(secret_of(name)[1])
    assert "Secret" not in {kind for kind, _ in MANIFESTS}
