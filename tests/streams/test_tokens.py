"""Getting and keeping OAuth tokens, from a real endpoint on loopback, a file or a function."""

import asyncio
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from exdate.streams.kafka import tokens
from exdate.streams.kafka.security import BadSecurity, Security
from exdate.streams.kafka.tokens import NoToken
from exdate.streams.local.child import free_port
from tests.support.certificates import issue
from tests.support.issuer import SECRET, Issuer


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    issue(directory := tmp_path_factory.mktemp("tokens"))
    return directory


@pytest.fixture
def issuer(files):
    with closing(Issuer(files / "broker.pem")) as running:
        yield running


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("EXDATE_")]:
        monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def wait(monkeypatch):
    """Moves on the clocks of the tokens."""
    ahead = []
    monkeypatch.setattr(tokens, "time", lambda: time.time() + sum(ahead))
    monkeypatch.setattr(tokens, "monotonic", lambda: time.monotonic() + sum(ahead))
    return ahead.append


def getter(**given):
    provider = Security.from_environment(**given).client_options["sasl_oauth_token_provider"]
    return lambda: asyncio.run(provider.token())


@pytest.fixture
def client(issuer, files, tmp_path):
    (tmp_path / "secret").write_text(SECRET + "\n")
    return {
        "tls_ca": files / "ca.pem",
        "oauth_token_url": issuer.url,
        "oauth_client_id": "exdate",
        "oauth_client_secret_file": tmp_path / "secret",
        "oauth_scope": "read write",
    }


@pytest.fixture
def patient(monkeypatch):
    """So that a busy machine does not pass for a slow endpoint."""
    monkeypatch.setattr(tokens, "RETRY_SECONDS", 30)


def test_many_threads_and_loops_share_one_token(issuer, client):
    get = getter(**client)
    with ThreadPoolExecutor(8) as pool:
        got = set(pool.map(lambda _: get(), range(32)))
    assert (got, issuer.requests) == (set(issuer.issued), 1)


def test_a_token_is_renewed_at_half_its_life(issuer, client, wait, patient):
    get = getter(**client)
    first = get()
    wait(250)
    assert get() == first
    wait(51)
    assert get() == issuer.issued[1]


def test_a_good_token_outlasts_an_outage_and_the_endpoint_is_spared(issuer, client, wait, patient):
    get = getter(**client)
    first, issuer.instead = get(), (503, {})
    wait(400)
    assert ({get() for _ in range(20)}, issuer.requests) == ({first}, 2)
    wait(201)
    with pytest.raises(NoToken, match="HTTP 503"):
        get()
    issuer.reset()
    wait(31)
    assert get() == issuer.issued[1]


def test_an_endpoint_that_hangs_is_given_up(issuer, client, monkeypatch):
    monkeypatch.setattr(tokens, "FETCH_SECONDS", 0.2)
    issuer.answering.clear()
    with pytest.raises(NoToken, match=f"No token came from {issuer.url}"):
        getter(**client)()


def test_a_new_secret_is_read_from_its_file(issuer, client, wait):
    get, issuer.secret = getter(**client), "rotated"
    with pytest.raises(
        NoToken, match=r"refused the client exdate \(HTTP 401, invalid_client\)"
    ) as it:
        get()
    assert SECRET not in str(it.value)
    client["oauth_client_secret_file"].write_text("rotated")
    wait(2)
    assert get() == issuer.issued[0]


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ((302, {}), "gave no token .HTTP 302"),
        ((200, ["a list"]), "is not a token"),
        ((200, {"access_token": "two\x01parts"}), "is not a token"),
        ((200, {"access_token": "x" * 65_537}), "is not a token"),
        ((200, {"access_token": "opaque", "expires_in": "0"}), "expired at"),
    ],
)
def test_a_useless_answer_is_named(issuer, client, answer, said):
    issuer.instead = answer
    with pytest.raises(NoToken, match=said):
        getter(**client)()


def test_an_endpoint_that_is_down_or_untrusted_is_named(issuer, client, files):
    with pytest.raises(NoToken, match=r"Cannot reach the token endpoint .* Connection refused"):
        getter(**client | {"oauth_token_url": f"http://127.0.0.1:{free_port()}/token"})()
    with pytest.raises(NoToken, match="is not trusted"):
        getter(**client | {"tls_ca": files / "other-ca.pem"})()
    assert issuer.requests == 0


def test_a_token_file_is_followed_as_it_rotates(issuer, tmp_path, wait, patient):
    get = getter(oauth_token_file=(file := tmp_path / "token"))
    with pytest.raises(NoToken, match="Cannot read the token"):
        get()
    for text, expected in ("first\n", "first"), ("", "first"), (issuer.sign(), issuer.issued[0]):
        file.write_text(text)
        wait(31)
        assert get() == expected
    file.write_text(issuer.sign(exp=1_000_000_000))
    wait(600)
    with pytest.raises(NoToken, match="expired at 2001-09-09 01:46:40 UTC"):
        get()


def test_a_provider_is_called_again_by_the_expiry_that_it_gives(
    tmp_path, monkeypatch, wait, patient
):
    (tmp_path / "own_signer.py").write_text(
        "import time\n"
        "names = ['second', 'first']\n"
        "def pair(): return names.pop(), int(time.time() + 900) * 1000\n"
        "async def bare(): return 'bare'\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert getter(oauth_provider="own_signer:bare")() == "bare"
    get = getter(oauth_provider="own_signer:pair")
    for seconds, expected in (0, "first"), (400, "first"), (51, "second"):
        wait(seconds)
        assert get() == expected
    wait(900)
    with pytest.raises(NoToken, match="own_signer:pair failed: IndexError: pop from empty list"):
        get()


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"sasl_mechanism": "oauthbearer"}, "needs just one of"),
        ({"oauth_provider": "a:b", "oauth_token_url": "https://127.0.0.1"}, "needs just one of"),
        ({"oauth_provider": "a:b", "sasl_mechanism": "PLAIN"}, "need OAUTHBEARER, not PLAIN"),
        ({"oauth_token_url": "https://127.0.0.1", "oauth_client_id": "a"}, "CLIENT_SECRET"),
        ({"oauth_token_url": "https://a:b@127.0.0.1"}, "with no user name"),
        ({"oauth_token_url": "127.0.0.1/token"}, "://host/path"),
        ({"oauth_provider": "signer.py"}, "must be module:name"),
        ({"oauth_provider": "no_such_signer:token"}, "No module named 'no_such_signer'"),
        ({"oauth_provider": "math:pi"}, "must be a function"),
        ({"oauth_provider": "a:b", "oauth_extensions": "logicalCluster"}, "name=value"),
        ({"oauth_provider": "a:b", "oauth_extensions": "auth=1"}, "name=value"),
        ({"sasl_mechanism": "GSSAPI"}, "pip install gssapi"),
    ],
)
def test_a_wrong_setting_is_refused_at_once(given, said, monkeypatch):
    monkeypatch.setitem(sys.modules, "gssapi", None)
    with pytest.raises(BadSecurity, match=said):
        Security.from_environment(**given)


def test_extensions_are_given_to_the_client(client):
    security = Security.from_environment(**client, oauth_extensions="logicalCluster=lkc-1, b=c=d")
    provider = security.client_options["sasl_oauth_token_provider"]
    assert provider.extensions() == {"logicalCluster": "lkc-1", "b": "c=d"}
