"""meetride demand, stops choose and lines."""

from pathlib import Path
from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.parameters.presets import PresetOptions
from meetride_db.parameters.studies import GenerationOptions, LineOptions, SitingOptions
from meetride_db.parameters.tables import NOT_FOR_A_FLEET
from meetride_db.units import count

# `stops choose` plans with as many vehicles as the trips need.
_ABOUT_THE_FLEET = ("ignore_fleet", "max_vehicles", "objective", "refusal_price")


@click.group()
def demand() -> None:
    """Make up trips, to study a service that has no bookings yet."""


@demand.command()
@declared(GenerationOptions, without=NOT_FOR_A_FLEET)
@configured
@invoked
def generate(invocation: Invocation, **typed: Any) -> None:
    """Generate a day of trips from the map's homes to its named places, with returns.

    They replace the trips that were generated for that day before, and are never published. The
    file of --from-table has the columns origin_lon, origin_lat, destination_lon, destination_lat
    and trips.
    """
    result = invocation.api.generate_demand(**keywords(typed))
    invocation.show(result, result.summary())


@demand.command()
@click.option("--day", metavar="DAY", help="Only this day's: a date, today or tomorrow.")
@configured
@invoked
def remove(invocation: Invocation, day: str | None) -> None:
    """Delete the generated trips. Real bookings and stored plans stay."""
    removed = invocation.api.remove_demand(day=day)
    invocation.show({"removed": removed}, f"Removed {count(removed, 'generated trip')}.")


@click.command()
@declared(SitingOptions)
@declared(PresetOptions)
@declared(PlanOptions, without=_ABOUT_THE_FLEET)
@configured
@invoked
def choose(invocation: Invocation, **typed: Any) -> None:
    """Keep the stops that serve the area's requests best, and judge the choice on held-out ones.

    It runs Phase I if that is due, and generates stops if there are none. Give it the rules that
    you will plan with.
    """
    result = invocation.api.choose_stops(**keywords(typed))
    invocation.show(result, result.summary())


@click.command()
@declared(LineOptions)
@click.option("--out", type=click.Path(path_type=Path), help="Also write GTFS (.zip) or .geojson.")
@declared(WindowOptions)
@declared(PresetOptions)
@declared(PlanOptions)
@configured
@invoked
def lines(invocation: Invocation, out: Path | None, **typed: Any) -> None:
    """Find the corridors where a fixed line would pay, on one day: by default the busiest.

    It sets the buses that each line needs against the on-demand vehicles that it saves. Give it the
    rules that you plan with.
    """
    result = invocation.api.lines(out=out, **keywords(typed))
    invocation.show(result, result.summary())


COMMANDS: list[click.Command] = [demand, lines]
