"""Procrastinate's tables and functions.

They come from the installed Procrastinate, so the database notes which version it was given.
"""

from importlib.metadata import version

from procrastinate.schema import SchemaManager, migrations_path

from meetride_db.db.connection import Connection, one
from meetride_db.errors import NotReadyError


def library_revision() -> str:
    """The last of Procrastinate's own migrations, which its schema includes."""
    return max(file.stem for file in migrations_path.glob("*.sql"))


def install_queue(connection: Connection) -> None:
    """In the caller's transaction. Its SQL names no schema, so the search path places it."""
    (path,) = one(connection.execute("SHOW search_path"))
    connection.execute("SET LOCAL search_path = meetride_internal")
    connection.execute(SchemaManager.get_schema())
    connection.execute(
        "INSERT INTO queue_version VALUES (%s, %s)", (library_revision(), version("procrastinate"))
    )
    connection.execute("SELECT set_config('search_path', %s, true)", (path,))


def require_matching_queue(connection: Connection) -> None:
    installed = one(connection.execute("SELECT revision, version FROM queue_version"))
    if installed.revision != library_revision():
        raise NotReadyError(
            f"The job queue has the schema of Procrastinate {installed.version}, and version "
            f"{version('procrastinate')}, which is installed here, needs another. Run "
            f"`pip install procrastinate=={installed.version}`."
        )
