"""Step 1 of Phase II: finds the stop options at which each rider can get on and off."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import ServiceRules
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.phase2.load.trips import StopOptions, Trip, query_trips
from meetride_db.progress import Progress


def offer_stops(
    connection: Connection,
    trips: Sequence[Trip],
    phase1_data: Phase1Data,
    rules: ServiceRules,
    progress: Progress,
) -> None:
    """Set each trip's stop options to the stops within its walking limit."""
    if rules.walk == "streets" and any(trip.is_step_free for trip in trips):
        _warn_of_unknown_steps(connection, progress)

    def walking(batch: list[Trip]) -> dict[str, Any]:
        return {
            "along_streets": rules.walk == "streets",
            "step_free": batch[0].is_step_free,
            "walk_speeds": [float(trip.walk_speed_mps or rules.walk_speed_mps) for trip in batch],
        }

    with progress.task("Finding each rider's stops", len(trips)) as task:
        for step_free in (False, True):
            alike = [trip for trip in trips if trip.is_step_free == step_free]
            for batch, rows in query_trips(connection, "stop_choices", alike, phase1_data, walking):
                for row in rows:
                    trip = batch[row.trip - 1]
                    trip.stop_options = _at_stops(row)
                    trip.direct_walk_metres = row.direct_walk_metres
                task.advance(len(batch))


def _warn_of_unknown_steps(connection: Connection, progress: Progress) -> None:
    if one(run_step(connection, "phase2/candidates", "steps_are_unknown")).unknown:
        progress.warn(
            "The roads were imported without their steps, so a rider in a wheelchair may be sent "
            "over some. Run `meetride import roads` again."
        )


def _at_stops(row: Any) -> StopOptions:
    walk_seconds = np.array(row.walk_to_seconds + row.walk_from_seconds, np.int32)
    walks = np.add.outer(*np.split(walk_seconds, [len(row.pickups)]))
    journeys = np.fromstring(row.journey_seconds, np.int32, sep=",").reshape(walks.shape)
    return StopOptions(
        places=np.array(row.pickups + row.dropoffs, np.int32),
        walk_metres=np.array(row.walk_to_metres + row.walk_from_metres, float),
        walk_seconds=walk_seconds,
        ride_seconds=np.where(journeys < 0, -1, journeys - walks),
    )


def offer_as_promised(trip: Trip, pickup: int, dropoff: int) -> None:
    """Limit a kept trip to its promised pickup and dropoff places, with the promised walks."""
    ride = trip.kept_ride
    trip.stop_options = StopOptions(
        places=np.array([pickup, dropoff], np.int32),
        walk_metres=np.array([ride.walk_to_metres, ride.walk_from_metres]),
        walk_seconds=np.array([ride.walk_to_seconds, ride.walk_from_seconds], np.int32),
        ride_seconds=np.zeros((1, 1), np.int32),
    )
