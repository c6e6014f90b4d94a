"""Why a request cannot be served, in words that a booking clerk could read out."""

import math

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import ServiceRules
from meetride_db.phase2.instance import max_journey
from meetride_db.phase2.traffic import Traffic
from meetride_db.phase2.trips import Trip
from meetride_db.units import format_duration, format_length

# Beyond this, the straight line says enough.
_LONGEST_ROUTED_WALK_METRES = 5000.0


def explain(
    connection: Connection, trips: list[Trip], traffic: Traffic, rules: ServiceRules
) -> list[tuple[str, str]]:
    """A reason and its detail for each of the trips, none of which has a candidate."""
    points = sorted({point for trip in trips if (point := _end_without_stop(trip))})
    nearest = _nearest_stops(connection, points, rules) if points else {}
    return [_explain(trip, nearest, traffic, rules) for trip in trips]


def _end_without_stop(trip: Trip) -> str | None:
    pickups, dropoffs = trip.journey_seconds.shape
    if trip.direct_seconds is None or (pickups and dropoffs):
        return None
    return trip.destination if pickups else trip.origin


def _nearest_stops(
    connection: Connection, points: list[str], rules: ServiceRules
) -> dict[str, float | None]:
    """The shortest walk from each point to any stop, or None if there is no way to one."""
    rows = run_step(connection, "phase2/candidates", "nearest_stops_in_line", {"points": points})
    in_line = [row.metres for row in rows]
    walks: dict[int, float] = {}
    # The walk to the stop that looks nearest limits how far off a better one can be.
    for _ in range(2):
        radii = [
            min(walks.get(point, metres * 2) + 1, _LONGEST_ROUTED_WALK_METRES)
            for point, metres in enumerate(in_line, 1)
        ]
        values = {"points": points, "radii": radii, "along_streets": rules.walk == "streets"}
        walks = dict(run_step(connection, "phase2/candidates", "shortest_walks", values).fetchall())
    return {
        points[point - 1]: metres if metres > _LONGEST_ROUTED_WALK_METRES else walks.get(point)
        for point, metres in enumerate(in_line, 1)
    }


def _explain(
    trip: Trip, nearest: dict[str, float | None], traffic: Traffic, rules: ServiceRules
) -> tuple[str, str]:
    if trip.direct_seconds is None:
        return "off_map", "The origin or the destination is over 1 km from any street on the map."
    if trip.party_size > rules.capacity:
        return (
            "party_too_large",
            f"The party has {trip.party_size} people; a vehicle has {rules.capacity} seats.",
        )
    if point := _end_without_stop(trip):
        side, end = (
            ("dropoff", "destination") if len(trip.journey_seconds) else ("pickup", "origin")
        )
        if (metres := nearest[point]) is None:
            return f"no_{side}_stop", f"No stop can be reached on foot from the {end}."
        return (
            f"no_{side}_stop",
            f"The nearest stop is {format_length(math.ceil(metres))} from the {end}; "
            f"the limit is {format_length(trip.max_walk_metres)}.",
        )
    journeys = trip.journey_seconds[trip.journey_seconds >= 0]
    if not len(journeys):
        shortest = format_length(traffic.run(trip.profile).min_ride_metres)
        return (
            "ride_too_short",
            f"The stops near both ends are less than {shortest} apart, which is the shortest ride.",
        )
    quickest, limit = int(journeys.min()), max_journey(trip, rules)
    takes = (
        format_duration(quickest) if quickest > limit else "too long in the traffic at that time"
    )
    return (
        "journey_too_long",
        f"The quickest way by any stops takes {takes}; the limit is {format_duration(limit)} "
        "from door to door.",
    )
