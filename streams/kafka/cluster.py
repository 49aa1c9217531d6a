"""How to reach Kafka, and what to say when that fails."""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaConnectionError, KafkaError, KafkaTimeoutError, NodeNotReadyError

from .complaints import complaint, root_of
from .diagnosis import Cause, diagnose
from .security import Security

REQUEST_SECONDS = 10
PATIENCE_SECONDS = 30
"""The longest wait for any one answer. aiokafka itself would retry some requests for ever."""
BATCH_BYTES = 900_000
TRANSACTION_SECONDS = 600
"""Above the longest close, and below the 15 minutes that a broker allows by default."""


class ClusterError(Exception):
    """Kafka cannot be used, for a reason that fits on one line."""


class Unreachable(ClusterError):
    """Waiting may help."""


class TopicsMissing(ClusterError):
    """Waiting may help: someone may be about to create them."""


@dataclass(frozen=True, slots=True)
class Cluster:
    broker: str = "localhost:9092"
    """One `host:port`, or several with commas between."""
    prefix: str = "exdate"
    security: Security = field(default_factory=Security)
    transaction_seconds: int = TRANSACTION_SECONDS

    @classmethod
    def from_environment(cls, broker: str | None, prefix: str | None) -> "Cluster":
        """What is not given comes from the `EXDATE_*` variables."""
        usual = cls()
        return cls(
            broker or os.environ.get("EXDATE_BROKER") or usual.broker,
            prefix or os.environ.get("EXDATE_PREFIX") or usual.prefix,
            Security.from_environment(),
        )

    @property
    def servers(self) -> list[str]:
        return [server.strip() for server in self.broker.split(",") if server.strip()]

    def topic(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    def place(self, name: str, partition: int) -> TopicPartition:
        return TopicPartition(self.topic(name), partition)

    def short_name(self, topic: str) -> str:
        return topic.removeprefix(f"{self.prefix}.")

    def client_options(self) -> dict[str, Any]:
        return {
            "bootstrap_servers": self.servers,
            "client_id": "exdate",
            "request_timeout_ms": REQUEST_SECONDS * 1000,
            **self.security.client_options,
        }

    def admin(self) -> AIOKafkaAdminClient:
        return AIOKafkaAdminClient(**self.client_options())

    def consumer(self, **options: Any) -> AIOKafkaConsumer:
        usual = {
            "isolation_level": "read_committed",
            "enable_auto_commit": False,
            "auto_offset_reset": "earliest",
            "fetch_max_wait_ms": 100,
        }
        return AIOKafkaConsumer(**self.client_options() | usual | options)

    def producer(self, transactional_id: str | None = None) -> AIOKafkaProducer:
        return AIOKafkaProducer(
            **self.client_options(),
            transactional_id=transactional_id,
            transaction_timeout_ms=self.transaction_seconds * 1000,
            # aiokafka runs lz4 at level 9, which is far slower than this and no smaller.
            compression_type="zstd",
            max_batch_size=BATCH_BYTES,
            retry_backoff_ms=20,
        )

    @asynccontextmanager
    async def connected(self, client: Any) -> AsyncIterator[Any]:
        """Starts and stops a client, and turns its failures into a `ClusterError`."""
        try:
            try:
                async with asyncio.timeout(PATIENCE_SECONDS):
                    await client.start()
            except (KafkaConnectionError, TimeoutError) as error:
                raise await self.why_not(error) from error
            yield client
        except (KafkaError, OSError) as error:
            raise self.failure(error) from error
        finally:
            await disconnect(client)

    @asynccontextmanager
    async def asking(self) -> AsyncIterator[Any]:
        """An `AIOKafkaClient`, for requests of our own."""
        async with self.connected(self.producer()) as producer:
            yield producer.client

    async def why_not(self, error: Exception) -> ClusterError:
        cause, detail = await diagnose(self.servers, self.security.client_options)
        kafka = f"Kafka at {self.broker}"
        match cause:
            case Cause.WRONG_PASSWORD:
                return ClusterError(f"{kafka} refused the user name or password.")
            case Cause.WRONG_MECHANISM:
                return ClusterError(f"{kafka} does not offer that SASL mechanism.")
            case Cause.UNTRUSTED:
                return ClusterError(
                    f"The certificate of {kafka} is not trusted: {detail}. Check --tls-ca."
                )
            case Cause.WRONG_HOST:
                return ClusterError(
                    f"The certificate of {kafka} is not for {detail}. "
                    "Give --broker a name that the certificate has."
                )
            case Cause.NO_TOKEN:
                return Unreachable(detail)
            case Cause.NO_TICKET:
                return Unreachable(
                    f"Kerberos gave no ticket for {kafka}: {detail}. "
                    "Run kinit or set KRB5_CLIENT_KTNAME, and check --sasl-kerberos-service."
                )
            case Cause.HANGS_UP:  # as a broker that is starting does, too
                return Unreachable(
                    f"{kafka} closed the connection, or does not answer. Check whether it wants "
                    "TLS (--tls-ca), a client certificate (--tls-cert) or SASL (--sasl-mechanism)."
                )
        return self.failure(error)

    def failure(self, error: Exception) -> ClusterError:
        if said := complaint(error):
            return ClusterError(said)
        cause = root_of(error)
        if isinstance(
            cause, KafkaConnectionError | NodeNotReadyError | ConnectionError | TimeoutError
        ):
            return Unreachable(
                self.security.token_failure
                or f"Cannot reach Kafka at {self.broker}. Start a broker (exdate broker), "
                "or name another with --broker or EXDATE_BROKER."
            )
        may_pass = isinstance(cause, KafkaTimeoutError) or getattr(cause, "retriable", False)
        said = f"Kafka at {self.broker} answered: {str(cause) or repr(cause)}"
        return Unreachable(said) if may_pass else ClusterError(said)


async def disconnect(client: Any) -> None:
    """A client that has failed may fail again, or hang, when it is stopped."""
    stop = client.close if isinstance(client, AIOKafkaAdminClient) else client.stop
    stopping = asyncio.ensure_future(stop())
    await asyncio.wait([stopping], timeout=3)
    stopping.cancel()
    with suppress(Exception):
        if stopping.done() and not stopping.cancelled():
            stopping.result()
        elif isinstance(client, AIOKafkaProducer):
            await client.client.close()
