"""Turns one timetable into rows of the plan's tables, for a new plan and for the desk alike."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from meetride_db.db.rows import Row
from meetride_db.phase2.load.trips import Interruption, Trip
from meetride_db.solver import NEVER, Timetable


def instant(seconds: int | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


def vehicle_row(vehicle_id: str, vehicle_type: Any, timetable: Timetable, zero: int) -> Row:
    """`zero` is the timetable's time 0, in seconds since 1970."""
    is_held = timetable.held_until != -NEVER
    return {
        "vehicle_id": vehicle_id,
        "type": vehicle_type.type,
        "seats": vehicle_type.seats,
        "wheelchair_spaces": vehicle_type.wheelchair_spaces,
        "starts_at": instant(zero + timetable.visits[0].arrive),
        "ends_at": instant(zero + timetable.visits[-1].depart),
        "held_until": instant(zero + timetable.held_until) if is_held else None,
        "late_seconds": timetable.late_seconds,
    }


def interruption_row(trip: Trip, interruption: Interruption, bound_for_stop: str) -> Row:
    return interruption._asdict() | {
        "request_id": trip.request_id,
        "bound_for_stop": bound_for_stop,
        "walk_from_metres": trip.kept_ride.walk_from_metres,
        "walk_from_seconds": trip.kept_ride.walk_from_seconds,
    }


def visits_and_rides(
    vehicle_id: str,
    timetable: Timetable,
    zero: int,
    stop_id_of: Callable[[int], str],
    trips_at: Callable[[Sequence[int]], list[Trip]],
    interrupted: Iterable[Trip] = (),
) -> tuple[list[Row], dict[str, Row]]:
    """Return the rows of `visit`, and for each request where and when it gets on and off.

    `trips_at` gives the trips of some stop options. The rides that were `interrupted` in this
    vehicle count in its load.
    """
    moves = defaultdict(list)  # by seq, each party that gets on (1) or off (-1)
    for trip in interrupted:
        for cut in trip.interruptions:
            if cut.vehicle_id == vehicle_id:
                moves[cut.pickup_seq].append((trip.booking, 1))
                moves[cut.dropoff_seq].append((trip.booking, -1))
    visits, rides, load, wheelchairs = list[Row](), dict[str, Row](), 0, 0
    for seq, visit in enumerate(timetable.visits, 1):
        stop_id = stop_id_of(visit.stop)
        arrives, departs = instant(zero + visit.arrive), instant(zero + visit.depart)
        for trip in trips_at(visit.stop_options):
            gets_on = trip.request_id not in rides
            side, time = ("pickup", departs) if gets_on else ("dropoff", arrives)
            ride = rides.setdefault(trip.request_id, {"vehicle_id": vehicle_id})
            ride |= {f"{side}_stop": stop_id, f"{side}_at": time, f"{side}_seq": seq}
            moves[seq].append((trip.booking, 1 if gets_on else -1))
        load += sum(sign * party.party_size for party, sign in moves[seq])
        wheelchairs += sum(sign * party.wheelchairs for party, sign in moves[seq])
        where = {"vehicle_id": vehicle_id, "seq": seq, "kind": visit.kind, "stop_id": stop_id}
        times = {"arrive_at": arrives, "depart_at": departs}
        visits.append(where | times | {"load": load, "wheelchairs": wheelchairs})
    return visits, rides
