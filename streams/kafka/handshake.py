"""What aiokafka's SASL lacks: it never signs in again, and it misreads some failures.

This reaches it by private names. tests/kafka/test_secured_cluster.py fails if one of them moves.
"""

import asyncio
import logging
from math import inf
from time import monotonic
from typing import Any

from aiokafka import conn
from aiokafka.errors import KafkaConnectionError, KafkaError, SaslAuthenticationFailed
from aiokafka.protocol.admin import SaslAuthenticateRequest, SaslHandShakeRequest

from .tokens import Tokens

_KERBEROS_ERRORS: Any = conn.gssapi.exceptions.GSSError if conn.gssapi else ()
_SOONEST_SECONDS = 1
"""A broker lets no connection sign in again more often than this."""


class NoTicket(KafkaConnectionError):
    """Kerberos's own errors would end aiokafka's background tasks."""


class _Connection(conn.AIOKafkaConnection):
    """Renews its session (KIP-368). A broker cuts one that has run out, at its next request."""

    _session_seconds = _renew_at = inf
    _renewing: asyncio.Task[Exception | None] | None = None

    def send(self, request: Any, expect_response: bool = True) -> Any:
        if isinstance(request, SaslAuthenticateRequest):
            return self._noting_the_session(super().send(request))
        if monotonic() < self._renew_at or isinstance(request, SaslHandShakeRequest):
            return super().send(request, expect_response)
        return self._send_once_renewed(request, expect_response)

    async def _noting_the_session(self, answering: Any) -> Any:
        answer = await answering
        self._session_seconds = getattr(answer, "session_lifetime_ms", 0) / 1000 or inf
        return answer

    async def _send_once_renewed(self, request: Any, expect_response: bool) -> Any:
        """No request may come between the steps of the exchange, so all wait for the same one."""
        while monotonic() >= self._renew_at:
            if self._renewing is None or self._renewing.done():
                self._renewing = asyncio.create_task(self._renew())
            if error := await asyncio.shield(self._renewing):
                raise KafkaConnectionError(f"Cannot sign in again. {error}")
        return await super().send(request, expect_response)

    async def _renew(self) -> Exception | None:
        try:
            await self._do_sasl_handshake()
        except (KafkaError, OSError) as error:
            self.close(conn.CloseReason.CONNECTION_BROKEN, error)
            return error
        return None

    async def _do_sasl_handshake(self) -> None:
        tokens = self._sasl_oauth_token_provider
        try:
            await super()._do_sasl_handshake()
        except SaslAuthenticationFailed as error:
            if not isinstance(tokens, Tokens):
                raise
            raise tokens.refused(str(error.args[0])) from None
        except _KERBEROS_ERRORS as error:
            raise NoTicket(error.get_all_statuses(error.min_code, False)[0]) from None
        self._renew_at = monotonic() + max(self._session_seconds / 2, _SOONEST_SECONDS)

    def authenticator_oauth(self) -> Any:
        return _Bearer(sasl_oauth_token_provider=self._sasl_oauth_token_provider)


class _Bearer(conn.OAuthAuthenticator):
    async def step(self, payload: bytes | None) -> Any:
        # Any reply but an empty one is a refusal (RFC 7628). aiokafka takes it for a welcome.
        if payload:
            raise SaslAuthenticationFailed(payload.decode(errors="replace"))
        return await super().step(payload)


def _holds_no_secret(record: logging.LogRecord) -> bool:
    """At debug level, aiokafka logs what each request holds."""
    keys = (getattr(each, "API_KEY", None) for each in record.args or ())
    return SaslAuthenticateRequest.API_KEY not in keys


def mend_aiokafka() -> None:
    conn.AIOKafkaConnection = _Connection
    conn.log.addFilter(_holds_no_secret)
