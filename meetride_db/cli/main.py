"""The meetride command, and its exit codes."""

import atexit
import errno
import gc
import logging
import sys
from typing import Any

import click

from meetride_db import __version__
from meetride_db.cli.commands import (
    addresses,
    bookings,
    db,
    desk,
    forget,
    jobs,
    network,
    phase1,
    plans,
    records,
    report,
    run,
    serve,
    studies,
    sweep,
    traffic,
)
from meetride_db.cli.common import database_options
from meetride_db.errors import MeetRideError, NotReadyError

_INTERRUPTED = 130


class Commands(click.Group):
    """The command group. It prints an expected error as one message, and sets the exit code."""

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except MeetRideError as error:
            click.echo(f"Error: {error}", err=True)
            sys.exit(error.exit_code)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            where = f" for {error.filename}" if error.filename else ""
            click.echo(f"Error: {error.strerror}{where}. Make room, and try again.", err=True)
            sys.exit(NotReadyError.exit_code)
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            sys.exit(_INTERRUPTED)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
@database_options
def cli(url: str | None, area: str | None) -> None:
    """Plan pre-booked shared rides with meeting points. Start with `meetride demo`."""


@cli.group(name="import")
def import_files() -> None:
    """Read roads, stops, requests, a fleet or an agency's other records from a file."""


for module in (network, bookings, addresses, records, traffic):
    for command in module.IMPORTS:
        import_files.add_command(command)
network.stop_commands.add_command(studies.choose)
for command in (db.db, *traffic.COMMANDS, *studies.COMMANDS):
    cli.add_command(command)
for module in (addresses, desk, forget, jobs, network, phase1, plans, report, run, serve, sweep):
    for command in module.COMMANDS:
        cli.add_command(command)


def main() -> None:
    # igraph imports Matplotlib, which warns on every start if the account has no home.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    # A command makes many objects that last. Looking among them for garbage took a tenth of a plan.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    cli(prog_name="meetride", max_content_width=100)
