"""What every command shares: the choice of database, declared options, and --json."""

import dataclasses
import json
from collections.abc import Callable, Collection, Mapping
from datetime import date, time
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any

import click

from meetride_db.parameters.declaration import Options, flag_of
from meetride_db.parameters.kinds import Switch
from meetride_db.progress import Progress

if TYPE_CHECKING:
    from meetride_db.db.connection import Database
    from meetride_db.db.locate import Location

Command = Callable[..., Any]


@dataclasses.dataclass
class Invocation:
    """One call of a command: where it works, and how it speaks."""

    url: str | None
    area: str | None
    as_json: bool
    quiet: bool = False

    @cached_property
    def progress(self) -> Progress:
        from meetride_db.cli.terminal import TerminalProgress

        return TerminalProgress()

    @cached_property
    def location(self) -> "Location":
        from meetride_db.db.locate import locate

        return locate(self.url, self.area)

    @cached_property
    def database(self) -> "Database":
        return self.location.open(self.progress)

    def show(self, result: Any, text: str) -> None:
        """Print the result, a dataclass or a dict, for --json; else the text."""
        if self.as_json or not self.quiet:
            click.echo(as_json(result) if self.as_json else text)


def as_json(result: Any) -> str:
    return json.dumps(result, default=_plain)


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def database_options(function: Command) -> Command:
    area_help = "A database of the embedded server, created on first use. Also MEETRIDE_AREA."
    url_help = "Another PostgreSQL than the embedded one. Also MEETRIDE_DATABASE_URL."
    function = click.option("--area", metavar="NAME", help=area_help)(function)
    return click.option("--database", "url", metavar="URL", help=url_help)(function)


def invoked(function: Command) -> Command:
    """Add the options that all commands have, and pass them first, as an Invocation."""

    @wraps(function)
    def call(url: str | None, area: str | None, as_json: bool, **others: Any) -> Any:
        before_command = click.get_current_context().find_root().params
        url, area = url or before_command.get("url"), area or before_command.get("area")
        return function(Invocation(url, area, as_json), **others)

    json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
    return database_options(json_option(call))


def declared(
    options: type[Options], without: Collection[str] = (), bare: Mapping[str, str] | None = None
) -> Callable[[Command], Command]:
    """Add declared options. They arrive as typed, or None: pass them to `from_text`.

    `bare` gives the value of an option that may be typed without one.
    """

    def decorate(function: Command) -> Command:
        for name, declaration in reversed(options.declarations().items()):
            if name in without:
                continue
            settings: dict[str, Any] = {"help": declaration.help, "default": None}
            if isinstance(declaration.kind, Switch):
                settings["is_flag"] = True
            else:
                settings |= {
                    "metavar": declaration.kind.metavar,
                    "multiple": declaration.repeatable,
                }
                if declaration.default is not None:
                    settings["help"] += f"  [default: {declaration.default}]"
                if bare and name in bare:
                    del settings["default"]
                    settings |= {"is_flag": False, "flag_value": bare[name]}
            function = click.option(flag_of(name), name, **settings)(function)
        return function

    return decorate
