"""Turns the timetables that a change has touched into rows for the plan's tables."""

from collections.abc import Iterator

from meetride_db.db.rows import Row
from meetride_db.desk.day.change import Change, Note
from meetride_db.desk.day.live_day import LiveDay
from meetride_db.phase2.load.trips import Trip
from meetride_db.phase2.store.rows import instant, interruption_row, vehicle_row, visits_and_rides
from meetride_db.solver import Timetable

_WALKS = ("walk_to_metres", "walk_to_seconds", "walk_from_metres", "walk_from_seconds")


def timetable_rows(day: LiveDay, vehicle_id: str) -> tuple[list[Row], list[Row]]:
    """Return the vehicle's rows of `visit`, and of `assignment`."""

    def stop_id_of(stop: int) -> str:
        return day.places.id_of[int(day.places.stops[stop])]

    timetable = day.timetables[vehicle_id]
    visits, rides = visits_and_rides(
        vehicle_id, timetable, day.terms.zero, stop_id_of, day.trips_at
    )
    return visits, [
        _ride_row(day.trips[day.request_of[each]])
        | ride
        | {"on_time_chance": day.on_time_chance(each)}
        for each, ride in rides.items()
    ]


def _ride_row(trip: Trip) -> Row:
    ride = trip.kept_ride
    plain = (*_WALKS, "boarding_seconds", "is_kept", "is_pinned", "late_seconds")
    times = ("promised_pickup_at", "window_start", "window_end")
    return (
        {"request_id": trip.request_id, "direct_seconds": trip.direct_seconds}
        | {name: getattr(ride, name) for name in plain}
        | {name: instant(getattr(ride, name)) for name in times}
    )


def changed_vehicle_row(change: Change, vehicle_id: str, timetable: Timetable) -> Row:
    terms = change.day.terms
    return vehicle_row(vehicle_id, terms.fleet[timetable.vehicle_type], timetable, terms.zero) | {
        "is_withdrawn": timetable.is_withdrawn,
        "withdrawn_at": instant(change.withdrawn_at.get(vehicle_id)),
    }


def interruption_rows(change: Change) -> Iterator[Row]:
    for trip in change.interrupted:
        bound_for = change.day.places.id_of[int(trip.stop_options.places[1])]
        yield interruption_row(trip, trip.interruptions[-1], bound_for)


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
