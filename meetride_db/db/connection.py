"""Opens database connections, and translates psycopg's errors into MeetRide's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any

import psycopg
from psycopg import errors as pg_errors
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import namedtuple_row
from psycopg_pool import ConnectionPool, PoolTimeout

from meetride_db.db.session.keep_awake import kept_awake
from meetride_db.db.session.pooler import direct_url_advice, shares_sessions
from meetride_db.db.session.rights import explain_refusal
from meetride_db.db.session.waits import reporting_waits
from meetride_db.errors import InputError, NotReadyError
from meetride_db.progress import SILENT, Progress

Connection = psycopg.Connection[Any]

_CONNECT_TIMEOUT_SECONDS = 10

_urls_with_own_sessions: set[str] = set()  # so that each URL is checked for a pooler only once

# The settings that every connection needs, whatever the server's defaults are:
# - JIT compilation costs more than it saves on our queries.
# - psycopg parses only these styles of dates and intervals.
# - psycopg returns times in the session's zone, and Python's datetime arithmetic is exact only in
#   a zone without daylight saving time.
# - A query or a wait may take hours, and a connection that holds locks may be idle as long. So a
#   host's timeouts are lifted. A limit that the user gave in the URL or in PGOPTIONS stays.
# - Keepalives and connection checks soon release the locks of a killed command or a lost machine.
# - The search path has our schemas first, then the schemas of the extensions.
SESSION_SETUP = """
    SELECT pg_backend_pid() AS pid,
           set_config('jit', 'off', false) AS jit,
           set_config('DateStyle', 'ISO', false) AS date_style,
           set_config('IntervalStyle', 'postgres', false) AS interval_style,
           set_config('TimeZone', 'UTC', false) AS time_zone,
           set_config('extra_float_digits', '1', false) AS exact_floats,
           ARRAY(SELECT set_config(name, '0', false) FROM pg_settings
                 WHERE name IN ('idle_session_timeout', 'idle_in_transaction_session_timeout')
                    OR name IN ('statement_timeout', 'lock_timeout', 'transaction_timeout')
                       AND source <> 'client') AS timeouts,
           set_config('tcp_keepalives_idle', '60', false) AS keepalives_idle,
           set_config('tcp_keepalives_interval', '10', false) AS keepalives_interval,
           set_config('tcp_keepalives_count', '6', false) AS keepalives_count,
           CASE WHEN version() ~* 'linux|darwin|bsd'
                 AND current_setting('client_connection_check_interval', true) IS NOT NULL THEN
               set_config('client_connection_check_interval', '1s', false) END AS check_interval,
           set_config('search_path', concat_ws(', ', 'meetride', 'meetride_internal', (
               SELECT string_agg(DISTINCT extnamespace::regnamespace::text, ', ')
               FROM pg_extension
               WHERE extname IN ('postgis', 'pgrouting', 'pg_trgm'))), false) AS search_path
"""


@dataclass(frozen=True)
class Database:
    """The address of one area's database. It holds no connection: each task opens its own."""

    url: str = field(repr=False)
    # Is told whenever a query waits for another session's transaction.
    progress: Progress = field(default=SILENT, repr=False, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        try:
            readable = not _has_spilled_password(self.url)
        except (psycopg.ProgrammingError, UnicodeError):
            readable = False  # psycopg's message would quote the URL with its password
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
        """Return the keyword arguments for `psycopg.connect`, including the password."""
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
        """Open an autocommit connection that returns rows as named tuples.

        Use its `.transaction()` to group statements.
        """
        with self._open() as connection, self._translating_errors(connection):
            self._require_own_session(connection)
            pid = one(connection.execute(SESSION_SETUP)).pid
            watching = reporting_waits(connection, pid, self._open, self.progress)
            with kept_awake(connection), nullcontext() if self.progress is SILENT else watching:
                yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Open a read-only connection whose queries all see the same snapshot."""
        with self.connect() as connection, connection.transaction():
            connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield connection

    @contextmanager
    def all_or_nothing(self) -> Iterator["Database"]:
        """Yield a Database whose work all runs in one transaction. Use it from one thread only."""
        with self.connect() as connection, connection.transaction():
            yield _InTransaction(self.url, connection)

    @contextmanager
    def pooled(self, most: int) -> Iterator["Database"]:
        """Yield a Database that reuses up to `most` connections. Take no session locks on it."""
        with self.connect():  # for its checks, and its errors
            pool: ConnectionPool[Connection] = ConnectionPool(
                kwargs={"autocommit": True, "row_factory": namedtuple_row, **self.settings()},
                min_size=1,
                max_size=most,
                open=False,
                configure=_set_up_for_the_pool,
                check=ConnectionPool.check_connection,
                timeout=_CONNECT_TIMEOUT_SECONDS,
                reconnect_timeout=2,  # after which the next caller tries again, with no backoff
            )
        with pool:
            yield _Pooled(self.url, pool)

    def _open(self) -> Connection:
        try:
            return psycopg.connect(autocommit=True, row_factory=namedtuple_row, **self.settings())
        except psycopg.OperationalError as error:
            raise NotReadyError(
                f"Cannot reach the database {self}: {first_line(error)}. Check that the server "
                "runs and that --database or MEETRIDE_DATABASE_URL (also in .env) is right."
            ) from None

    def _require_own_session(self, connection: Connection) -> None:
        if self.url not in _urls_with_own_sessions and shares_sessions(connection, self._open):
            raise NotReadyError(
                f"The database {self} is behind a pooler in transaction or statement mode. "
                "MeetRide's locks need a server session of their own. "
                + direct_url_advice(self.settings())
            )
        _urls_with_own_sessions.add(self.url)

    @contextmanager
    def _translating_errors(self, connection: Connection) -> Iterator[None]:
        try:
            yield
        except pg_errors.InsufficientPrivilege as error:
            explanation = explain_refusal(connection, first_line(error))
            raise NotReadyError(f"The database {self} refused: {explanation}") from None
        except pg_errors.ReadOnlySqlTransaction as error:
            raise NotReadyError(
                f"The database {self} is read-only: {first_line(error)}. Connect to the primary "
                "server, with a login that may write."
            ) from None
        except pg_errors.DiskFull as error:
            raise NotReadyError(
                f"The disk of the database {self} is full: {first_line(error)}. Nothing half-done "
                "was kept. Make room on that disk, and try again."
            ) from None
        except psycopg.OperationalError as error:
            what = "Lost the connection to" if connection.broken else "The work was stopped by"
            raise NotReadyError(
                f"{what} the database {self}: {first_line(error)}. "
                "Nothing half-done was kept; run the command again once the server is well."
            ) from None


@dataclass(frozen=True)
class _InTransaction(Database):
    """A Database that reuses one open transaction.

    Its users' transactions become savepoints, and their locks last until the connection closes.
    """

    connection: Connection

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        yield self.connection


@dataclass(frozen=True)
class _Pooled(Database):
    pool: ConnectionPool[Connection]

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        try:
            with self.pool.connection() as connection, self._translating_errors(connection):
                yield connection
        except PoolTimeout:
            raise NotReadyError(
                f"The database {self} does not answer. Check that its server runs, and try again."
            ) from None


def _set_up_for_the_pool(connection: Connection) -> None:
    connection.execute(SESSION_SETUP)


def _has_spilled_password(url: str) -> bool:
    """Return whether the URL's password has an unescaped @ or /.

    libpq would read the rest of such a password as the host, port or database name, which our
    messages show.
    """
    port = str(conninfo_to_dict(url).get("port", ""))
    place = re.match(r"postgres(?:ql)?://(?:[^@/]*@)?([^?]*)", url)
    return not re.fullmatch(r"[\d,]*", port) or (place is not None and "@" in place[1])


def first_line(error: Exception) -> str:
    """Return the first line of an error's message, without its full stop."""
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")


def server_words(error: psycopg.Error) -> str:
    """Return the server's message and its hint, if it gave one, without a full stop."""
    hint = " ".join((error.diag.message_hint or "").split()).rstrip(".")
    return first_line(error) + (f" (the server's hint: {hint})" if hint else "")


def one(cursor: psycopg.Cursor[Any]) -> Any:
    """Return the row of a query that always returns exactly one."""
    (row,) = cursor.fetchall()
    return row
