"""The Kubernetes manifests, and what a kubelet would run for them."""

import yaml

from tests.support.commands import ROOT
from tests.support.probes import get

from .processes import Process

DIRECTORY = ROOT / "deploy" / "kubernetes"
MANIFESTS = {
    (manifest["kind"], manifest["metadata"]["name"]): manifest
    for path in sorted(DIRECTORY.glob("*.yaml"))
    for manifest in yaml.safe_load_all(path.read_text())
}
TEMPLATES = {
    name: manifest["spec"]["template"]
    for (kind, name), manifest in MANIFESTS.items()
    if kind in ("Deployment", "Job")
}
ONE_BROKER = {"--replication": "1", "--min-insync": "1"}


def container_of(name):
    [container] = TEMPLATES[name]["spec"]["containers"]
    return container


def variables_of(name):
    container = container_of(name)
    [source] = container["envFrom"]
    shared = MANIFESTS["ConfigMap", source["configMapRef"]["name"]]["data"]
    return shared | {each["name"]: each["value"] for each in container["env"]}


def secret_of(name):
    """Its name, and where it is mounted."""
    [volume] = [each for each in TEMPLATES[name]["spec"]["volumes"] if "secret" in each]
    [mount] = [it for it in container_of(name)["volumeMounts"] if it["name"] == volume["name"]]
    return volume["secret"]["secretName"], mount["mountPath"]


class Pod(Process):
    """`secrets` holds a directory for each Secret."""

    def __init__(self, name, broker, secrets, log):
        self.template, self._container = TEMPLATES[name], container_of(name)
        secret, mount = secret_of(name)
        variables = {
            variable: value.replace(f"{mount}/", f"{secrets / secret}/")
            for variable, value in variables_of(name).items()
        }
        given = self._container["args"]
        arguments = [ONE_BROKER.get(*pair) for pair in zip(["", *given], given, strict=False)]
        self._named = {it["name"]: it["containerPort"] for it in self._container.get("ports", ())}
        super().__init__(
            arguments, variables | {"EXDATE_BROKER": broker}, self._named.values(), log
        )

    def port(self, name):
        return self.ports[self._named[name]]

    def passes(self, probe):
        asked = self._container[f"{probe}Probe"]["httpGet"]
        return get(self.port(asked["port"]), asked["path"])[0] == 200
