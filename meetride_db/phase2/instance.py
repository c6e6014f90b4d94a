"""Trips to a Problem, with what it takes to read the Solution back."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from meetride_db.db import profiles
from meetride_db.db.connection import Connection
from meetride_db.parameters.plan import ServiceRules
from meetride_db.phase2.traffic import Traffic
from meetride_db.phase2.trips import Trip
from meetride_db.solver.candidates import best_candidates, rideable_candidates
from meetride_db.solver.compiled import Array
from meetride_db.solver.problem import NEVER, OPTION, REQUEST, Period, Problem


@dataclass(frozen=True)
class Instance:
    problem: Problem
    trips: list[Trip]  # one for each of the problem's requests
    stop_indexes: Array  # in the run, for each of the problem's stops
    zero: int  # the problem's time 0, in seconds since 1970

    def instant(self, time: int) -> datetime:
        return datetime.fromtimestamp(self.zero + time, UTC)

    def walk_metres(self, option: int) -> float:
        request, is_dropoff, stop = self.problem.options[option].item()[:3]
        trip = self.trips[request]
        side = np.arange(len(trip.stops)) >= len(trip.journey_seconds)
        chosen = (trip.stops == self.stop_indexes[stop]) & (side == is_dropoff)
        return float(trip.walk_metres[chosen].item())


def periods_of(
    connection: Connection, trips: list[Trip], rules: ServiceRules
) -> list[tuple[datetime, str]]:
    """The traffic profiles in force while any of the trips could be under way."""
    if not trips:
        return []
    first = min(trip.arrive_by - (trip.direct_seconds or 0) for trip in trips)
    start = datetime.fromtimestamp(first - rules.max_extra_seconds, UTC)
    end = datetime.fromtimestamp(trips[-1].arrive_by + rules.late_margin_seconds + 1, UTC)
    return [(start, rules.profile)] if rules.profile else profiles.periods(connection, start, end)


def build_instance(
    trips: list[Trip], periods: list[tuple[datetime, str]], traffic: Traffic, rules: ServiceRules
) -> Instance | None:
    """Of the trips that have a candidate. None if none has."""
    # Across periods, only the solver's own clock can tell which journeys are quick enough.
    pairs = [_pairs(trip, rules, any_length=len(periods) > 1) for trip in trips]
    trips = [trip for trip, found in zip(trips, pairs, strict=True) if len(found)]
    if not trips:
        return None
    zero = int(periods[0][0].timestamp())
    options = np.concatenate([_options(trip, n, zero, rules) for n, trip in enumerate(trips)])
    firsts = np.searchsorted(options["request"], np.arange(len(trips))).astype(np.int32)
    candidates = [found + first for found, first in zip(filter(len, pairs), firsts, strict=True)]
    stop_indexes, options["stop"] = np.unique(options["stop"], return_inverse=True)
    names = sorted({name for _, name in periods})
    problem = Problem(
        drive_seconds=traffic.drive_seconds(names, stop_indexes),
        requests=np.array([(trip.party_size, max_journey(trip, rules)) for trip in trips], REQUEST),
        options=options,
        candidates=np.concatenate(candidates),
        capacity=rules.capacity,
        dwell_seconds=rules.dwell_seconds,
        periods=tuple(
            Period(int(start.timestamp()) - zero, names.index(name)) for start, name in periods
        ),
    )
    kept = rideable_candidates(problem)
    if not len(kept):
        return None
    if rules.stops == "closest":
        walk_metres = np.concatenate([trip.walk_metres for trip in trips])
        rideable = replace(problem, candidates=problem.candidates[kept])
        kept = kept[best_candidates(rideable, walk_metres[rideable.candidates].sum(axis=1), 1)]
    problem, requests = problem.keeping(kept)
    return Instance(problem, [trips[request] for request in requests], stop_indexes, zero)


def max_journey(trip: Trip, rules: ServiceRules) -> int:
    return (trip.direct_seconds or 0) + rules.max_extra_seconds


def _pairs(trip: Trip, rules: ServiceRules, any_length: bool) -> Array:
    """Rows of (pickup, dropoff), as positions in trip.stops."""
    if trip.direct_seconds is None or trip.party_size > rules.capacity:
        return np.empty((0, 2), np.int32)
    seconds = trip.journey_seconds
    fits = (seconds >= 0) & (any_length | (seconds <= max_journey(trip, rules)))
    return np.array(np.argwhere(fits) + np.array([0, len(seconds)]), np.int32)


def _options(trip: Trip, request: int, zero: int, rules: ServiceRules) -> Array:
    options = np.zeros(len(trip.stops), OPTION)
    options["request"], options["stop"] = request, trip.stops
    options["walk_seconds"] = trip.walk_seconds
    pickups, dropoffs = np.split(options, [len(trip.journey_seconds)])
    dropoffs["is_dropoff"] = True
    leave_from = trip.arrive_by - zero - max_journey(trip, rules)
    arrive_by = trip.arrive_by - zero + rules.late_margin_seconds
    pickups["earliest"], pickups["latest"] = leave_from + pickups["walk_seconds"], NEVER
    dropoffs["earliest"], dropoffs["latest"] = -NEVER, arrive_by - dropoffs["walk_seconds"]
    return options
