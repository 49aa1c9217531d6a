"""TLS and SASL. Secrets come from the environment or a file, never from the command line."""

import os
import re
import ssl
from dataclasses import dataclass, field, fields
from functools import cached_property
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Self

from .handshake import mend_aiokafka
from .tokens import ClientCredentials, NoToken, Provider, Source, TokenFile, Tokens, described

MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "GSSAPI")
_SOURCES = "--oauth-token-url, --oauth-token-file or --oauth-provider"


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
    sasl_kerberos_service: str | None = None
    oauth_token_url: str | None = None
    oauth_client_id: str | None = None
    oauth_client_secret_file: Path | None = None
    """Without it, the secret comes from the environment."""
    oauth_scope: str | None = None
    oauth_token_file: Path | None = None
    oauth_provider: str | None = None
    oauth_extensions: str | None = None

    @classmethod
    def from_environment(cls, sasl_password_file: Path | None = None, **given: Any) -> Self:
        """What is not given comes from `EXDATE_` and the field's name."""
        values: dict[str, Any] = {
            "tls": _variable("tls").lower() in ("1", "true", "yes", "on"),
            "tls_key_password": read_secret("tls_key_password"),
            "sasl_password": read_secret("sasl_password", sasl_password_file),
        }
        for each in fields(cls):
            if each.name not in values and (text := _variable(each.name)):
                values[each.name] = Path(text) if each.type == Path | None else text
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

    @property
    def token_failure(self) -> str | None:
        """Why connections fail just now, if it is for want of a good token."""
        tokens: Tokens | None = self.client_options.get("sasl_oauth_token_provider")
        return tokens.failure if tokens else None

    def _tls_options(self) -> dict[str, Any]:
        if not (self.tls or self.tls_ca or self.tls_cert or self.tls_key):
            return {}
        if self.tls_key and not self.tls_cert:
            raise BadSecurity("--tls-key needs --tls-cert.")
        context = _trusting(self.tls_ca)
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
        wants_token = any(value for name, value in vars(self).items() if name.startswith("oauth"))
        if not (self.sasl_mechanism or self.sasl_username or wants_token):
            return {}
        mechanism = (self.sasl_mechanism or ("OAUTHBEARER" if wants_token else "")).upper()
        if mechanism not in MECHANISMS:
            raise BadSecurity(f"--sasl-mechanism must be one of {', '.join(MECHANISMS)}.")
        if wants_token and mechanism != "OAUTHBEARER":
            raise BadSecurity(f"The --oauth options need OAUTHBEARER, not {mechanism}.")
        mend_aiokafka()
        return {"sasl_mechanism": mechanism, **self._credentials(mechanism)}

    def _credentials(self, mechanism: str) -> dict[str, Any]:
        if mechanism == "OAUTHBEARER":
            extensions = _extensions(self.oauth_extensions or "")
            return {"sasl_oauth_token_provider": Tokens(self._token_source(), extensions)}
        if mechanism == "GSSAPI":
            try:
                import_module("gssapi")
            except ImportError:
                raise BadSecurity("GSSAPI needs the gssapi package: pip install gssapi") from None
            return {"sasl_kerberos_service_name": self.sasl_kerberos_service or "kafka"}
        if not (self.sasl_username and self.sasl_password):
            raise BadSecurity(
                "SASL needs --sasl-username, and EXDATE_SASL_PASSWORD or --sasl-password-file."
            )
        return {
            "sasl_plain_username": self.sasl_username,
            "sasl_plain_password": self.sasl_password,
        }

    def _token_source(self) -> Source:
        match self.oauth_token_url or None, self.oauth_token_file, self.oauth_provider or None:
            case str(url), None, None:
                return self._client_credentials(url)
            case None, Path() as path, None:
                return TokenFile(path)
            case None, None, str(name):
                return _provider(name)
        raise BadSecurity(f"OAUTHBEARER needs just one of {_SOURCES}.")

    def _client_credentials(self, url: str) -> Source:
        def secret() -> str:
            try:
                return read_secret("oauth_client_secret", self.oauth_client_secret_file) or ""
            except BadSecurity as error:
                raise NoToken(str(error)) from None

        # The URL is shown in messages, so it may hold no password.
        if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[!-~]*)?", url, re.A):
            raise BadSecurity("--oauth-token-url must be http(s)://host/path, with no user name.")
        if not (
            self.oauth_client_id
            and read_secret("oauth_client_secret", self.oauth_client_secret_file)
        ):
            raise BadSecurity(
                "--oauth-token-url needs --oauth-client-id, and EXDATE_OAUTH_CLIENT_SECRET or "
                "--oauth-client-secret-file."
            )
        tls = _trusting(self.tls_ca)
        tls.load_default_certs()  # a public issuer often serves a private cluster
        return ClientCredentials(url, self.oauth_client_id, secret, self.oauth_scope, tls)


def _trusting(authority: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise BadSecurity(f"Cannot use {authority} as the CA: {_why(error)}.") from None
    # Python 3.13 would refuse a CA with no key usage, which is what `openssl req -x509` makes.
    # The chain, its dates and the host name are checked all the same.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def _provider(name: str) -> Source:
    if not re.fullmatch(r"[\w.]+:[\w.]+", name):
        raise BadSecurity("--oauth-provider must be module:name.")
    try:
        function = resolve_name(name)
    except Exception as error:
        raise BadSecurity(
            f"Cannot load the token provider {name}: {described(error)}. "
            "Its module must be installed, or on PYTHONPATH."
        ) from None
    if not callable(function):
        raise BadSecurity(f"The token provider {name} must be a function.")
    return Provider(name, function)


def _extensions(text: str) -> dict[str, str]:
    pairs = [each.strip() for each in text.split(",") if each.strip()]
    if not all(re.fullmatch(r"(?!auth=)[A-Za-z]+=[ -~]+", each) for each in pairs):  # RFC 7628
        raise BadSecurity(
            "--oauth-extensions must be name=value,name=value. A name has only letters, "
            'and is not "auth".'
        )
    return dict(each.split("=", 1) for each in pairs)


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
