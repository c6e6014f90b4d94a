"""meetride sweep."""

from pathlib import Path
from typing import Any

import click

from meetride_db.cli.common import Command, Invocation, configured, declared, invoked
from meetride_db.parameters.parsing.kinds import ListOf
from meetride_db.parameters.plan import WindowOptions
from meetride_db.parameters.presets import PRESETS as RULE_PRESETS
from meetride_db.parameters.stages import given
from meetride_db.parameters.sweep import SETTINGS


def _settings(function: Command) -> Command:
    for name, declaration in reversed(SETTINGS.items()):
        metavar = declaration.kind.metavar or "true|false"
        if not (declaration.repeatable or isinstance(declaration.kind, ListOf)):
            metavar += ",..."
        option = click.option(f"--{name}", metavar=metavar, multiple=True, help=declaration.help)
        function = option(function)
    return function


@click.command()
@click.argument("file", metavar="[FILE.toml]", type=click.Path(path_type=Path), required=False)
@click.option(
    "--preset",
    type=click.Choice(["thesis", *RULE_PRESETS]),
    help="thesis is a whole sweep. dial-a-ride sets the rules that you do not vary.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="out/sweep",
    show_default=True,
    help="Folder for the tables and plots.",
)
@click.option("--force", is_flag=True, help="Plan every point again, even those that have a plan.")
@click.option("--queue", is_flag=True, help="Have the workers plan the points, and wait for them.")
@declared(WindowOptions)
@_settings
@configured
@invoked
def sweep(
    invocation: Invocation,
    file: Path | None,
    preset: str | None,
    out: Path,
    force: bool,
    queue: bool,
    **typed: Any,
) -> None:
    """Plan every combination of some options, and compare the plans.

    Give several values between commas, as in --capacity 4,8,16 --max-walk 200m,400m. These win
    over those of a file or preset. The same command resumes a sweep that was stopped.
    """
    options = given(typed)
    result = invocation.api.sweep(file, preset=preset, out=out, force=force, queue=queue, **options)
    invocation.show(result, result.summary())


COMMANDS: list[click.Command] = [sweep]
