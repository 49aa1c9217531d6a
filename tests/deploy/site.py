"""The manifests' pods as processes, on a Kafka with TLS, SCRAM and the runbook's ACLs."""

import shutil

import confluent_kafka as rdkafka
from confluent_kafka.admin import AclBinding

from exdate.streams.local.child import free_port
from tests.support.certificates import issue
from tests.support.commands import exdate
from tests.support.events import as_record
from tests.support.guarded import GuardedBroker, runbook_acls

from .manifests import MANIFESTS, Pod
from .processes import ends_of_logs, wait_for
from .prometheus import Prometheus

PREFIX = MANIFESTS["ConfigMap", "exdate"]["data"]["EXDATE_PREFIX"]
USERS = {
    "admin": "exdate-admin",
    "worker": "exdate-worker",
    "reader": "exdate-console",
}
"""The runbook's roles, and the Kafka user and Secret that each has in the manifests."""
TOKEN = "a-token-for-this-test"
SCRAM = "org.apache.kafka.common.security.scram.ScramLoginModule required;"


class SecuredBroker(GuardedBroker):
    """The pods sign in at `secured`. The operator and the feeds use `address`."""

    def __init__(self, directory):
        super().__init__(directory / "kafka")
        issue(directory)
        self.secured, controller = (f"127.0.0.1:{free_port()}" for _ in "12")
        self.settings |= {
            "listeners": (
                f"PLAINTEXT://{self.address},SASL_SSL://{self.secured},CONTROLLER://{controller}"
            ),
            "listener.security.protocol.map": (
                "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT"
            ),
            "controller.quorum.voters": f"1@{controller}",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": str(directory / "broker.pem"),
            "sasl.enabled.mechanisms": "SCRAM-SHA-512",
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": SCRAM,
        }
        self._passwords = {user: f"password-of-{user}" for user in USERS.values()}
        for user, password in self._passwords.items():
            (directory / user).mkdir()
            shutil.copy(directory / "ca.pem", directory / user)
            (directory / user / "password").write_text(password)
        (directory / "exdate-console" / "token").write_text(TOKEN)

    def launch(self):
        users = (f"SCRAM-SHA-512=[name={k},password={v}]" for k, v in self._passwords.items())
        super().launch(*(f"--add-scram={each}" for each in users))

    def grant_the_runbooks_acls(self):
        self.grant(
            [
                AclBinding(
                    *(it.restype, it.name, it.resource_pattern_type, f"User:{user}"),
                    *(it.host, it.operation, it.permission_type),
                )
                for it in runbook_acls(PREFIX)
                if (user := USERS.get(it.principal.removeprefix("User:")))
            ]
        )


class Site:
    """`running` is the `ExitStack` that ends it all."""

    def __init__(self, directory, running):
        self._directory, self.broker = directory, SecuredBroker(directory)
        running.callback(self.broker.kill)

        def pod(name, number=0):
            made = Pod(name, self.broker.secured, directory, directory / f"{name}-{number}.log")
            running.callback(made.kill)
            return made

        replicas = MANIFESTS["Deployment", "exdate-worker"]["spec"]["replicas"]
        self.workers = [pod("exdate-worker", number) for number in range(replicas)]
        self._job, self.console = pod("exdate-topics"), pod("exdate-console")
        scraped = int(self.workers[0].template["metadata"]["annotations"]["prometheus.io/port"])
        self.prometheus = Prometheus(directory, [each.ports[scraped] for each in self.workers])
        running.callback(self.prometheus.child.kill)
        self.broker.start()
        self.broker.grant_the_runbooks_acls()
        self.client = {"bootstrap.servers": self.broker.address, "log_level": 0}
        self.fired = set()
        self.until(self.prometheus.is_ready)

    def run_the_topics_job(self):
        self._job.run_to_its_end(MANIFESTS["Job", "exdate-topics"]["spec"]["backoffLimit"])

    def exdate(self, *arguments, **more):
        env = {"EXDATE_BROKER": self.broker.address, "EXDATE_PREFIX": PREFIX}
        return exdate(*arguments, env=env, **more)

    def producer(self, **settings):
        return rdkafka.Producer(self.client | {"partitioner": "murmur2_random"} | settings)

    def send(self, topic, *facts, producer=None):
        producer = self.producer() if producer is None else producer
        for fact in facts:
            producer.produce(f"{PREFIX}.{topic}", as_record(fact), fact.get("underlying", "market"))
        assert producer.flush(60) == 0

    def until(self, condition):
        wait_for(condition, lambda: ends_of_logs(self._directory))

    def until_firing(self, *alerts):
        """Just these, and no other is on its way."""
        wanted = {f"Exdate{each}" for each in alerts}

        def is_so():
            # A worker that was not scraped raises no alert, which would look like a cure.
            if self.prometheus.value("sum(up)") != len(self.workers):
                return False
            return self.prometheus.alerts() == dict.fromkeys(wanted, "firing")

        def explain():
            return f"{ends_of_logs(self._directory)}\n{self.prometheus.alerts()}, not {wanted}"

        wait_for(is_so, explain)
        self.fired |= {each.split()[0] for each in wanted}

    def until_workers_pass(self, probe):
        self.until(lambda: all(each.passes(probe) for each in self.workers))
