"""Moves a rider to the vehicle that a dispatcher names, or says which rule forbids it."""

from dataclasses import replace

from meetride_db.desk.actions.placing import find_soonest
from meetride_db.desk.day.change import Change
from meetride_db.desk.day.live_day import LiveDay
from meetride_db.desk.day.rides import amended
from meetride_db.desk.refusals import Conflict, Unknown
from meetride_db.phase2.load.trips import Trip
from meetride_db.solver import Timetable
from meetride_db.tabular.values.cells import quoted
from meetride_db.units import format_duration

_ANY_OVERTIME_SECONDS = 24 * 3600


def ride_of(change: Change, request_id: str) -> Trip:
    if request_id not in change.day.vehicle_of:
        day = change.day.terms.window.service_day
        raise Unknown(f"The request {quoted(request_id)} has no ride on {day}.")
    return change.day.trip(request_id)


def known_vehicle(change: Change, vehicle_id: str) -> Timetable:
    """Return the vehicle's timetable. One of the fleet that has none gets an empty one."""
    day = change.day
    if vehicle_id not in day.timetables:
        own = [
            n for n, each in enumerate(day.terms.fleet) if vehicle_id in (each.vehicle_ids or ())
        ]
        if vehicle_id in day.used_ids and not own:  # It had a run earlier, under a made-up id.
            spare = zip(day.terms.fleet, day.model.spare(), strict=True)
            own = [n for n, (each, left) in enumerate(spare) if left and not each.vehicle_ids]
        if not own:
            service_day = day.terms.window.service_day
            raise Unknown(f"There is no vehicle {quoted(vehicle_id)} on {service_day}.")
        day.set(vehicle_id, Timetable(own[0], []))
    return day.timetables[vehicle_id]


def move(change: Change, request_id: str, vehicle_id: str, pin: bool) -> None:
    day, trip = change.day, amended(ride_of(change, request_id), is_pinned=pin)
    if change.has_begun(request_id):
        raise Conflict(
            f"The ride of {request_id} has begun, so it cannot be moved.",
            code="ride_begun",
            rule="the_past",
        )
    if day.vehicle_of[request_id] == vehicle_id:
        day.amend([trip] * (day.trip(request_id).kept_ride.is_pinned != pin))
        return
    day.remove(request_id)
    is_further = vehicle_id not in day.timetables
    has_none_spare = not any(day.model.spare())
    if known_vehicle(change, vehicle_id).is_withdrawn:
        raise Conflict(f"{vehicle_id} is out of service.", rule="out_of_service")
    if is_further and has_none_spare:
        most = day.terms.rules.max_vehicles
        raise Conflict(f"The day may use {most} vehicles at most.", rule="max_vehicles")
    if not (found := day.find(amended(trip, is_kept=True), [vehicle_id])):
        rule, why = _obstacle(day, amended(trip, is_kept=True), vehicle_id)
        raise Conflict(f"{vehicle_id} cannot take {request_id}: {why}.", rule=rule)
    day.take(found)


def _obstacle(day: LiveDay, trip: Trip, vehicle_id: str) -> tuple[str, str]:
    """Return the name of a rule of `verify`, and words. Each rule in turn is tried without."""
    timetable, only = day.timetables[vehicle_id], [vehicle_id]
    vehicle = day.terms.fleet[timetable.vehicle_type]
    room = "wheelchair_spaces" if trip.wheelchairs else "capacity"
    if trip.wheelchairs > vehicle.wheelchair_spaces:
        return room, f"it has {'too few' if vehicle.wheelchair_spaces else 'no'} wheelchair spaces"
    if not vehicle.has_room_for(trip):
        return "capacity", "it has too few seats for the party"
    with day.tried(trip) as request:
        if request is not None and day.model.lacks_only_room(request, vehicle_id):
            return room, "it is full at that time"
        if request is not None and day.model.lacks_only_reserves(request, vehicle_id):
            return "on_time", "a rider would have too small a chance of arriving on time"
    starts, ends = vehicle.shift_start, vehicle.shift_end
    ride = trip.kept_ride
    if (
        starts
        and ends
        and not starts.timestamp() <= ride.pickup_at <= ride.dropoff_at <= ends.timestamp()
    ):
        hours = (f"{day.terms.local(each.timestamp()):%H:%M}" for each in (starts, ends))
        return "shift_hours", f"its shift is from {' to '.join(hours)}"
    sharing = replace(trip, booking=trip.booking._replace(rides_alone=False))
    if trip.booking.rides_alone and day.find(sharing, only):
        return "rides_alone", "the party is to ride alone, and others would be aboard"
    with day.trial():
        day.set(vehicle_id, timetable._replace(late_seconds=_ANY_OVERTIME_SECONDS))
        if day.find(trip, only):
            return "breaks", "its driver would miss a break, or work past the end of the shift"
    if found := find_soonest(day, trip, only):
        last = ride.promised_range(day.terms.tolerance_seconds)[1]
        if (late := found.trip.kept_ride.pickup_at - last) > 0:
            rule = "pickup_windows" if ride.window_end else "promised_pickups"
            return rule, f"the pickup would be {format_duration(late)} later than promised"
        late = found.trip.kept_ride.late_seconds - ride.late_seconds
        return "latest_dropoff", f"the rider would arrive {format_duration(late)} too late"
    return "promised_pickups", "that would break what its other riders were promised"
