"""Who may see the console. It shows positions."""

import hmac
import ipaddress
from base64 import b64decode
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from aiohttp import web

from ..errors import UsageError

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; "
    "connect-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    allowed_hosts: tuple[str, ...] = ()
    token: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.token and not _is_loopback(self.host):
            raise UsageError(
                f"The console shows positions, so it listens on {self.host!r} only with a token. "
                "Set EXDATE_CONSOLE_TOKEN or EXDATE_CONSOLE_TOKEN_FILE."
            )

    async def check(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        if request.path == "/health":
            return web.Response(text="alive\n")
        # Otherwise any web page could read the console, by pointing its own name at this address.
        if not self._knows(request.headers.get("Host", "")):
            raise web.HTTPForbidden(
                text="This host name is not allowed. Add it with --allow-host.\n"
            )
        if self.token and not hmac.compare_digest(_offered(request), self.token.encode()):
            challenge = {"WWW-Authenticate": 'Basic realm="exdate", charset="UTF-8"'}
            raise web.HTTPUnauthorized(
                text="Give the console's token as the password.\n", headers=challenge
            )
        response = await handler(request)
        response.headers.update(_HEADERS)
        return response

    def _knows(self, header: str) -> bool:
        try:
            name = urlsplit(f"//{header}").hostname or ""
        except ValueError:
            return False
        known = [each.lower() for each in (self.host, *self.allowed_hosts) if each]
        return "@" not in header and (_is_loopback(name) or name in known)


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _offered(request: web.Request) -> bytes:
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return b64decode(credentials).partition(b":")[2]
    return credentials.encode(errors="replace") if scheme.lower() == "bearer" else b""
