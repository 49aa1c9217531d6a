"""Options that several commands share, in groups that a command receives as one value."""

import inspect
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from enum import StrEnum, auto
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..schemas import limits

if TYPE_CHECKING:
    from ..domain.rules.policy import Policy
    from ..files.dialect import Dialect
    from ..schemas.policy import Options
    from ..streams.kafka.cluster import Cluster


def option(name: str, help: str, panel: str | None = None, **more: Any) -> Any:
    """`--some-name`, or the variable `EXDATE_SOME_NAME`."""
    variable = "EXDATE_" + name.upper().replace("-", "_")
    more.setdefault("metavar", "N" if "min" in more else None)
    return typer.Option(
        f"--{name}", envvar=variable, show_envvar=False, help=help, rich_help_panel=panel, **more
    )


Files = Annotated[
    list[Path],
    typer.Argument(
        help="JSON Lines, JSON, CSV, TSV, a workbook or a FIX log; - is standard input.",
        metavar="FILE",
        allow_dash=True,
    ),
]

Kept = Annotated[
    Path | None,
    typer.Argument(
        metavar="[DIR]", help="What `run --out` or `backup` left. Without it, Kafka is read."
    ),
]


SessionTimeout = Annotated[
    float, option("session-timeout", "Seconds of silence before others take over.", min=1, max=1800)
]


class Format(StrEnum):
    AUTO = "auto"
    TABLE = "table"
    JSON = "json"

    @property
    def is_table(self) -> bool:
        return sys.stdout.isatty() if self is Format.AUTO else self is Format.TABLE


FormatOption = Annotated[
    Format,
    option(
        "format",
        "Tables on a terminal and JSON Lines in a pipe, or always one of them.",
        case_sensitive=False,
    ),
]


@dataclass(frozen=True)
class Connection:
    broker: Annotated[str, option("broker", "host:port, or several with commas.", "Kafka")] = (
        "localhost:9092"
    )
    prefix: Annotated[str, option("prefix", "Topics are PREFIX.name.", "Kafka")] = "exdate"
    tls: Annotated[bool | None, option("tls", "TLS, with the system's CAs.", "Kafka")] = None
    tls_ca: Annotated[Path | None, option("tls-ca", "TLS, with this private CA.", "Kafka")] = None
    tls_cert: Annotated[Path | None, option("tls-cert", "A client certificate.", "Kafka")] = None
    tls_key: Annotated[Path | None, option("tls-key", "Its key, if apart.", "Kafka")] = None
    sasl_mechanism: Annotated[
        str | None,
        option(
            "sasl-mechanism", "PLAIN, SCRAM-SHA-256, SCRAM-SHA-512, OAUTHBEARER or GSSAPI.", "Kafka"
        ),
    ] = None
    sasl_username: Annotated[str | None, option("sasl-username", "For SASL.", "Kafka")] = None
    sasl_password_file: Annotated[
        Path | None, option("sasl-password-file", "Or set EXDATE_SASL_PASSWORD.", "Kafka")
    ] = None
    sasl_kerberos_service: Annotated[
        str | None, option("sasl-kerberos-service", "For GSSAPI, if not kafka.", "Kafka")
    ] = None
    oauth_token_url: Annotated[
        str | None, option("oauth-token-url", "Get tokens by client credentials.", "OAuth")
    ] = None
    oauth_client_id: Annotated[str | None, option("oauth-client-id", "For that URL.", "OAuth")] = (
        None
    )
    oauth_client_secret_file: Annotated[
        Path | None,
        option("oauth-client-secret-file", "Or set EXDATE_OAUTH_CLIENT_SECRET.", "OAuth"),
    ] = None
    oauth_scope: Annotated[str | None, option("oauth-scope", "To ask that URL for.", "OAuth")] = (
        None
    )
    oauth_token_file: Annotated[
        Path | None, option("oauth-token-file", "Or read tokens from this file.", "OAuth")
    ] = None
    oauth_provider: Annotated[
        str | None, option("oauth-provider", "Or call module:name, as for MSK IAM.", "OAuth")
    ] = None
    oauth_extensions: Annotated[
        str | None, option("oauth-extensions", "name=value, with commas between.", "OAuth")
    ] = None
    transaction_timeout: Annotated[
        int,
        option(
            "transaction-timeout", "Seconds: above the longest close.", "Kafka", min=1, max=86400
        ),
    ] = 600

    def cluster(self) -> "Cluster":
        from ..errors import UsageError
        from ..streams.kafka.cluster import Cluster
        from ..streams.kafka.security import Security

        secured = {k: v for k, v in vars(self).items() if k.startswith(("tls", "sasl", "oauth"))}
        security = Security.from_environment(**secured)
        cluster = Cluster(self.broker, self.prefix, security, self.transaction_timeout)
        for server in cluster.servers or [""]:
            address = re.fullmatch(r"([\w.-]+|\[[0-9a-fA-F:]+\])(?::([0-9]{1,5}))?", server, re.A)
            if not address or int(address[2] or 0) > 65535:
                raise UsageError(f"--broker must be host:port, not {server!r}.")
        if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9._-]{0,199}", self.prefix):
            raise UsageError("--prefix may have only letters, digits, '.', '_' and '-'.")
        return cluster


@dataclass(frozen=True)
class Rules:
    rules: Annotated[
        Path | None, option("rules", "A TOML file of rulebook overrides.", "Rules")
    ] = None
    rulebook: Annotated[
        str | None, option("rulebook", "For announcements that name none: idem at first.", "Rules")
    ] = None
    window_days: Annotated[
        int | None,
        option(
            "window-days",
            "Trading days behind the last close in which facts are taken: 10 at first.",
            "Rules",
            min=0,
            max=limits.WINDOW_DAYS,
        ),
    ] = None
    marker_lead_days: Annotated[
        int | None,
        option(
            "marker-lead-days",
            "Days after today that a marker may be dated: 1 at first.",
            "Rules",
            min=0,
            max=limits.MARKER_LEAD_DAYS,
        ),
    ] = None

    def options(self) -> "Options":
        """What is not given stays as a journal has it."""
        from ..files.rules import load_options

        return load_options(self.rules, self.rulebook, self.window_days, self.marker_lead_days)

    def policy(self, stored: "Policy | None" = None) -> "Policy":
        from ..domain.rules.policy import Policy
        from ..files.rules import settings_over

        return settings_over(stored or Policy(), self.options())


class DateOrder(StrEnum):
    DMY = auto()
    MDY = auto()
    YMD = auto()


def _table_option(help: str, metavar: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Tables", **more)


@dataclass(frozen=True)
class Tables:
    row_type: Annotated[str | None, _table_option("Of rows that do not say.", "TYPE", "--type")] = (
        None
    )
    column: Annotated[
        list[str] | None, _table_option("A heading of your own.", "HEADING=FIELD")
    ] = None
    constant: Annotated[
        list[str] | None, _table_option("A field that the table lacks.", "FIELD=VALUE", "--set")
    ] = None
    ignore: Annotated[
        list[str] | None, _table_option("A column that does not matter.", "HEADING")
    ] = None
    date_order: Annotated[
        DateOrder | None, _table_option("For 03/05/2022.", "dmy|mdy|ymd", case_sensitive=False)
    ] = None
    decimal_mark: Annotated[str | None, _table_option("For 1,000.", "point|comma")] = None
    encoding: Annotated[str | None, _table_option("Such as cp1250.", "NAME")] = None
    sheet: Annotated[str | None, _table_option("Read only this sheet.", "NAME")] = None
    id_column: Annotated[
        list[str] | None, _table_option("A column of those that make an id.", "HEADING", "--id")
    ] = None
    profile: Annotated[
        list[str] | None, _table_option("A TOML file of these options, and more.", "FILE|none")
    ] = None
    statement: Annotated[
        bool, _table_option("Its accounts hold nothing else.", "", "--statement")
    ] = False
    all_accounts: Annotated[
        bool,
        _table_option("As --statement, and other accounts hold nothing.", "", "--all-accounts"),
    ] = False

    def dialect(self) -> "Dialect":
        from ..errors import UsageError
        from ..files.dialect import Dialect
        from ..files.profiles import DECIMAL_MARKS, load_profile
        from ..schemas.topics import INPUT_TOPIC
        from ..terminal.screen import warn

        if self.decimal_mark not in (None, *DECIMAL_MARKS):
            raise UsageError("--decimal-mark must be point or comma.")
        if (type_ := self.row_type and self.row_type.lower()) not in (None, *INPUT_TOPIC):
            raise UsageError(f"--type must be one of {', '.join(INPUT_TOPIC)}.")
        profiles = [load_profile(each) for each in self.profile or () if each != "none"]
        # These two are needed before any heading can be seen.
        encoding = self.encoding or next(
            (each.encoding for each in profiles if each.encoding), None
        )
        sheet = self.sheet or next((each.sheet for each in profiles if each.sheet), None)
        try:
            "".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise UsageError(f"There is no text encoding called {encoding!r}.") from None
        columns = (each.rpartition("=") for each in self.column or ())
        constants = (each.partition("=") for each in self.constant or ())
        return Dialect(
            type_,
            {heading: field for heading, _, field in columns},
            {name: value for name, _, value in constants},
            self.date_order,
            DECIMAL_MARKS.get(self.decimal_mark or ""),
            encoding,
            sheet,
            warn,
            ignored=self.ignore or (),
            id_columns=self.id_column or (),
            statement="all" if self.all_accounts else "accounts" if self.statement else None,
            profiles=profiles,
            knows_brokers="none" not in (self.profile or ()),
        )


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the fields of each dataclass parameter as options of their own."""
    groups: dict[str, Any] = {}
    parameters = []
    for each in inspect.signature(command).parameters.values():
        if is_dataclass(each.annotation):
            groups[each.name] = each.annotation
            parameters += [
                inspect.Parameter(
                    field.name, each.KEYWORD_ONLY, default=field.default, annotation=field.type
                )
                for field in fields(each.annotation)
            ]
        else:
            parameters.append(each.replace(kind=each.KEYWORD_ONLY))

    @wraps(command)
    def flat(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    flat.__dict__["__signature__"] = inspect.Signature(parameters)
    flat.__annotations__ = {each.name: each.annotation for each in parameters}
    return flat
