"""The commands `meetride import requests`, `import fleet` and `import demo`."""

from pathlib import Path
from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.errors import InputError
from meetride_db.parameters.requests import RequestOptions
from meetride_db.parameters.tables import NOT_FOR_A_FLEET, FleetOptions
from meetride_db.units import count


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@declared(RequestOptions)
@configured
@invoked
def requests(invocation: Invocation, file: Path, **typed: Any) -> None:
    """Book the requests in a CSV, TSV, xlsx or Parquet file.

    A clean file has the columns request_id, origin_lon, origin_lat, destination_lon,
    destination_lat and, row by row, arrive_by or depart_after. It may have party_size, wheelchairs,
    max_walk_m, walk_speed_mps, note, rider_id, name, phone, mobility, purpose, priority and
    return_time. origin_address and destination_address may replace the coordinates. Other common
    names are recognised. Importing a file again changes nothing.
    """
    result = invocation.api.import_requests(file, **keywords(typed))
    invocation.show(result, result.summary())


@click.command()
@click.argument("file", type=click.Path(path_type=Path), required=False)
@click.option("--remove", is_flag=True, help="In place of FILE: go back to having no fleet.")
@declared(FleetOptions, without=NOT_FOR_A_FLEET)
@configured
@invoked
def fleet(invocation: Invocation, file: Path | None, remove: bool, **typed: Any) -> None:
    """Replace the fleet with the vehicles in a CSV, TSV, xlsx or Parquet file.

    A clean file has the columns type, count and seats. It may have wheelchair_spaces, depot_lon,
    depot_lat (or depot_address), shift_start, shift_end, longest_shift, break_after, break_length,
    break_window, end_depot_lon, end_depot_lat, seats_lost_per_wheelchair, max_riders, fixed_cost,
    hourly_cost, km_cost and vehicle_id. With no fleet, plans use as many identical vehicles as they
    need.
    """
    if bool(file) == remove:
        raise InputError("Give either a FILE of vehicles, or --remove.")
    if file:
        result = invocation.api.import_fleet(file, **keywords(typed))
        invocation.show(result, result.summary())
    else:
        removed = invocation.api.remove_fleet()
        done = f"Removed {count(removed, 'vehicle')}." if removed else "There was no fleet."
        invocation.show({"removed": removed}, f"{done} Plans will use as many as they need.")


@click.command()
@click.option("--if-empty", is_flag=True, help="Do nothing, and succeed, if the area has roads.")
@invoked
def demo(invocation: Invocation, if_empty: bool) -> None:
    """Load a generated city into an empty area: roads, stops and a morning's requests."""
    from meetride_db.ingest.demo import import_demo

    result = import_demo(invocation.database, progress=invocation.progress, if_empty=if_empty)
    invocation.show(result, result.summary())


IMPORTS: list[click.Command] = [requests, fleet, demo]
