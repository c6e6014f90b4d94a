"""Defines the command `meetride phase1`."""

from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.errors import InputError
from meetride_db.parameters.phase1 import Phase1Options


@click.command()
@declared(Phase1Options)
@click.option("--remove", is_flag=True, help="Delete the profile that --profile names.")
@configured
@invoked
def phase1(invocation: Invocation, remove: bool, **typed: Any) -> None:
    """Compute drives, pairs and similarity for one traffic profile.

    It does nothing if nothing has changed, and resumes a run that was cut short.
    """
    from meetride_db.phase1 import remove_profile

    if not remove:
        result = invocation.api.phase1(**keywords(typed))
        invocation.show(result, result.summary())
    elif typed["profile"] is None:
        raise InputError("--remove needs --profile NAME, to say which profile to delete.")
    else:
        options = Phase1Options.from_text(typed)
        remove_profile(invocation.database, options.profile, invocation.progress)
        invocation.show({"removed": options.profile}, f"Removed profile {options.profile}.")


COMMANDS: list[click.Command] = [phase1]
