"""Why a client could not connect. aiokafka reports every cause as "unable to bootstrap"."""

import asyncio
import ssl
from enum import Enum, auto
from typing import Any

from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaError, SaslAuthenticationFailed, UnsupportedSaslMechanismError
from aiokafka.protocol.metadata import MetadataRequest

from .handshake import NoTicket
from .tokens import NoToken

_SECONDS = 3
_NAME_MISMATCHES = (62, 64)
"""OpenSSL's codes for a certificate of another host name, or of another address."""


class Cause(Enum):
    NO_ANSWER = auto()
    HANGS_UP = auto()
    UNTRUSTED = auto()
    WRONG_HOST = auto()
    NO_TOKEN = auto()
    NO_TICKET = auto()
    WRONG_PASSWORD = auto()
    WRONG_MECHANISM = auto()


async def diagnose(servers: list[str], security: dict[str, Any]) -> tuple[Cause, str]:
    """The most telling cause among the servers, and any detail."""
    found = await asyncio.gather(
        *(_try(host, port, security) for host, port, _ in collect_hosts(servers))
    )
    return max(found, key=lambda each: each[0].value)


async def _try(host: str, port: int, security: dict[str, Any]) -> tuple[Cause, str]:
    try:
        _, writer = await asyncio.wait_for(asyncio.open_connection(host, port), _SECONDS)
        writer.close()
    except OSError:
        return Cause.NO_ANSWER, ""
    try:
        if tokens := security.get("sasl_oauth_token_provider"):
            await tokens.token()  # a slow issuer is not to pass for a silent broker
        async with asyncio.timeout(_SECONDS):
            connection = await create_conn(host, port, **security)
            try:
                await connection.send(MetadataRequest([]))
            finally:
                connection.close()
    except ssl.SSLCertVerificationError as error:
        if error.verify_code in _NAME_MISMATCHES:
            return Cause.WRONG_HOST, host
        return Cause.UNTRUSTED, error.verify_message.rstrip(".")
    except NoToken as error:
        return Cause.NO_TOKEN, str(error)
    except NoTicket as error:
        return Cause.NO_TICKET, str(error.args[0]).rstrip(".")
    except SaslAuthenticationFailed:
        return Cause.WRONG_PASSWORD, ""
    except UnsupportedSaslMechanismError:
        return Cause.WRONG_MECHANISM, ""
    except (OSError, KafkaError):
        return Cause.HANGS_UP, ""
    return Cause.NO_ANSWER, ""  # it has come up since
