import time
from base64 import b64encode
from contextlib import closing
from http.client import HTTPConnection

from tests.support.busy_day import keep
from tests.support.commands import exdate


def status(address, path="/", method="GET", **headers):
    connection = HTTPConnection(address.removeprefix("http://"), timeout=30)
    try:
        connection.request(method, path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_it_answers_only_to_its_own_names_and_only_reads(serve, tmp_path):
    address = serve("console", keep(tmp_path), "--allow-host", "ops.example")
    hosts = (
        "localhost:1",
        "[::1]",
        "OPS.example",
        "other.example",
        "localhost.other.example",
        "x@localhost",
        "[",
    )
    assert [status(address, Host=host) for host in hosts] == [200] * 3 + [403] * 4
    assert status(address, method="POST") == 405
    odd = (
        "/adjustment",
        "/holding?account=%ff",
        "/explain",
        "/download?name=cash&format=pdf",
        "/positions?page=-1",
    )
    assert [status(address, path) for path in odd] == [404, 404, 404, 400, 200]


def test_with_a_token_everything_but_health_needs_it(serve, tmp_path):
    address = serve("console", keep(tmp_path), EXDATE_CONSOLE_TOKEN="s3cret")
    offers = (
        "",
        "Bearer guess",
        "Basic !",
        "Bearer s3cret",
        f"Basic {b64encode(b'anyone:s3cret').decode()}",
    )
    assert [status(address, Authorization=each) for each in offers] == [401, 401, 401, 200, 200]
    assert [status(address, path) for path in ("/version", "/download", "/health")] == [
        401,
        401,
        200,
    ]


def test_it_refuses_to_listen_beyond_loopback_without_a_token(tmp_path):
    # With no journal there, it could not get as far as listening even if the guard failed.
    assert "only with a token" in exdate("console", tmp_path, "--host", "0.0.0.0", status=2).stderr


def test_a_download_is_the_file_that_the_command_writes(serve, tmp_path):
    address = serve("console", books := keep(tmp_path))
    deadline = time.monotonic() + 60
    while status(address, "/download?name=cash&format=csv") == 400:  # it is still loading
        assert time.monotonic() < deadline
        time.sleep(0.1)
    for format_ in ("csv", "html"):
        exdate("report", "positions", books, "--out", out := tmp_path / f"positions.{format_}")
        with closing(HTTPConnection(address.removeprefix("http://"), timeout=30)) as connection:
            connection.request("GET", f"/download?name=positions&format={format_}")
            answer = connection.getresponse()
            assert answer.read() == out.read_bytes()
        assert answer.headers["Content-Disposition"] == f'attachment; filename="{out.name}"'
        assert answer.headers.get_content_type() == f"text/{format_}"
