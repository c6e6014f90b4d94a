"""meetride speeds learn, simulate, import actuals and figures."""

from pathlib import Path
from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.parameters.report import PublishedDayOptions
from meetride_db.parameters.tables import NOT_FOR_A_FLEET
from meetride_db.parameters.traffic import (
    ActualsOptions,
    FiguresOptions,
    LearningOptions,
    SimulationOptions,
)

_PATH = click.Path(path_type=Path, readable=False)


@click.group()
def speeds() -> None:
    """Work out how fast the streets really are."""


@speeds.command()
@click.argument("file", type=_PATH, required=False)
@click.option("--out", type=_PATH, default="speeds.csv", show_default=True, help="File to write.")
@declared(LearningOptions, without=NOT_FOR_A_FLEET)
@configured
@invoked
def learn(invocation: Invocation, file: Path | None, out: Path, **typed: Any) -> None:
    """Fit each street's speed to real drives, and write a file for `phase1 --speed-file`.

    FILE is a GTFS feed, or a table of past trips with the columns origin_lon, origin_lat,
    destination_lon, destination_lat, picked_up_at and dropped_off_at. With no FILE, it learns from
    the rides that the desk and `import actuals` have recorded.
    """
    learned = invocation.api.learn_speeds(file, out=out, **keywords(typed))
    invocation.show(learned, learned.summary())


@click.command()
@click.argument("plan_id", metavar="[PLAN]", type=int, required=False)
@declared(PublishedDayOptions)
@declared(SimulationOptions)
@configured
@invoked
def simulate(invocation: Invocation, plan_id: int | None, **typed: Any) -> None:
    """Drive a plan, by default the latest, through many days of random traffic.

    It stores each rider's chance of being on time, which `meetride report` then shows. A spread
    that you do not give is the one that the plan was made with.
    """
    simulation = invocation.api.simulate(plan_id, **keywords(typed))
    invocation.show(simulation, simulation.summary())


@click.command()
@click.argument("file", type=_PATH)
@declared(ActualsOptions)
@configured
@invoked
def actuals(invocation: Invocation, file: Path, **typed: Any) -> None:
    """Record what really happened on published days.

    A trip's row has request_id, and any of picked_up_at, dropped_off_at, outcome, no_show,
    vehicle_id, pickup_odometer and dropoff_odometer. A vehicle's row has vehicle_id and date, and
    any of started_at, ended_at, start_odometer and end_odometer.
    """
    result = invocation.api.import_actuals(file, **keywords(typed))
    invocation.show(result, result.summary())


@click.command()
@declared(FiguresOptions)
@click.option("--out", type=_PATH, help="Also write a page (.html), a workbook (.xlsx) or .csv.")
@configured
@invoked
def figures(invocation: Invocation, out: Path | None, **typed: Any) -> None:
    """Add up the trips, hours, distance and cost of published days, by default the latest month.

    Actuals and the desk's events count where there are any. The rest is marked as planned.
    """
    result = invocation.api.figures(out=out, **keywords(typed))
    invocation.show(result, result.summary())


COMMANDS: list[click.Command] = [speeds, simulate, figures]
IMPORTS: list[click.Command] = [actuals]
