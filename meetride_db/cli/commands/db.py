"""The `db` commands, which run the embedded server and administer any area's database."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from meetride_db.cli.commands import roles
from meetride_db.cli.common import Invocation, invoked
from meetride_db.errors import InputError

if TYPE_CHECKING:
    from meetride_db.db.embedded.server import EmbeddedServer


@click.group()
def db() -> None:
    """Start, stop, inspect, upgrade and back up the database, and say who may use it."""


for command in roles.COMMANDS:
    db.add_command(command)


def _embedded_only(invocation: Invocation) -> "EmbeddedServer":
    from meetride_db.db.locate import embedded_server

    if invocation.location.url:
        raise InputError(
            "This command works on the embedded server only, but a database URL is set. Remove "
            "--database and MEETRIDE_DATABASE_URL, or use that server's own tools."
        )
    return embedded_server()


@db.command()
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    metavar="N",
    help="From now on also listen on 127.0.0.1:N, with a password that `db url` gives.",
)
@click.option("--no-port", is_flag=True, help="Close that port again.")
@invoked
def start(invocation: Invocation, port: int | None, no_port: bool) -> None:
    """Start the embedded server. Other commands do so on demand."""
    if port and no_port:
        raise InputError("Give either --port or --no-port.")
    if port or no_port:
        _embedded_only(invocation).listen(port, invocation.progress)
    database = invocation.database
    port = None if invocation.location.url else _embedded_only(invocation).port()
    invocation.show(
        {"running": True, "database": str(database), "port": port},
        f"Ready: {database}{_listening(port)}",
    )


def _listening(port: int | None) -> str:
    return (
        f"\nIt listens on 127.0.0.1:{port}; `meetride db url` gives the password." if port else ""
    )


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
    areas, port = (server.areas(), server.port()) if running else (None, None)
    text = f"The embedded server in {server.home} is {'running' if running else 'not running'}."
    invocation.show(
        {"running": running, "embedded": True, "home": server.home, "areas": areas, "port": port},
        text + (f" Areas: {', '.join(areas)}." if areas else "") + _listening(port),
    )


@db.command()
@click.option("--login", metavar="NAME", help="For a login that `db grant` made.")
@click.option("--new-password", is_flag=True, help="First replace the password with a new one.")
@invoked
def url(invocation: Invocation, login: str | None, new_password: bool) -> None:
    """Print the URL for psql, QGIS or pandas, with its password if it has one."""
    text = invocation.database.url
    if login or new_password or not invocation.location.url:
        server = _embedded_only(invocation)
        if login or new_password or server.port():
            text = server.loopback_url(invocation.location.area, login, new_password)
    invocation.show({"url": text}, text)


@db.command()
@invoked
def upgrade(invocation: Invocation) -> None:
    """Bring the schema up to this version of meetride."""
    from meetride_db.db import schema
    from meetride_db.ingest.reimport import reasons_to_reimport

    database = invocation.location.reach(invocation.progress)
    revision = schema.upgrade(database, invocation.progress)
    with database.connect() as connection:
        for reason in reasons_to_reimport(connection):
            invocation.progress.warn(reason)
    invocation.show({"schema": revision}, f"The schema is up to date ({revision}).")


@db.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
@invoked
def psql(invocation: Invocation, arguments: tuple[str, ...]) -> None:
    """Open psql on the database. Further arguments go to psql."""
    from meetride_db.db.admin.clients import client

    tool = client("psql", invocation.database, invocation.progress)
    os.execve(tool.program, [tool.program, "-d", tool.target, *arguments], tool.environment)


@db.command()
@click.argument("file", type=click.Path(path_type=Path))
@invoked
def dump(invocation: Invocation, file: Path) -> None:
    """Back up the area to a file, with pg_dump. Work may go on meanwhile."""
    from meetride_db.db.admin import backup

    database = invocation.location.reach(invocation.progress)
    backup.dump(database, file, invocation.progress)
    invocation.show({"file": file}, f"Wrote {file}. It holds riders' addresses: keep it safe.")


@db.command()
@click.argument("file", type=click.Path(path_type=Path, exists=True))
@invoked
def restore(invocation: Invocation, file: Path) -> None:
    """Restore a backup into a new area or an empty database, with pg_restore."""
    from meetride_db.db.admin import backup

    database = invocation.location.reach(invocation.progress)
    backup.restore(database, file, invocation.progress)
    invocation.show(
        {"database": str(database)},
        f"Restored {database}. Roles are not in force: `meetride db roles` lists who had one.",
    )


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
