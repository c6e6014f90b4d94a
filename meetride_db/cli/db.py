"""meetride db: the embedded server, and the schema of any database."""

import os
import shutil
from typing import TYPE_CHECKING

import click

from meetride_db.cli.common import Invocation, invoked
from meetride_db.errors import InputError, NotReadyError

if TYPE_CHECKING:
    from meetride_db.db.embedded import EmbeddedServer


@click.group()
def db() -> None:
    """Start, stop, inspect and upgrade the database."""


def _embedded_only(invocation: Invocation) -> "EmbeddedServer":
    from meetride_db.db.locate import embedded_server

    if invocation.location.url:
        raise InputError(
            "This command works on the embedded server only, but a database URL is set. Remove "
            "--database and MEETRIDE_DATABASE_URL, or use that server's own tools."
        )
    return embedded_server()


@db.command()
@invoked
def start(invocation: Invocation) -> None:
    """Start the embedded server. Other commands do so on demand."""
    database = invocation.database
    invocation.show({"running": True, "database": str(database)}, f"Ready: {database}")


@db.command()
@invoked
def stop(invocation: Invocation) -> None:
    """Stop the embedded server. Its data stays."""
    was_running = _embedded_only(invocation).stop()
    text = "Stopped the embedded server." if was_running else "The embedded server is not running."
    invocation.show({"running": False, "was_running": was_running}, text)


@db.command()
@invoked
def status(invocation: Invocation) -> None:
    """Say whether the server runs, without starting it."""
    from meetride_db.db.locate import embedded_server
    from meetride_db.db.schema import stored_revision

    if invocation.location.url:
        database = invocation.location.reach()
        with database.connect() as connection:
            revision = stored_revision(connection)
        invocation.show(
            {"running": True, "embedded": False, "database": str(database), "schema": revision},
            f"Reached {database}. Schema: {revision or 'not set up yet'}.",
        )
        return
    server = embedded_server()
    running = server.is_running()
    areas = server.areas() if running else None
    text = f"The embedded server in {server.home} is {'running' if running else 'not running'}."
    invocation.show(
        {"running": running, "embedded": True, "home": server.home, "areas": areas},
        text + (f" Areas: {', '.join(areas)}." if areas else ""),
    )


@db.command()
@invoked
def url(invocation: Invocation) -> None:
    """Print the URL for psql, QGIS or pandas, with its password if it has one."""
    invocation.show({"url": invocation.database.url}, invocation.database.url)


@db.command()
@invoked
def upgrade(invocation: Invocation) -> None:
    """Bring the schema up to this version of meetride."""
    from meetride_db.db import schema

    revision = schema.upgrade(invocation.location.reach(invocation.progress))
    invocation.show({"schema": revision}, f"The schema is up to date ({revision}).")


@db.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
@invoked
def psql(invocation: Invocation, arguments: tuple[str, ...]) -> None:
    """Open psql on the database. Further arguments go to psql."""
    from psycopg.conninfo import conninfo_to_dict, make_conninfo

    from meetride_db.db.binaries import find_binaries
    from meetride_db.db.locate import embedded_server

    settings = {key: str(value) for key, value in conninfo_to_dict(invocation.database.url).items()}
    program = shutil.which("psql", path=find_binaries(embedded_server().home))
    if program is None:
        raise NotReadyError("psql is not on PATH. Install PostgreSQL's client programs.")
    # Other users can read a process's arguments, but not its environment.
    secret = {"PGPASSWORD": settings.pop("password")} if "password" in settings else {}
    os.execve(program, [program, "-d", make_conninfo(**settings), *arguments], os.environ | secret)


@db.command()
@click.option("--yes", is_flag=True, help="Do not ask first.")
@invoked
def drop(invocation: Invocation, yes: bool) -> None:
    """Delete an area of the embedded server, with all that is in it."""
    server, area = _embedded_only(invocation), invocation.location.area
    if not yes:
        if not os.isatty(0):
            raise InputError(f"This deletes the area '{area}' for good. Add --yes to go ahead.")
        click.confirm(f"Delete the area '{area}' and all its plans?", abort=True, err=True)
    server.drop_area(area)
    invocation.show({"dropped": area}, f"Deleted the area '{area}'.")
