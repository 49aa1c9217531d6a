"""One broker that demands TLS from a private CA, a client certificate, and a password or a JWT."""

import logging
import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

import exdate as api
from exdate.streams.local.broker import LocalBroker
from exdate.streams.local.child import free_port
from tests.support.certificates import issue
from tests.support.commands import ROOT, environment, exdate
from tests.support.deployment import Deployment
from tests.support.events import buzzi, close, trade
from tests.support.issuer import SECRET, Issuer, new_key
from tests.support.market import Market
from tests.support.probes import Watched
from tests.support.reference import BMPS_FACTS, BMPS_FILE

PASSWORD = "correct-horse-battery"
MODULES = "org.apache.kafka.common.security"
SCRAM = f"{MODULES}.scram.ScramLoginModule required;"
PLAIN = f'{MODULES}.plain.PlainLoginModule required user_exdate="{PASSWORD}";'
BEARER = "listener.name.outer.oauthbearer"
NO_PASSWORD = dict.fromkeys(
    ("EXDATE_SASL_MECHANISM", "EXDATE_SASL_USERNAME", "EXDATE_SASL_PASSWORD_FILE"), ""
)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    directory = tmp_path_factory.mktemp("secured")
    issue(directory)
    (directory / "password").write_text(PASSWORD + "\n")
    return directory


@pytest.fixture(scope="module")
def endpoint(files):
    with closing(Issuer(files / "broker.pem")) as running:
        yield running


@pytest.fixture
def issuer(endpoint):
    endpoint.reset()
    return endpoint


@pytest.fixture(scope="module")
def secured(java, files, endpoint):
    (keys := files / "jwks.json").write_text(endpoint.key_set())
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
        "sasl.enabled.mechanisms": "SCRAM-SHA-512,PLAIN,OAUTHBEARER",
        "listener.name.outer.scram-sha-512.sasl.jaas.config": SCRAM,
        "listener.name.outer.plain.sasl.jaas.config": PLAIN,
        "listener.name.outer.scram-sha-512.connections.max.reauth.ms": "4000",
        f"{BEARER}.sasl.jaas.config": f"{MODULES}.oauthbearer.OAuthBearerLoginModule required;",
        f"{BEARER}.sasl.server.callback.handler.class": (
            f"{MODULES}.oauthbearer.OAuthBearerValidatorCallbackHandler"
        ),
        "sasl.oauthbearer.jwks.endpoint.url": keys.as_uri(),
        "sasl.oauthbearer.expected.audience": "kafka",
        "sasl.oauthbearer.expected.issuer": "tests",
        # With this, the broker ends a connection once its token has expired.
        f"{BEARER}.connections.max.reauth.ms": "3600000",
    }
    broker = LocalBroker(files / "kafka", int(port.split(":")[1]), settings)
    try:
        with pytest.MonkeyPatch.context() as patch:
            allowed = f"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls={keys.as_uri()}"
            patch.setenv("JDK_JAVA_OPTIONS", allowed, prepend=" ")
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


@pytest.fixture
def kafka(secured, tmp_path):
    client = {
        "security.protocol": "SASL_SSL",
        "ssl.ca.location": str(secured["EXDATE_TLS_CA"]),
        "ssl.certificate.location": str(secured["EXDATE_TLS_CERT"]),
        "ssl.key.location": str(secured["EXDATE_TLS_CERT"]),
        "sasl.mechanism": "PLAIN",
        "sasl.username": "exdate",
        "sasl.password": PASSWORD,
    }
    with closing(Deployment(secured["EXDATE_BROKER"], tmp_path, 2, secured, client)) as deployment:
        yield deployment


@pytest.fixture
def oauth(issuer):
    return NO_PASSWORD | {
        "EXDATE_OAUTH_TOKEN_URL": issuer.url,
        "EXDATE_OAUTH_CLIENT_ID": "exdate",
        "EXDATE_OAUTH_CLIENT_SECRET": SECRET,
        "EXDATE_OAUTH_SCOPE": "read write",
        "EXDATE_OAUTH_EXTENSIONS": "logicalCluster=lkc-1,identityPoolId=pool-1",
    }


def test_the_right_credentials_work_everywhere_and_are_never_logged(
    kafka, issuer, tmp_path, monkeypatch, caplog
):
    kafka.start_worker("--log-level", "debug")
    plain = {
        "EXDATE_SASL_MECHANISM": "plain",
        "EXDATE_SASL_PASSWORD_FILE": "",
        "EXDATE_SASL_PASSWORD": PASSWORD,
    }
    kafka.exdate("send", BMPS_FILE, env=plain)
    kafka.wait_until_like(Market(*BMPS_FACTS))

    (tmp_path / "signer.py").write_text(
        f"import time\ndef token(): return {issuer.sign()!r}, int(time.time() + 600) * 1000"
    )
    importable = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    provider = "--oauth-provider", "signer:token"
    kafka.exdate("verify", *provider, "--jobs", 2, env=NO_PASSWORD | importable)

    (tmp_path / "token").write_text(token := issuer.sign())
    caplog.set_level(logging.DEBUG)
    for way in plain, NO_PASSWORD | {"EXDATE_OAUTH_TOKEN_FILE": tmp_path / "token"}:
        for name, value in (kafka.env | way).items():
            monkeypatch.setenv(name, str(value))
        assert isinstance(list(api.Subscriber(follow=False))[-1], api.Complete)
    assert "SaslHandShakeRequest" in caplog.text
    assert '"error"' not in kafka.logs()  # though its sessions last only 4 s
    assert PASSWORD not in kafka.logs() + caplog.text
    assert token[:40] not in caplog.text


def test_a_worker_outlives_its_tokens_and_waits_while_it_has_no_good_one(kafka, issuer, oauth):
    issuer.life, issuer.instead = 6, (503, {})
    worker = Watched(kafka, "--log-level", "debug", **oauth)
    worker.wait_until_it_says("gave no token (HTTP 503)")
    issuer.instead = None
    worker.wait_until_ready()
    assert len(worker.errors()) == 1

    # Every connection's first session ends before the third token from now is issued.
    kafka.send(facts := list(buzzi()))
    enough = len(issuer.issued) + 3
    while len(issuer.issued) < enough:
        facts.append(trade(id=f"t{len(facts)}"))
        kafka.send(facts[-1:])
        time.sleep(0.2)
    kafka.wait_until_like(Market(*facts))
    assert (worker.errors()[1:], worker.metric("partition_restarts_total")) == ([], 0)

    issuer.audience = "another"
    worker.wait_until_it_says("Kafka refused the token")
    assert "Kafka refused the token" in worker.errors()[1]
    kafka.send([close()])
    issuer.reset()
    kafka.wait_until_like(Market(*facts, close()))
    worker.wait_until_ready()
    assert not any(untrue in kafka.logs() for untrue in ("does not exist", "Start a broker"))
    assert not any(secret[-20:] in kafka.logs() for secret in (SECRET, *issuer.issued))


def test_a_token_that_the_broker_cannot_verify_gives_one_clear_line(secured, issuer, tmp_path):
    (file := tmp_path / "token").write_text(token := issuer.sign(new_key()))
    done = exdate("topics", "--oauth-token-file", file, env=secured | NO_PASSWORD, status=2)
    [line] = done.stderr.splitlines()
    assert f"Kafka refused the token from {file}" in line
    assert ("invalid_token" in line, token[-20:] in line) == (True, False)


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


@pytest.fixture(scope="module")
def images_python(needs):
    """The Python of deploy/Dockerfile, with exdate's dependencies."""
    if sys.version_info >= (3, 13):
        return sys.executable
    python = Path(os.environ.get("IMAGE_PYTHON") or ROOT / ".venv/image/bin/python")
    if not python.exists():
        needs(
            "There is no Python 3.13 with exdate's dependencies. Name one in IMAGE_PYTHON, or run: "
            "python3.13 -m venv .venv/image && .venv/image/bin/pip install -e ."
        )
    subprocess.run([python, "-c", "import sys; assert sys.version_info >= (3, 13)"], check=True)
    return python


@pytest.mark.parametrize(
    ("authority", "host", "status", "said"),
    [
        ("ca.pem", "127.0.0.1", 0, "image.journal"),
        ("other-ca.pem", "127.0.0.1", 2, "is not trusted"),
        ("ca.pem", "localhost", 2, "is not for localhost"),
    ],
)
def test_the_images_python_takes_a_plain_ca_and_still_checks_the_broker(
    images_python, secured, files, oauth, authority, host, status, said
):
    """The token endpoint's certificate is from the same CA."""
    port = secured["EXDATE_BROKER"].rpartition(":")[2]
    options = ["--broker", f"{host}:{port}", "--tls-ca", files / authority, "--prefix", "image"]
    done = subprocess.run(
        [images_python, "-m", "exdate", "topics", "--partitions", "1", *options],
        env=environment(**secured | (oauth if status == 0 else {})),
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, said in done.stdout + done.stderr) == (status, True), done
