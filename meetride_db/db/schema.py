"""Sets up and upgrades the schema: tables by Alembic, views and functions from sql/schema."""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import Any

import psycopg
from psycopg import errors as pg_errors
from psycopg.rows import tuple_row

from meetride_db.db.connection import Connection, Database, first_line, one, server_words
from meetride_db.db.locks import hold_schema
from meetride_db.db.requirements import installed_extensions, missing_extensions, require_fit_server
from meetride_db.db.sqlfiles import resource_folder, run_step
from meetride_db.errors import NotReadyError
from meetride_db.progress import SILENT, Progress

VERSION_TABLE_SCHEMA = "meetride_internal"
_CREATE_EXTENSION = "CREATE EXTENSION IF NOT EXISTS "
_HELD_BY_A_VIEW = (pg_errors.DependentObjectsStillExist, pg_errors.FeatureNotSupported)


def ensure_ready(database: Database, progress: Progress = SILENT) -> None:
    """Set up an empty database. Refuse one with older tables, which needs `db upgrade`."""
    with database.connect() as connection:
        require_fit_server(connection, database)
        revision = stored_revision(connection)
        if revision == revisions()[-1] and _applied_hash(connection) == _schema_hash():
            return
    if revision in revisions()[:-1]:
        raise NotReadyError(
            f"The database {database} has an older schema ({revision}). "
            "Back it up, then run `meetride db upgrade`."
        )
    upgrade(database, progress)


def upgrade(database: Database, progress: Progress = SILENT) -> str:
    """Apply the missing migrations, then the views and functions. Return the revision reached.

    Each of the two steps is one transaction.
    """
    with database.connect() as guard:
        require_fit_server(guard, database)
        hold_schema(guard, progress)
        revision = stored_revision(guard)
        if revision is not None and revision not in revisions():
            raise NotReadyError(
                f"The database {database} has a newer schema ({revision}) than this program "
                f"knows ({revisions()[-1]}). Install a newer meetride."
            )
        if revision != revisions()[-1]:
            _require_owner(guard, database)
            _migrate(database)
        # Only a new connection has the newly created extensions on its search path.
        with database.connect() as connection, connection.transaction():
            if _applied_hash(connection) != _schema_hash():
                _apply_schema_files(connection, database)
    return revisions()[-1]


@cache
def revisions() -> list[str]:
    """Return the known revisions, oldest first.

    They are read from the file names, because importing Alembic would slow every command.
    """
    files = (resource_folder("migrations") / "versions").glob("[0-9]*.py")
    return sorted(file.name.partition("_")[0] for file in files)


def stored_revision(connection: Connection) -> str | None:
    """Return the database's revision, or None if it has not been set up."""
    table = f"{VERSION_TABLE_SCHEMA}.alembic_version"
    if one(connection.execute("SELECT to_regclass(%s) AS oid", (table,))).oid is None:
        return None
    row = connection.execute(f"SELECT version_num FROM {table}").fetchone()
    return row.version_num if row else None


def _require_owner(connection: Connection, database: Database) -> None:
    owner = run_step(connection, "roles", "owner").fetchone()
    if owner and not owner.is_caller:
        raise NotReadyError(
            f"The database {database} was set up by another version of meetride. Install that "
            f"version, or connect as its owner, {owner.name}, and run `meetride db upgrade`."
        )


def _migrate(database: Database) -> None:
    import sqlalchemy
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(resource_folder("migrations")).replace("%", "%%"))
    with database.connect() as connection:
        missing = missing_extensions(connection)
        needless = {_CREATE_EXTENSION + name for name in installed_extensions(connection)}
        connection.row_factory = tuple_row
        connection.autocommit = False
        engine = sqlalchemy.create_engine("postgresql+psycopg://", creator=lambda: connection)

        # Azure refuses CREATE EXTENSION from ordinary logins, even if it would do nothing.
        @sqlalchemy.event.listens_for(engine, "before_cursor_execute", retval=True)
        def skip_needless(_: Any, __: Any, statement: str, values: Any, *___: Any) -> Any:
            return "SELECT" if statement in needless else statement, values

        try:
            with engine.begin() as config.attributes["connection"]:
                command.upgrade(config, "head")
        except sqlalchemy.exc.DBAPIError as error:
            if not isinstance(error.orig, psycopg.Error):
                raise
            raise _explained(error.orig, error.statement or "", database, missing) from None


def _explained(
    error: psycopg.Error, statement: str, database: Database, missing: list[str]
) -> Exception:
    """Return a migration's failure as an error that names the remedy, if we know one."""
    creates_extension = statement.startswith(_CREATE_EXTENSION)
    if isinstance(error, psycopg.OperationalError) and not creates_extension:
        return error  # the connection translates it
    if creates_extension or isinstance(error, pg_errors.InsufficientPrivilege):
        creations = " ".join(f"CREATE EXTENSION {name};" for name in missing)
        return NotReadyError(
            f"Cannot set up the database {database}: {server_words(error)}. Have the server's "
            f"administrator {f'run `{creations}` in it and ' if missing else ''}grant you CREATE "
            "on the database."
        )
    if isinstance(error, _HELD_BY_A_VIEW) and error.diag.message_detail:
        return NotReadyError(
            f"Cannot upgrade the database {database}: {first_line(error)} "
            f"({error.diag.message_detail}). Nothing was changed. Drop what depends on it, "
            "upgrade, and create that again."
        )
    return NotReadyError(
        f"Cannot set up or upgrade the database {database}: {server_words(error)}. Nothing was "
        "changed. The server's log has the statement that it refused."
    )


@cache
def _schema_files() -> list[Path]:
    """Return the files of sql/schema in name order. A file may depend on earlier ones."""
    return sorted((resource_folder("sql") / "schema").glob("*/*.sql"))


@cache
def _schema_hash() -> str:
    texts = (re.sub(rb"\r\n", b"\n", file.read_bytes()) for file in _schema_files())
    return hashlib.sha256(b"".join(texts)).hexdigest()


def _applied_hash(connection: Connection) -> str | None:
    row = connection.execute("SELECT sha256 FROM meetride_internal.applied_api").fetchone()
    return row.sha256 if row else None


def _apply_schema_files(connection: Connection, database: Database) -> None:
    _require_owner(connection, database)
    # Functions keep this path. Unless it names pg_temp, a caller's temporary views come first.
    connection.execute(
        "SELECT set_config('search_path', current_setting('search_path') || ', pg_temp', true)"
    )
    for file in _schema_files():
        connection.execute(file.read_bytes())
    connection.execute("DELETE FROM meetride_internal.applied_api")
    connection.execute("INSERT INTO meetride_internal.applied_api VALUES (%s)", (_schema_hash(),))
