"""One broker that demands TLS from a private CA, a client certificate, and SCRAM or PLAIN."""

import pytest

import exdate as api
from exdate.streams.local.broker import LocalBroker
from exdate.streams.local.child import free_port
from tests.support.certificates import issue
from tests.support.commands import exdate
from tests.support.deployment import Deployment
from tests.support.market import Market
from tests.support.reference import BMPS_FACTS, BMPS_FILE

PASSWORD = "correct-horse-battery"
MODULES = "org.apache.kafka.common.security"
SCRAM = f"{MODULES}.scram.ScramLoginModule required;"
PLAIN = f'{MODULES}.plain.PlainLoginModule required user_exdate="{PASSWORD}";'


@pytest.fixture(scope="module")
def secured(java, tmp_path_factory):
    files = tmp_path_factory.mktemp("secured")
    issue(files)
    (files / "password").write_text(PASSWORD + "\n")
    port, inner, controller = (f"127.0.0.1:{free_port()}" for _ in range(3))
    settings = {
        "listeners": f"OUTER://{port},INNER://{inner},CONTROLLER://{controller}",
        "controller.quorum.voters": f"1@{controller}",
        "listener.security.protocol.map": "OUTER:SASL_SSL,INNER:PLAINTEXT,CONTROLLER:PLAINTEXT",
        "inter.broker.listener.name": "INNER",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": str(files / "broker.pem"),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(files / "ca.pem"),
        "listener.name.outer.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "SCRAM-SHA-512,PLAIN",
        "listener.name.outer.scram-sha-512.sasl.jaas.config": SCRAM,
        "listener.name.outer.plain.sasl.jaas.config": PLAIN,
    }
    broker = LocalBroker(files / "kafka", int(port.split(":")[1]), settings)
    try:
        broker.launch("--add-scram", f"SCRAM-SHA-512=[name=exdate,password={PASSWORD}]")
        broker.wait_until_ready()
        yield {
            "EXDATE_BROKER": f"127.0.0.1:{free_port()},{broker.address}",  # the first is down
            "EXDATE_TLS_CA": files / "ca.pem",
            "EXDATE_TLS_CERT": files / "client.pem",
            "EXDATE_SASL_MECHANISM": "SCRAM-SHA-512",
            "EXDATE_SASL_USERNAME": "exdate",
            "EXDATE_SASL_PASSWORD_FILE": files / "password",
        }
    finally:
        broker.kill()


def test_the_right_credentials_work_everywhere_and_are_never_logged(secured, tmp_path, monkeypatch):
    client = {
        "security.protocol": "SASL_SSL",
        "ssl.ca.location": str(secured["EXDATE_TLS_CA"]),
        "ssl.certificate.location": str(secured["EXDATE_TLS_CERT"]),
        "ssl.key.location": str(secured["EXDATE_TLS_CERT"]),
        "sasl.mechanism": "PLAIN",
        "sasl.username": "exdate",
        "sasl.password": PASSWORD,
    }
    kafka = Deployment(secured["EXDATE_BROKER"], tmp_path, 2, secured, client)
    try:
        kafka.start_worker("--log-level", "debug")
        plain = {
            "EXDATE_SASL_MECHANISM": "plain",
            "EXDATE_SASL_PASSWORD_FILE": "",
            "EXDATE_SASL_PASSWORD": PASSWORD,
        }
        kafka.exdate("send", BMPS_FILE, env=plain)
        kafka.wait_until_like(Market(*BMPS_FACTS))
        kafka.exdate("verify")
        for name, value in kafka.env.items():
            monkeypatch.setenv(name, str(value))
        assert isinstance(list(api.Subscriber(follow=False))[-1], api.Complete)
        assert PASSWORD not in kafka.logs()
    finally:
        kafka.close()


@pytest.mark.parametrize(
    ("command", "wrong", "said"),
    [
        (
            "topics",
            {"SASL_PASSWORD_FILE": "", "SASL_PASSWORD": "guess"},
            "refused the user name or password",
        ),
        (
            "worker",
            {"SASL_PASSWORD_FILE": "", "SASL_PASSWORD": "guess"},
            "refused the user name or password",
        ),
        ("tail", {"TLS_CA": "other-ca.pem"}, "is not trusted"),
        ("worker", {"TLS_CA": "other-ca.pem"}, "is not trusted"),
        ("topics", {"SASL_MECHANISM": "SCRAM-SHA-256"}, "does not offer that SASL mechanism"),
        ("topics", {"TLS_CERT": ""}, "closed the connection"),
        ("topics", {"TLS_CERT": "", "TLS_CA": ""}, "closed the connection"),
        ("topics", {"TLS_CA": "password"}, "as the CA"),
        ("topics", {"SASL_PASSWORD_FILE": "nowhere"}, "Cannot read nowhere"),
    ],
)
def test_wrong_credentials_give_one_clear_line(secured, command, wrong, said):
    env = secured | {f"EXDATE_{name}": value for name, value in wrong.items()}
    [line] = exdate(
        command, env=env, status=2, cwd=secured["EXDATE_TLS_CA"].parent
    ).stderr.splitlines()
    assert said in line
    assert "guess" not in line
