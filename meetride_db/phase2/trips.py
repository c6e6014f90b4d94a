"""Step 1: one snapshot of a window's requests, with their direct times and choices of stops."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import ServiceRules
from meetride_db.phase2.traffic import Traffic
from meetride_db.phase2.windows import Window
from meetride_db.progress import Progress
from meetride_db.solver.compiled import Array

_TRIPS_IN_A_QUERY = 1000


@dataclass
class Trip:
    """A request. Its stops are indexes of the run, and its points are hex EWKB."""

    request_id: str
    origin: str
    destination: str
    arrive_by: int  # seconds since 1970
    party_size: int
    wheelchairs: int
    max_walk_m: float | None
    max_walk_metres: float
    profile: str
    direct_seconds: int | None = None
    # The pickups come first in these three, then the dropoffs.
    stops: Array = field(init=False)
    walk_metres: Array = field(init=False)
    walk_seconds: Array = field(init=False)
    # Walk + ride + walk by [pickup, dropoff], or -1 where the two are too close.
    journey_seconds: Array = field(init=False)


def read_trips(
    connection: Connection,
    window: Window,
    traffic: Traffic,
    rules: ServiceRules,
    progress: Progress,
) -> list[Trip]:
    values = rules.as_dict() | {"start": window.start, "end": window.end}
    values["given"] = window.given_requests
    trips = [Trip(*row) for row in run_step(connection, "phase2/requests", "in_window", values)]
    with progress.task("Finding each rider's stops", len(trips)) as task:
        for batch in _batches(trips):
            values = {
                "run_id": traffic.run(batch[0].profile).run_id,
                "origins": [trip.origin for trip in batch],
                "destinations": [trip.destination for trip in batch],
                "max_walks": [float(trip.max_walk_metres) for trip in batch],
                "along_streets": rules.walk == "streets",
                "walk_speed_mps": rules.walk_speed_mps,
            }
            for row in run_step(connection, "phase2/candidates", "direct_times", values):
                batch[row.trip - 1].direct_seconds = row.seconds
            for row in run_step(connection, "phase2/candidates", "stop_choices", values):
                _note_choices(batch[row.trip - 1], row)
            task.advance(len(batch))
    return trips


def _batches(trips: Sequence[Trip]) -> Iterator[list[Trip]]:
    for _, group in groupby(trips, key=lambda trip: trip.profile):
        alike = list(group)
        for first in range(0, len(alike), _TRIPS_IN_A_QUERY):
            yield alike[first : first + _TRIPS_IN_A_QUERY]


def _note_choices(trip: Trip, row: Any) -> None:
    trip.stops = np.array(row.pickups + row.dropoffs, np.int32)
    trip.walk_metres = np.array(row.walk_to_metres + row.walk_from_metres, float)
    trip.walk_seconds = np.array(row.walk_to_seconds + row.walk_from_seconds, np.int32)
    shape = (len(row.pickups), len(row.dropoffs))
    trip.journey_seconds = np.array(row.journey_seconds, np.int32).reshape(shape)
