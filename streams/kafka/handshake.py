"""Mends aiokafka's SASL exchange, through its private names, so that a failure shows as one."""

import logging
from typing import Any

from aiokafka import conn
from aiokafka.errors import KafkaConnectionError, SaslAuthenticationFailed
from aiokafka.protocol.admin import SaslAuthenticateRequest

from .tokens import NoToken, Tokens


class NoTicket(KafkaConnectionError):
    """Kerberos's own errors would end aiokafka's background tasks."""


class _Connection(conn.AIOKafkaConnection):
    async def _do_sasl_handshake(self) -> None:
        tokens = self._sasl_oauth_token_provider
        try:
            await super()._do_sasl_handshake()
        except SaslAuthenticationFailed as error:
            if not isinstance(tokens, Tokens):
                raise
            raise NoToken(tokens.was_refused(str(error.args[0]))) from None
        except conn.gssapi.exceptions.GSSError if conn.gssapi else () as error:
            raise NoTicket(error.get_all_statuses(error.min_code, False)[0]) from None
        if isinstance(tokens, Tokens):
            tokens.was_accepted()

    def authenticator_oauth(self) -> Any:
        return _Bearer(sasl_oauth_token_provider=self._sasl_oauth_token_provider)


class _Bearer(conn.OAuthAuthenticator):
    async def step(self, payload: bytes | None) -> Any:
        # Any reply but an empty one is a refusal (RFC 7628). aiokafka takes it for a welcome, and
        # the broker's answer to its next request then reads as if there were no topics.
        if payload:
            raise SaslAuthenticationFailed(payload.decode(errors="replace"))
        return await super().step(payload)


def _holds_no_secret(record: logging.LogRecord) -> bool:
    """At debug level, aiokafka logs each request whole."""
    keys = (getattr(each, "API_KEY", None) for each in record.args or ())
    return SaslAuthenticateRequest.API_KEY not in keys


def mend_aiokafka() -> None:
    conn.AIOKafkaConnection = _Connection
    conn.log.addFilter(_holds_no_secret)
