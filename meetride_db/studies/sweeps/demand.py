"""Makes the requests of a sweep's point: booked or generated, then filtered and sampled.

Nothing here writes to the table `request`.
"""

import hashlib
import json
import math
import random
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import shapely

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import PlanOptions
from meetride_db.parameters.solver import SolverOptions
from meetride_db.parameters.sweep import DemandOptions
from meetride_db.phase2.planner import Planner
from meetride_db.phase2.windows import Window
from meetride_db.progress import Progress
from meetride_db.stopwatch import Stopwatch

Row = dict[str, Any]  # of the table `request`, as JSON

_UNIFORM_REACH_METRES = 200.0  # streets this near a stop get uniform demand
_OF_ONE_BOOKING = dict.fromkeys(
    ("rider_id", "return_of", "earliest_pickup", "standing_order_id")
) | {"source": "generated"}
_COPY_DEGREES, _COPY_SECONDS = 0.001, 900  # how far a copy moves: about 110 m, and 15 minutes
_MOST_COPIES = 30
_UNIFORM_SURPLUS = 3  # trips drawn for each booking, since some will be filtered out


def digest(*parts: Any) -> str:
    """Return a SHA-256 hash of the values, which is the same on every machine."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def holding(window: Window, rows: list[Row]) -> Window:
    """Return the window with these requests in place of the booked ones."""
    return replace(window, given_requests=json.dumps(rows))


class Demands:
    """Reads each window's bookings once, so that later bookings do not affect a running sweep."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._booked: dict[Window, list[Row]] = {}
        self._digests: dict[Window, str] = {}
        self._servable: dict[tuple[Any, ...], set[str]] = {}

    def booked(self, connection: Connection, window: Window) -> list[Row]:
        if window not in self._booked:
            values = {"start": window.start, "end": window.end}
            rows = [each.row for each in run_step(connection, "sweeps/demand", "booked", values)]
            self._booked[window], self._digests[window] = rows, digest(rows)
        return self._booked[window]

    def digest(self, connection: Connection, window: Window) -> str:
        self.booked(connection, window)
        return self._digests[window]

    def of_point(
        self, connection: Connection, window: Window, demand: DemandOptions, plan: PlanOptions
    ) -> list[Row]:
        """Return a point's requests. With one seed, each smaller share is part of every larger."""
        booked = self.booked(connection, window)
        rows = self._sifted(connection, window, booked, demand, plan)
        wanted = max(round(len(rows) * demand.share), 1)
        if demand.demand == "uniform" and rows:
            drawn = _uniform(connection, booked, demand.demand_seed, math.ceil(demand.share))
            return self._sifted(connection, window, drawn, demand, plan)[:wanted]
        in_order = partial(sorted, key=partial(_place_in_sample, demand.demand_seed))
        sample = in_order(rows)
        for copy in range(1, _MOST_COPIES):
            if not rows or len(sample) >= wanted:
                break
            made = _moved_copies(rows, window, copy, demand.demand_seed)
            sample += in_order(self._servable_of(connection, window, made, demand, plan))
        return sample[:wanted]

    def _sifted(
        self,
        connection: Connection,
        window: Window,
        rows: list[Row],
        demand: DemandOptions,
        plan: PlanOptions,
    ) -> list[Row]:
        """Return the rows that can be served under the rules of --servable-with."""
        if not demand.servable_with:
            return rows
        return self._servable_of(connection, window, rows, demand, plan)

    def _servable_of(
        self,
        connection: Connection,
        window: Window,
        rows: list[Row],
        demand: DemandOptions,
        plan: PlanOptions,
    ) -> list[Row]:
        # How the solver works has no bearing on who can be served.
        rules = replace(plan, **SolverOptions().as_dict() | dict(demand.servable_with))
        key = (window, digest(rows), rules)
        if key not in self._servable:
            planner = Planner(connection, rules, self._progress)
            instance = planner.read(holding(window, rows), Stopwatch()).instance
            self._servable[key] = (
                {trip.request_id for trip in instance.trips} if instance else set()
            )
        return [row for row in rows if row["request_id"] in self._servable[key]]


def _place_in_sample(seed: int, row: Row) -> tuple[str, bool]:
    """Shuffle the requests, but keep each return just behind its trip out."""
    return digest(seed, row["return_of"] or row["request_id"]), bool(row["return_of"])


def _moved_copies(rows: list[Row], window: Window, copy: int, seed: int) -> list[Row]:
    """Return the trips of a neighbour of each rider. Exact copies would share rides for nothing."""
    copies = []
    for row in rows:
        chance = random.Random(digest(seed, copy, row["return_of"] or row["request_id"]))
        steps = [[chance.uniform(-1, 1) * _COPY_DEGREES for _ in "xy"] for _ in range(2)]
        ends = ("destination", "origin") if row["return_of"] else ("origin", "destination")
        made = row | _OF_ONE_BOOKING | {"request_id": f"copy-{copy}-{row['request_id']}"}
        made["return_of"] = row["return_of"] and f"copy-{copy}-{row['return_of']}"
        for end, (east, north) in zip(ends, steps, strict=True):
            lon, lat = shapely.get_coordinates(shapely.from_wkb(row[end]))[0]
            lon += east / math.cos(math.radians(lat))
            made[end] = f"SRID=4326;POINT({lon:.6f} {lat + north:.6f})"
        booked_for = datetime.fromisoformat(row[_time_column(row)])
        at = booked_for + timedelta(seconds=chance.randint(-_COPY_SECONDS, _COPY_SECONDS))
        made[_time_column(row)] = (
            at if window.start <= at < window.end else booked_for
        ).isoformat()
        copies.append(made)
    return copies


def _uniform(connection: Connection, booked: list[Row], seed: int, times_as_many: int) -> list[Row]:
    """Draw trips like the booked ones, at random times in their span and on streets near stops."""
    chance, number = random.Random(seed), len(booked) * _UNIFORM_SURPLUS * times_as_many
    values = {
        "draws": [chance.random() for _ in range(2 * number)],
        "reach_metres": _UNIFORM_REACH_METRES,
    }
    points = [
        row.point for row in run_step(connection, "sweeps/demand", "points_on_streets", values)
    ]
    times = [datetime.fromisoformat(row[_time_column(row)]) for row in booked]
    first, seconds = min(times), int((max(times) - min(times)).total_seconds())
    rows = []
    for n, (origin, destination) in enumerate(zip(points[::2], points[1::2], strict=True), 1):
        model = chance.choice(booked)
        at = first + timedelta(seconds=chance.randint(0, seconds))
        places = {"request_id": f"uniform-{n}", "origin": origin, "destination": destination}
        rows.append(model | _OF_ONE_BOOKING | places | {_time_column(model): at.isoformat()})
    return rows


def _time_column(row: Row) -> str:
    return "arrive_by" if row["arrive_by"] else "depart_after"
