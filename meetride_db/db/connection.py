"""Connections, and the one place that turns the driver's errors into ours."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import psycopg
from psycopg import errors as pg_errors
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import namedtuple_row

from meetride_db.errors import InputError, NotReadyError

Connection = psycopg.Connection[Any]

_CONNECT_TIMEOUT_SECONDS = 10

# Ours first, then wherever the extensions live. JIT costs more than it saves on our queries.
# A connection that holds locks may stand idle for as long as a search or Phase I takes. But the
# locks of a killed command, or of a machine that has gone, must not outlast it by much.
# psycopg reads only these styles of dates and intervals. It gives times in the session's zone,
# and Python's sums of times are exact only in a zone whose clocks never change.
SESSION_SETUP = """
    SELECT set_config('jit', 'off', false) AS jit,
           set_config('DateStyle', 'ISO', false) AS date_style,
           set_config('IntervalStyle', 'postgres', false) AS interval_style,
           set_config('TimeZone', 'UTC', false) AS time_zone,
           set_config('extra_float_digits', '1', false) AS exact_floats,
           set_config('idle_session_timeout', '0', false) AS idle_session_timeout,
           set_config('tcp_keepalives_idle', '60', false) AS keepalives_idle,
           set_config('tcp_keepalives_interval', '10', false) AS keepalives_interval,
           set_config('tcp_keepalives_count', '6', false) AS keepalives_count,
           CASE WHEN version() ~* 'linux|darwin|bsd' THEN
               set_config('client_connection_check_interval', '1s', false) END AS check_interval,
           set_config('search_path', concat_ws(', ', 'meetride', 'meetride_internal', (
               SELECT string_agg(DISTINCT extnamespace::regnamespace::text, ', ')
               FROM pg_extension WHERE extname IN ('postgis', 'pgrouting'))), false) AS search_path
"""


@dataclass(frozen=True)
class Database:
    """One service area. Cheap to pass around: each piece of work opens its own connections."""

    url: str = field(repr=False)

    def __post_init__(self) -> None:
        try:
            readable = not _has_spilled_password(self.url)
        except (psycopg.ProgrammingError, UnicodeError):
            readable = False  # the driver's message would quote the URL, password and all
        if not readable:
            raise InputError(
                "The database URL cannot be read. Write it like "
                "postgresql://user:password@host:5432/database. In the password, write @ as %40, "
                "/ as %2F and % as %25."
            )

    def __str__(self) -> str:
        parts = conninfo_to_dict(self.url)
        place = ":".join(str(parts[key]) for key in ("host", "port") if key in parts)
        return f"{parts.get('dbname', 'the default database')} at {place or 'the local socket'}"

    def settings(self) -> dict[str, Any]:
        """The driver's arguments, password included."""
        defaults: dict[str, Any] = {
            "connect_timeout": _CONNECT_TIMEOUT_SECONDS,
            "application_name": "meetride",
            "client_encoding": "utf8",
            "keepalives_idle": 60,
            "keepalives_interval": 10,
        }
        return defaults | conninfo_to_dict(self.url)

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """An autocommit connection whose rows are named tuples. Group with `.transaction()`."""
        settings = self.settings()
        try:
            connection = psycopg.connect(autocommit=True, row_factory=namedtuple_row, **settings)
        except psycopg.OperationalError as error:
            raise NotReadyError(
                f"Cannot reach the database {self}: {first_line(error)}. Check that the server "
                "runs and that --database or MEETRIDE_DATABASE_URL (also in .env) is right."
            ) from None
        with self._translating_errors(connection), connection:
            connection.execute(SESSION_SETUP)
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A connection that sees one moment, and only reads."""
        with self.connect() as connection, connection.transaction():
            connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield connection

    @contextmanager
    def all_or_nothing(self) -> Iterator["Database"]:
        """This area, with all that is done through it in one transaction. For one thread."""
        with self.connect() as connection, connection.transaction():
            # It stands idle while files are read.
            connection.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield _InTransaction(self.url, connection)

    @contextmanager
    def _translating_errors(self, connection: Connection) -> Iterator[None]:
        try:
            yield
        except pg_errors.InsufficientPrivilege as error:
            raise NotReadyError(
                f"The database {self} refused: {first_line(error)}. "
                "Connect as a role that may do this, or ask its administrator for the right."
            ) from None
        except psycopg.OperationalError as error:
            what = "Lost the connection to" if connection.broken else "The work was stopped by"
            raise NotReadyError(
                f"{what} the database {self}: {first_line(error)}. "
                "Nothing half-done was kept; run the command again once the server is well."
            ) from None


@dataclass(frozen=True)
class _InTransaction(Database):
    """Lends one connection, so transactions become savepoints and locks last until the end."""

    connection: Connection

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        yield self.connection


def _has_spilled_password(url: str) -> bool:
    """After a bare @ or / in a password, libpq takes its rest for parts that messages show."""
    port = str(conninfo_to_dict(url).get("port", ""))
    place = re.match(r"postgres(?:ql)?://(?:[^@/]*@)?([^?]*)", url)
    return not re.fullmatch(r"[\d,]*", port) or (place is not None and "@" in place[1])


def first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")


def one(cursor: psycopg.Cursor[Any]) -> Any:
    """The row of a query that always gives exactly one."""
    (row,) = cursor.fetchall()
    return row
