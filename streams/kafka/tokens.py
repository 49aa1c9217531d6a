"""OAuth bearer tokens: where they come from, and how long one is kept."""

import asyncio
import json
import re
import ssl
import threading
from base64 import b64encode, urlsafe_b64decode
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from http.client import HTTPException
from inspect import iscoroutine
from math import inf
from pathlib import Path
from time import monotonic, time
from typing import Any, Protocol
from urllib import request
from urllib.parse import quote_plus, urlencode

from aiokafka.abc import AbstractTokenProvider
from aiokafka.errors import KafkaConnectionError

TOKEN_BYTES = 65_536
FETCH_SECONDS = 10
RETRY_SECONDS = 1
"""Between two fetches at the least: aiokafka reconnects many times a second."""
KEEP_SECONDS = 60
"""For a token that does not say when it expires."""


class NoToken(KafkaConnectionError):
    """aiokafka tries again after a connection error. Any other would end its background tasks."""

    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True, slots=True)
class Token:
    text: str = field(repr=False)
    expires: float
    """Seconds since 1970. Infinite if unknown."""


class Source(Protocol):
    """Its `str` names it in a message."""

    def fetch(self) -> Token:
        """May block. Raises `NoToken`."""


class Tokens(AbstractTokenProvider):
    """One token for all of a process's connections, whatever their thread or event loop."""

    def __init__(self, source: Source, extensions: Mapping[str, str]) -> None:
        self.source, self._extensions = source, dict(extensions)
        self._failure, self._failed = "", -inf
        self._lock = threading.Lock()
        self._held = Token("", -inf)
        self._fetching, self._why_not = threading.Thread(), ""
        self._asked = self._renew_at = -inf

    @property
    def failure(self) -> str | None:
        """Why signing in has just failed. While the cause lasts, aiokafka keeps meeting it."""
        return self._failure if monotonic() - self._failed < 3 * RETRY_SECONDS else None

    def extensions(self) -> dict[str, str]:
        return self._extensions

    async def token(self) -> str:
        fetching, asked = self._renew_if_due()
        # A slow source holds nothing up for long while the old token is still good.
        while fetching.is_alive() and monotonic() - asked < (
            RETRY_SECONDS if time() < self._held.expires else FETCH_SECONDS
        ):
            await asyncio.sleep(0.01)
        if time() < (held := self._held).expires:
            return held.text
        raise self._fail(self._why_not or _silent(self.source))

    def refused(self, reason: str) -> NoToken:
        """The next connection fetches another, in case this one was revoked or its key retired."""
        self._renew_at = min(self._renew_at, self._asked + RETRY_SECONDS)
        reason = _one_line(reason.replace(self._held.text, "the token"))
        return self._fail(
            f"Kafka refused the token from {self.source} ({reason}). Check its issuer, audience "
            "and scope, and --oauth-extensions. The broker's log says more."
        )

    def _fail(self, why: str) -> NoToken:
        self._failure, self._failed = why, monotonic()
        return NoToken(why)

    def _renew_if_due(self) -> tuple[threading.Thread, float]:
        with self._lock:
            now = monotonic()
            is_busy = self._fetching.is_alive() and now - self._asked < 3 * FETCH_SECONDS
            # The monotonic clock stands still while a machine sleeps, and the token ages.
            has_lapsed = time() >= self._held.expires and not self._why_not
            if not is_busy and (now >= self._renew_at or has_lapsed):
                # A daemon, so that a source that hangs cannot keep the process from ending.
                self._asked, self._fetching = now, threading.Thread(target=self._renew, daemon=True)
                self._fetching.start()
            return self._fetching, self._asked

    def _renew(self) -> None:
        keep: float = RETRY_SECONDS
        try:
            token = self.source.fetch()
            if (life := token.expires - time()) <= 0:
                when = datetime.fromtimestamp(max(token.expires, 0), UTC)
                raise NoToken(
                    f"The token from {self.source} expired at {when:%Y-%m-%d %H:%M:%S} UTC. "
                    "Renew it, or check this machine's clock."
                )
            if not isinstance(self.source, TokenFile):
                keep = life / 2 if life < inf else KEEP_SECONDS
            self._held, self._why_not = token, ""
        except NoToken as error:
            self._why_not = str(error)
        self._renew_at = monotonic() + keep


@dataclass(frozen=True)
class TokenFile:
    path: Path

    def __str__(self) -> str:
        return str(self.path)

    def fetch(self) -> Token:
        try:
            with self.path.open(encoding="utf-8-sig", errors="replace") as file:
                return _token(self, file.read(TOKEN_BYTES + 1).strip())
        except OSError as error:
            raise NoToken(f"Cannot read the token in {self}: {error.strerror}.") from None


@dataclass(frozen=True)
class Provider:
    """The user's function. It returns a token, or a token and its expiry in milliseconds."""

    name: str
    function: Callable[[], Any]

    def __str__(self) -> str:
        return self.name

    def fetch(self) -> Token:
        try:
            given = self.function()
            given = asyncio.run(given) if iscoroutine(given) else given
        except (Exception, SystemExit) as error:
            raise NoToken(f"The token provider {self} failed: {described(error)}.") from None
        match given:
            case (text, int() | float() as milliseconds):
                return _token(self, text, milliseconds / 1000)
        return _token(self, given)


@dataclass(frozen=True)
class ClientCredentials:
    """RFC 6749, section 4.4."""

    url: str
    client_id: str
    secret: Callable[[], str] = field(repr=False)
    scope: str | None
    tls: ssl.SSLContext

    def __str__(self) -> str:
        return self.url

    def fetch(self) -> Token:
        asked = time()
        status, answer = self._post()
        if status == 200:
            with suppress(KeyError, TypeError, ValueError, OverflowError):
                # Unlike the token's own claim, this does not depend on two clocks agreeing.
                return _token(self, answer["access_token"], asked + int(answer["expires_in"]))
            return _token(self, answer.get("access_token"))
        # Only the standard's short code: a description may quote what was sent.
        code = re.fullmatch(r"[a-z]+(_[a-z]+){1,3}", str(answer.get("error")))
        said = f"HTTP {status}, {code[0]}" if code else f"HTTP {status}"
        if status in (400, 401, 403):
            raise NoToken(
                f"The token endpoint {self} refused the client {self.client_id} ({said}). "
                "Check --oauth-client-id, its secret and --oauth-scope."
            )
        raise NoToken(f"The token endpoint {self} gave no token ({said}). {_CHECK_URL}")

    def _post(self) -> tuple[int, dict[str, Any]]:
        form = {"grant_type": "client_credentials"} | ({"scope": self.scope} if self.scope else {})
        login = b64encode(f"{quote_plus(self.client_id)}:{quote_plus(self.secret())}".encode())
        headers = {"Authorization": f"Basic {login.decode()}", "Accept": "application/json"}
        # With no handler for redirects, which would take the secret wherever they led.
        opener = request.OpenerDirector()
        opener.add_handler(request.ProxyHandler())
        opener.add_handler(request.HTTPHandler())
        opener.add_handler(request.HTTPSHandler(context=self.tls))
        opener.add_handler(request.UnknownHandler())
        try:
            asking = request.Request(self.url, urlencode(form).encode(), headers)
            with opener.open(asking, timeout=FETCH_SECONDS) as response:
                return response.status, _json_object(response.read(4 * TOKEN_BYTES))
        except (OSError, HTTPException, ValueError) as error:
            raise NoToken(self._why_unreachable(error)) from None

    def _why_unreachable(self, error: Exception) -> str:
        cause = error.args[0] if error.args and isinstance(error.args[0], OSError) else error
        if isinstance(cause, TimeoutError):
            return _silent(self)
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"The certificate of the token endpoint {self} is not trusted: "
                f"{cause.verify_message.rstrip('.')}. Check the URL, or add its CA to --tls-ca."
            )
        why = getattr(cause, "strerror", None) or type(cause).__name__
        return f"Cannot reach the token endpoint {self}: {why}. {_CHECK_URL}"


_CHECK_URL = "Check that it is up, and --oauth-token-url."


def described(error: BaseException) -> str:
    return _one_line(f"{type(error).__name__}: {error}")


def _one_line(text: str) -> str:
    return " ".join(text.split())[:300].rstrip(".: ")


def _silent(source: Source) -> str:
    return f"No token came from {source} in {FETCH_SECONDS} s. Check that it is up."


def _token(source: Source, text: object, expires: float | None = None) -> Token:
    if not (
        isinstance(text, str)
        and len(text) <= TOKEN_BYTES
        and re.fullmatch(r"[\w.~+/-]+=*", text, re.A)  # RFC 6750
    ):
        raise NoToken(
            f"What came from {source} is not a token: that is one word of at most 64 KiB, "
            'with no quotes and no "Bearer".'
        )
    return Token(text, _claimed_expiry(text) if expires is None else expires)


def _claimed_expiry(text: str) -> float:
    """A JWT's own word, unverified: it only tells us when to ask for another."""
    try:
        return float(_json_object(urlsafe_b64decode(text.split(".")[1] + "=="))["exp"])
    except (LookupError, TypeError, ValueError, OverflowError):
        return inf


def _json_object(text: bytes) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(text), dict):
            return found
    return {}
