"""meetride forget."""

from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.parameters.forget import ForgetOptions


@click.command()
@declared(ForgetOptions)
@configured
@invoked
def forget(invocation: Invocation, **typed: Any) -> None:
    """Remove the personal data of past days, or of one rider, from plans too. The totals stay.

    It cannot be undone. See what would go with --dry-run.
    """
    forgotten = invocation.api.forget(**keywords(typed))
    invocation.show(forgotten, forgotten.summary())


COMMANDS: list[click.Command] = [forget]
