"""TLS and SASL. Secrets come from the environment or a file, never from the command line."""

import os
import ssl
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")


class BadSecurity(ValueError):
    pass


@dataclass(frozen=True)
class Security:
    tls: bool = False
    """Any of the three files below turns it on too."""
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_key_password: str | None = field(default=None, repr=False)
    sasl_mechanism: str | None = None
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)

    @classmethod
    def from_environment(cls, sasl_password_file: Path | None = None, **given: Any) -> Self:
        """What is not given comes from `EXDATE_` and the field's name."""
        values: dict[str, Any] = {
            "tls": _variable("tls").lower() in ("1", "true", "yes", "on"),
            "tls_key_password": read_secret("tls_key_password"),
            "sasl_password": read_secret("sasl_password", sasl_password_file),
        }
        for name in ("tls_ca", "tls_cert", "tls_key"):
            values[name] = Path(_variable(name)) if _variable(name) else None
        for name in ("sasl_mechanism", "sasl_username"):
            values[name] = _variable(name) or None
        security = cls(
            **values | {name: value for name, value in given.items() if value is not None}
        )
        security.client_options  # noqa: B018 - so that a wrong setting is reported at once
        return security

    @cached_property
    def client_options(self) -> dict[str, Any]:
        tls, sasl = self._tls_options(), self._sasl_options()
        protocol = ("SASL_" if sasl else "") + ("SSL" if tls else "PLAINTEXT")
        return {"security_protocol": protocol, **tls, **sasl}

    def _tls_options(self) -> dict[str, Any]:
        if not (self.tls or self.tls_ca or self.tls_cert or self.tls_key):
            return {}
        if self.tls_key and not self.tls_cert:
            raise BadSecurity("--tls-key needs --tls-cert.")
        try:
            context = ssl.create_default_context(cafile=self.tls_ca)
        except OSError as error:
            raise BadSecurity(f"Cannot use {self.tls_ca} as the CA: {_why(error)}.") from None
        if self.tls_cert:
            try:
                # With no password at all, OpenSSL would ask for one on the terminal.
                context.load_cert_chain(self.tls_cert, self.tls_key, self.tls_key_password or "")
            except OSError as error:
                raise BadSecurity(
                    f"Cannot use the client certificate {self.tls_cert} and its key: {_why(error)}."
                ) from None
        return {"ssl_context": context}

    def _sasl_options(self) -> dict[str, Any]:
        if not (self.sasl_mechanism or self.sasl_username):
            return {}
        if (mechanism := (self.sasl_mechanism or "").upper()) not in MECHANISMS:
            raise BadSecurity(f"--sasl-mechanism must be one of {', '.join(MECHANISMS)}.")
        if not (self.sasl_username and self.sasl_password):
            raise BadSecurity(
                "SASL needs --sasl-username, and EXDATE_SASL_PASSWORD or --sasl-password-file."
            )
        return {
            "sasl_mechanism": mechanism,
            "sasl_plain_username": self.sasl_username,
            "sasl_plain_password": self.sasl_password,
        }


def _variable(name: str) -> str:
    return os.environ.get(f"EXDATE_{name.upper()}", "")


def read_secret(name: str, file: Path | None = None) -> str | None:
    if not (path := file or _variable(f"{name}_file")):
        return _variable(name) or None
    try:
        return Path(path).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise BadSecurity(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise BadSecurity(f"{path} must be UTF-8 text.") from None


def _why(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return "it is not PEM, the key does not match, or its password is wrong"
    return str(error.strerror)
