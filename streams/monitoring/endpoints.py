"""`/health`, `/ready` and `/metrics`, in a thread of their own: a long close cannot mute them."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import orjson
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from .monitor import Monitor


@contextmanager
def serving(monitor: Monitor, host: str, port: int) -> Iterator[None]:
    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status, kind, body = _answer(monitor, self.path.partition("?")[0])
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            """Probes come every few seconds, and are not news."""

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, request: object, client_address: object) -> None:
            """Nor is a probe that hangs up."""

    try:
        server = Server((host, port), Handler)
    except OSError as error:
        raise OSError(
            f"Cannot serve health and metrics on {host}:{port}: {error.strerror}."
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


def _answer(monitor: Monitor, path: str) -> tuple[HTTPStatus, str, bytes]:
    if path == "/metrics":
        return HTTPStatus.OK, CONTENT_TYPE_LATEST, generate_latest(monitor.metrics.registry)
    if path == "/health":
        status, said = HTTPStatus.OK, "alive"
    elif path == "/ready":
        why = monitor.not_ready
        status, said = (HTTPStatus.SERVICE_UNAVAILABLE, why) if why else (HTTPStatus.OK, "ready")
    else:
        status, said = HTTPStatus.NOT_FOUND, "try /health, /ready or /metrics"
    return (
        status,
        "application/json",
        orjson.dumps({"status": said}, option=orjson.OPT_APPEND_NEWLINE),
    )
