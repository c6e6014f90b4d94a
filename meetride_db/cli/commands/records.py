"""The imports of riders, standing orders, holidays and the zone."""

from pathlib import Path
from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.errors import InputError
from meetride_db.parameters.requests import (
    NOT_FOR_STANDING_ORDERS,
    HolidayOptions,
    RiderOptions,
    StandingOptions,
    ZoneOptions,
)
from meetride_db.parameters.tables import NOT_FOR_A_FLEET

_FILE = click.Path(path_type=Path)


@click.command()
@click.argument("file", type=_FILE)
@declared(RiderOptions)
@configured
@invoked
def riders(invocation: Invocation, file: Path, **typed: Any) -> None:
    """Add or update the riders in a CSV, TSV, xlsx or Parquet file.

    A clean file has the columns rider_id, name and phone. It may have mobility, wheelchairs,
    companions, boarding_time, max_walk_m and note. They fill in what a request leaves empty.
    """
    result = invocation.api.import_riders(file, **keywords(typed))
    invocation.show(result, result.summary())


@click.command()
@click.argument("file", type=_FILE)
@declared(StandingOptions, without=NOT_FOR_STANDING_ORDERS)
@configured
@invoked
def standing(invocation: Invocation, file: Path, **typed: Any) -> None:
    """Add or update the standing orders in a file: trips that repeat every week.

    The columns are those of `import requests`, with days (such as Mon,Wed,Fri) in place of a date.
    A file may also have first_day, last_day, except_days and holidays.
    """
    result = invocation.api.import_standing(file, **keywords(typed))
    invocation.show(result, result.summary())


@click.command()
@click.argument("file", type=_FILE)
@declared(HolidayOptions, without=NOT_FOR_A_FLEET)
@configured
@invoked
def holidays(invocation: Invocation, file: Path, **typed: Any) -> None:
    """Replace the holidays, on which standing orders do not run unless they say so.

    The file has the column date, and may have name.
    """
    result = invocation.api.import_holidays(file, **keywords(typed))
    invocation.show(result, result.summary())


@click.command()
@click.argument("file", type=_FILE, required=False)
@click.option("--remove", is_flag=True, help="In place of FILE: run everywhere and always.")
@declared(ZoneOptions, without=NOT_FOR_A_FLEET)
@configured
@invoked
def zone(invocation: Invocation, file: Path | None, remove: bool, **typed: Any) -> None:
    """Replace where and when the service runs.

    Give GeoJSON polygons, which may have the properties name, days and hours. A table with the
    columns days, opens and closes sets only the hours, unless it has a column wkt.
    """
    if bool(file) == remove:
        raise InputError("Give either a FILE of zones, or --remove.")
    if file:
        result = invocation.api.import_zone(file, **keywords(typed))
        invocation.show(result, result.summary())
    else:
        removed = invocation.api.remove_zone()
        invocation.show({"removed": removed}, "The service now runs everywhere and always.")


IMPORTS: list[click.Command] = [riders, standing, holidays, zone]
