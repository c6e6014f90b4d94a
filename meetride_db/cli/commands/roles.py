"""The commands `db grant`, `db revoke` and `db roles`."""

import sys

import click

from meetride_db.cli.common import Invocation, invoked
from meetride_db.errors import InputError


def _ask_for_password() -> str:
    """Read a password from a prompt or standard input.

    It is never an option, because other users and the shell's history would see that.
    """
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    if password := sys.stdin.readline().rstrip("\r\n"):
        return password
    raise InputError("--create reads the password from standard input, which was empty.")


@click.command()
@click.argument("role", type=click.Choice(["analyst", "booking", "planner"]))
@click.argument("login")
@click.option(
    "--create",
    is_flag=True,
    help="Create the login, and ask for its password. The embedded server needs neither.",
)
@invoked
def grant(invocation: Invocation, role: str, login: str, create: bool) -> None:
    """Give a login, or a group of them, its one role in this area.

    \b
    analyst  reads the network, similarity and totals, and nothing about a rider
    booking  writes requests, and reads their rides
    planner  imports, plans, publishes and runs jobs
    """
    from meetride_db.db.admin import roles

    database, is_embedded = invocation.database, not invocation.location.url
    new = None
    if is_embedded or create:
        new = roles.NewLogin(None if is_embedded else _ask_for_password())
    created = roles.grant(database, role, login, new, invocation.progress)
    text = f"{'The new login' if created else 'The login'} '{login}' has the role {role}."
    if is_embedded:
        text += " `meetride db url --login NAME` gives its URL."
    invocation.show({"login": login, "role": role, "created": created}, text)


@click.command()
@click.argument("login")
@invoked
def revoke(invocation: Invocation, login: str) -> None:
    """Take away all that a login may do in this area."""
    from meetride_db.db.admin import roles

    roles.revoke(invocation.database, login, invocation.progress)
    invocation.show({"revoked": login}, f"The login '{login}' no longer has a role here.")


@click.command(name="roles")
@invoked
def list_roles(invocation: Invocation) -> None:
    """List who has which role in this area."""
    from meetride_db.db.admin.roles import list_grants

    grants = list_grants(invocation.database)
    lines = [
        f"{each.role:<8} {each.login}{'' if each.in_force else '  (not in force: grant it again)'}"
        for each in grants
    ]
    invocation.show({"roles": grants}, "\n".join(lines) or "None. `meetride db grant` gives one.")


COMMANDS: list[click.Command] = [grant, revoke, list_roles]
