"""The work of `meetride demand generate` and `demand remove`."""

from dataclasses import dataclass
from datetime import date, time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from psycopg.types.json import Jsonb

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.ingest.stops.route_storage import find_routes
from meetride_db.parameters.parsing.week import read_hours
from meetride_db.parameters.plan import WindowOptions
from meetride_db.parameters.studies import MOST_GENERATED_TRIPS, GenerationOptions
from meetride_db.phase2.windows import Window, find_windows
from meetride_db.progress import SILENT, Progress
from meetride_db.solver import Array
from meetride_db.studies.demand.places import (
    SQL,
    Ends,
    around_centres,
    from_homes,
    in_walking_reach,
    read_places,
    within,
)
from meetride_db.studies.demand.times import draw_times
from meetride_db.studies.demand.zone_table import Flows, read_flows
from meetride_db.units import count, format_length

_USUAL_HOURS = 6 * 3600, 22 * 3600
_USUAL_RETURNS = 0.8
_DAY_SECONDS = 86_400


@dataclass(frozen=True)
class DemandGenerated:
    """The trips that were made up for one day. They are in `request`, with the source generated."""

    service_day: date
    trips: int
    returns: int  # of those trips
    replaced: int  # generated trips that the day had before
    hours: str
    places: str
    notes: list[str]

    def summary(self) -> str:
        instead = f", in place of {self.replaced:,}" if self.replaced else ""
        return "\n".join(
            [
                *self.notes,
                f"Generated {count(self.trips, 'trip')} for {self.service_day:%a %Y-%m-%d}, "
                f"{self.hours}{instead}. {self.returns:,} of them are returns.",
                f"They go {self.places}.",
                "Nobody booked them, so they are planned in drafts only, and never published.",
            ]
        )


def generate_demand(
    database: Database, options: GenerationOptions, day_start: time, progress: Progress = SILENT
) -> DemandGenerated:
    if not options.day or not (options.trips or options.from_table):
        raise InputError("Say how many trips to make, and when, as in --trips 300 --day tomorrow.")
    flows = read_flows(Path(options.from_table), options) if options.from_table else None
    trips = options.trips or max(1, round(flows.trips.sum() if flows else 0))
    if trips > MOST_GENERATED_TRIPS:
        raise InputError(
            f"The table has {trips:,} trips, and the limit is {MOST_GENERATED_TRIPS:,}. Give the "
            "number that would ride with --trips."
        )
    share = options.returns if options.returns is not None else 0 if flows else _USUAL_RETURNS
    returns, random = int(trips * share / (1 + share) + 1e-9), np.random.default_rng(options.seed)
    with database.connect() as connection, progress.task("Generating trips"):
        hold(connection, Lock.NETWORK, shared=True, progress=progress)
        wanted = WindowOptions(day=options.day, day_start=day_start)
        (window,) = find_windows(connection, read_area(connection).time_zone, wanted)
        route_ids = find_routes(connection, options.near_route) if options.near_route else []
        hours = _hours(connection, options, window, route_ids, day_start)
        places = read_places(connection)
        if route_ids:
            stops = run_step(connection, SQL, "route_stops", {"route_ids": route_ids}).fetchall()
            places = within(places, np.array(stops), options.reach_metres)
            places = in_walking_reach(connection, places, options.reach_metres)
        if flows:
            ends = _by_table(connection, places, flows, trips - returns, options, random)
        else:
            ends = from_homes(places, trips - returns, options.shortest_metres, random)
        rows = _rows(window.service_day, ends, *draw_times(hours, trips - returns, returns, random))
        values = {"day": window.service_day, "zone": window.zone.key, "trips": Jsonb(rows)}
        with connection.transaction():
            replaced = run_step(connection, SQL, "remove", values).rowcount
            made = run_step(connection, SQL, "insert", values).rowcount
        span = {"start": window.start, "end": window.end}
        if real := one(run_step(connection, SQL, "real_between", span)).requests:
            progress.warn(f"That day also has {count(real, 'real booking')}. A draft plans both.")
    clocks = " to ".join(f"{each // 3600 % 24:02}:{each // 60 % 60:02}" for each in hours)
    near = f", within {format_length(options.reach_metres)} of the route's stops" * bool(route_ids)
    notes = flows.notes if flows else []
    return DemandGenerated(
        window.service_day, made, returns, replaced, clocks, ends.description + near, notes
    )


def remove_demand(database: Database, options: WindowOptions) -> int:
    """Delete the generated trips of one day, or of all, and return their number."""
    with database.connect() as connection:
        zone = read_area(connection).time_zone
        day = find_windows(connection, zone, options)[0].service_day if options.day else None
        return run_step(connection, SQL, "remove", {"day": day}).rowcount


def _hours(
    connection: Connection,
    options: GenerationOptions,
    window: Window,
    route_ids: list[str],
    day_start: time,
) -> tuple[int, int]:
    """Return when riders travel, in seconds after midnight, and within the one service day."""
    values = {"weekday": window.service_day.isoweekday(), "route_ids": route_ids}
    routes = run_step(connection, "network/routes", "on_weekday", values).fetchall()
    zones = one(run_step(connection, SQL, "service_hours", values))
    starts = [start for route in routes for start in route.starts]
    if options.hours:
        opens, closes = _one_span(options.hours)
    elif starts:
        opens, closes = min(starts), max(end for route in routes for end in route.ends)
    elif route_ids or (zones.has_zones and zones.opens is None):
        raise InputError(
            f"The {'route' if route_ids else 'service'} does not run on a "
            f"{window.service_day:%A}. Choose another --day, or give --hours."
        )
    elif zones.has_zones and zones.closes - zones.opens < _DAY_SECONDS:
        opens, closes = zones.opens, zones.closes
    else:
        opens, closes = _USUAL_HOURS
    begins = 3600 * day_start.hour + 60 * day_start.minute
    if closes <= begins:  # the small hours belong to the day before
        opens, closes = opens + _DAY_SECONDS, closes + _DAY_SECONDS
    return max(opens, begins), min(closes, begins + _DAY_SECONDS)


def _one_span(text: str) -> tuple[int, int]:
    (opens, closes), *others = read_hours(text)
    if others:
        raise InputError("--hours takes one span, such as 07:00-19:00.")
    return 60 * opens, 60 * closes


def _by_table(
    connection: Connection,
    places: pd.DataFrame,
    flows: Flows,
    trips: int,
    options: GenerationOptions,
    random: np.random.Generator,
) -> Ends:
    """Give each row its share of the trips, and each trip two places near the row's centres."""
    degrees, numbers = np.unique(flows.centres.reshape(-1, 2), axis=0, return_inverse=True)
    values = dict(zip(("lons", "lats"), degrees.T.tolist(), strict=True))
    centres = np.array(run_step(connection, SQL, "in_metres", values).fetchall())
    # Evenly spaced draws leave each row within one trip of its share.
    draws = (np.arange(trips) + random.random()) / trips * flows.trips.sum()
    rows = random.permutation(flows.trips.cumsum().searchsorted(draws, side="right"))
    wanted = numbers.reshape(-1, 2)[rows].ravel()
    drawn = around_centres(places, centres, wanted, options.reach_metres, random)
    if len(lost := np.unique(wanted[np.isnan(drawn[:, 0])])):
        raise InputError(
            f"{options.from_table}: no street of the service lies within "
            f"{format_length(options.reach_metres)} of {count(len(lost), 'zone')}, such as the one "
            f"at lon {degrees[lost[0], 0]}, lat {degrees[lost[0], 1]}. Raise --reach, or remove "
            "their rows."
        )
    return Ends(drawn[::2], drawn[1::2], f"between the table's {count(len(degrees), 'zone')}")


def _rows(day: date, ends: Ends, arrivals: Array, departures: Array) -> list[dict[str, Any]]:
    names = "origin_lon", "origin_lat", "destination_lon", "destination_lat"
    rows, places = [], np.hstack([ends.origins, ends.destinations]).round(6).tolist()
    for number, trip in enumerate(np.argsort(arrivals, kind="stable").tolist(), 1):
        request_id, there = f"generated-{day:%Y%m%d}-{number:06}", places[trip]
        out = {"request_id": request_id, "seconds": int(arrivals[trip])}
        rows.append(out | dict(zip(names, there, strict=True)))
        if trip < len(departures):
            back = {"request_id": f"{request_id}-return", "seconds": int(departures[trip])}
            home = dict(zip(names, there[2:] + there[:2], strict=True))
            rows.append(back | home | {"return_of": request_id})
    return rows
