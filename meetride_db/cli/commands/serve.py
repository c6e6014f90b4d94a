"""meetride serve, and meetride token create, list and revoke."""

from typing import Any

import click

from meetride_db.cli.common import Invocation, declared, invoked
from meetride_db.cli.logged import logged
from meetride_db.parameters.desk import ServeOptions


@click.command()
@declared(ServeOptions)
@click.option("--demo", is_flag=True, help="Serve a day of the demo city, in an area of its own.")
@invoked
@logged(default_log="-")
def serve(invocation: Invocation, demo: bool, **typed: Any) -> None:
    """Run the desk: offers, bookings and events over HTTP, and pages for dispatchers and drivers.

    It holds the published days in memory, and searches for better routes between calls. Every call
    needs a token from `meetride token create`.
    """
    from meetride_db.desk.http import server

    options, links = ServeOptions.from_text(typed), dict[str, str]()
    if demo:
        from meetride_db.desk.demo import prepare_demo

        if not (invocation.url or invocation.area):
            from meetride_db.workflows.demo import location_beside

            invocation.location = location_beside(
                invocation.location, invocation.progress, "demo_desk"
            )
        options, links = prepare_demo(invocation.database, options, invocation.progress)

    def show(url: str) -> None:
        pages = {name: url + path for name, path in links.items()}
        lines = [
            f"The desk is at {url}. Ctrl-C stops it.",
            *(f"  {n}: {p}" for n, p in pages.items()),
        ]
        invocation.show({"url": url, "pages": pages}, "\n".join(lines))

    server.serve(invocation.location, options, invocation.progress, show)


@click.group()
def token() -> None:
    """Make, list and revoke the tokens that open the desk."""


@token.command()
@click.argument("name")
@click.option(
    "--role",
    required=True,
    type=click.Choice(["booking", "planner", "driver"]),
    help="booking offers, books and cancels. planner does everything. driver sees one vehicle.",
)
@click.option("--vehicle", metavar="ID", help="A driver's vehicle. By default it is NAME.")
@invoked
def create(invocation: Invocation, name: str, role: str, vehicle: str | None) -> None:
    """Print a new token. It is shown only this once, since only its hash is stored."""
    made = invocation.api.create_token(name, role, vehicle_id=vehicle)
    invocation.show({"name": name, "role": role, "token": made}, made)


@token.command(name="list")
@invoked
def list_tokens(invocation: Invocation) -> None:
    """List who holds a token."""
    holders = invocation.api.list_tokens()
    lines = [
        f"{each.created_at:%Y-%m-%d}  {each.role:<8} {each.name}"
        + (f" (vehicle {each.vehicle_id})" if each.vehicle_id else "")
        for each in holders
    ]
    invocation.show({"tokens": holders}, "\n".join(lines) or "There are no tokens yet.")


@token.command()
@click.argument("name")
@invoked
def revoke(invocation: Invocation, name: str) -> None:
    """Close the desk to a token, at once."""
    invocation.api.revoke_token(name)
    invocation.show({"revoked": name}, f"The token '{name}' no longer opens the desk.")


COMMANDS: list[click.Command] = [serve, token]
