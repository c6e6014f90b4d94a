"""Turns the timetables that a change has touched into rows for the plan's tables."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from meetride_db.desk.day.change import Change, Note
from meetride_db.desk.day.live_day import LiveDay
from meetride_db.phase2.load.trips import Trip
from meetride_db.solver import NEVER, Timetable

Row = dict[str, Any]

_WALKS = ("walk_to_metres", "walk_to_seconds", "walk_from_metres", "walk_from_seconds")


def instant(seconds: int | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


def timetable_rows(day: LiveDay, vehicle_id: str) -> tuple[list[Row], list[Row]]:
    """Return the vehicle's rows of `visit`, and of `assignment`."""
    visits, rides, zero = list[Row](), dict[str, Row](), day.terms.zero
    load = wheelchairs = 0
    for seq, visit in enumerate(day.timetables[vehicle_id].visits, 1):
        stop_id = day.places.id_of[int(day.places.stops[visit.stop])]
        arrives, departs = instant(zero + visit.arrive), instant(zero + visit.depart)
        for trip in day.trips_at(visit.stop_options):
            if gets_on := trip.request_id not in rides:
                pickup = {"pickup_stop": stop_id, "pickup_at": departs, "pickup_seq": seq}
                rides[trip.request_id] = _ride_row(trip) | pickup | {"vehicle_id": vehicle_id}
                rides[trip.request_id]["on_time_chance"] = day.on_time_chance(trip.request_id)
            else:
                dropoff = {"dropoff_stop": stop_id, "dropoff_at": arrives, "dropoff_seq": seq}
                rides[trip.request_id] |= dropoff
            load += trip.booking.party_size * (1 if gets_on else -1)
            wheelchairs += trip.wheelchairs * (1 if gets_on else -1)
        where = {"vehicle_id": vehicle_id, "seq": seq, "kind": visit.kind, "stop_id": stop_id}
        times = {"arrive_at": arrives, "depart_at": departs}
        visits.append(where | times | {"load": load, "wheelchairs": wheelchairs})
    return visits, list(rides.values())


def _ride_row(trip: Trip) -> Row:
    ride = trip.kept_ride
    plain = (*_WALKS, "boarding_seconds", "is_kept", "is_pinned", "late_seconds")
    times = ("promised_pickup_at", "window_start", "window_end")
    return (
        {"request_id": trip.request_id, "direct_seconds": trip.direct_seconds}
        | {name: getattr(ride, name) for name in plain}
        | {name: instant(getattr(ride, name)) for name in times}
    )


def vehicle_row(change: Change, vehicle_id: str, timetable: Timetable) -> Row:
    vehicle, zero = change.day.terms.fleet[timetable.vehicle_type], change.day.terms.zero
    return {
        "vehicle_id": vehicle_id,
        "type": vehicle.type,
        "seats": vehicle.seats,
        "wheelchair_spaces": vehicle.wheelchair_spaces,
        "starts_at": instant(zero + timetable.visits[0].arrive),
        "ends_at": instant(zero + timetable.visits[-1].depart),
        "is_withdrawn": timetable.is_withdrawn,
        "withdrawn_at": instant(change.withdrawn_at.get(vehicle_id)),
        "held_until": None
        if timetable.held_until == -NEVER
        else instant(zero + timetable.held_until),
        "late_seconds": timetable.late_seconds,
    }


def interruption_rows(change: Change) -> Iterator[Row]:
    for trip in change.interrupted:
        yield trip.interruptions[-1]._asdict() | {
            "request_id": trip.request_id,
            "bound_for_stop": change.day.places.id_of[int(trip.stop_options.places[1])],
            "walk_from_metres": trip.kept_ride.walk_from_metres,
            "walk_from_seconds": trip.kept_ride.walk_from_seconds,
        }


def note_row(change: Change, note: Note) -> Row:
    row: dict[str, object] = {
        "action_id": change.action_id,
        "request_id": note.request_id,
        "kind": note.kind,
        "detail": note.detail,
        "needs_a_call": change.needs_a_call(note),
        "was_in": note.was_in,
        "was_pinned": bool(note.was and note.was.kept_ride.is_pinned),
    }
    if note.was:
        tolerance = change.day.terms.tolerance_seconds
        row["was_due_by"] = instant(note.was.kept_ride.promised_range(tolerance)[1])
    if note.trip:
        ride = _ride_row(note.trip)
        ends = (change.day.places.id_of[place] for place in note.trip.stop_options.places.tolist())
        row |= {name: ride[name] for name in ("promised_pickup_at", "window_end", "late_seconds")}
        row |= dict(zip(("pickup_stop", "dropoff_stop"), ends, strict=True))
    return row
