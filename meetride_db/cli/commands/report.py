"""The commands `meetride report` and `meetride export`."""

from pathlib import Path
from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.parameters.report import ExportOptions, PublishedDayOptions, ReportOptions

_plan_argument = click.argument("plan_id", metavar="[PLAN]", type=int, required=False)
_PATH = click.Path(path_type=Path, readable=False)


@click.command()
@_plan_argument
@declared(PublishedDayOptions)
@click.option("--out", type=_PATH, default="report.html", show_default=True, help="File to write.")
@click.option("--compare", metavar="PLAN", type=int, help="Another plan to show beside it.")
@declared(ReportOptions)
@configured
@invoked
def report(
    invocation: Invocation, plan_id: int | None, out: Path, compare: int | None, **typed: Any
) -> None:
    """Show a plan, by default the latest, in one HTML file that works offline.

    It has a page to print for the board, a map that moves, and every vehicle's timetable.
    """
    written = invocation.api.report(plan_id, out=out, compare=compare, **keywords(typed))
    invocation.show(written, written.summary())


@click.command()
@_plan_argument
@declared(PublishedDayOptions)
@click.option("--out", type=_PATH, default="out", show_default=True, help="File or folder.")
@declared(ExportOptions)
@configured
@invoked
def export(invocation: Invocation, plan_id: int | None, out: Path, **typed: Any) -> None:
    """Hand out a plan, by default the latest.

    The latest plan may be a draft. Use --day for the plan that riders and drivers were told.
    csv and xlsx hold riders' itineraries and drivers' run sheets, and so always name riders.
    geojson and gtfs do so only with --with-riders. gtfs-flex tells trip planners where and when
    the service can be booked.
    manifest is the drivers' pages to print, and notices has one message for each rider. Both hold
    names, phones and addresses.
    """
    written = invocation.api.export(plan_id, out=out, **keywords(typed))
    invocation.show(written, written.summary())


COMMANDS: list[click.Command] = [report, export]
