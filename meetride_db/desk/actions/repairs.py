"""Mends a day after a delay or a breakdown. Only that vehicle's riders change vehicle."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from meetride_db.desk.actions.placing import find_soonest, why_not
from meetride_db.desk.day.change import Change
from meetride_db.desk.day.live_day import LiveDay
from meetride_db.desk.day.rides import amended, renewed_promise
from meetride_db.phase2.load.candidates import offer_as_promised
from meetride_db.phase2.load.duties import roadside
from meetride_db.phase2.load.places import fresh_ids
from meetride_db.phase2.load.trips import Interruption, Trip
from meetride_db.solver import Timetable, Visit

_ANY_LATENESS_SECONDS = 24 * 3600
_OVERTIME_STEP_SECONDS = 300
_MOST_AHEAD_SECONDS = 30 * 60  # a report that is earlier still is taken for a slip


def absorb_delay(change: Change, vehicle_id: str, delayed: Timetable, seconds: int) -> None:
    """Make a delayed timetable hold. Riders aboard come first, and then the others in turn."""
    day = change.day
    if not day.set(vehicle_id, delayed):
        allowed = delayed.late_seconds
        waiting = [day.trip(each) for each in day.riders(delayed) if not day.has_boarded(each)]
        _carry_those_aboard(day, vehicle_id, [trip.request_id for trip in waiting], seconds)
        dropped = _keep_those_who_fit(day, vehicle_id, waiting)
        _least_overtime(day, vehicle_id, allowed)
    else:
        dropped = []
    day.retime(vehicle_id)
    riders = [day.trip(each) for each in day.riders(day.timetables.get(vehicle_id))]
    renewed = [renewed_promise(trip, day.terms) for trip in riders]
    day.amend(
        [new for old, new in zip(riders, renewed, strict=True) if new.kept_ride != old.kept_ride]
    )
    for trip in dropped:
        rehouse(change, trip, [vehicle_id] if trip.kept_ride.is_pinned else None)


def _carry_those_aboard(day: LiveDay, vehicle_id: str, waiting: list[str], seconds: int) -> None:
    """Allow the riders aboard, and the driver, as much lateness as they need by themselves."""
    aboard = [day.trips[each].request_id for each in day.model.position(vehicle_id).aboard]
    before, overtime = day.timetables[vehicle_id], max(seconds, _OVERTIME_STEP_SECONDS)
    with day.trial():
        day.amend([_loosened(day.trip(each)) for each in aboard])
        alone = day.without(day.timetables[vehicle_id], waiting)
        while overtime < _ANY_LATENESS_SECONDS and not day.set(
            vehicle_id, alone._replace(late_seconds=before.late_seconds + overtime)
        ):
            overtime *= 2
        day.retime(vehicle_id)
        arrivals = {each: day.trip(each).kept_ride.dropoff_at for each in aboard}
    day.set(vehicle_id, before._replace(late_seconds=before.late_seconds + overtime))
    trips = (amended(day.trip(each), dropoff_at=arrivals[each]) for each in aboard)
    day.amend([renewed_promise(trip, day.terms) for trip in trips])


def _loosened(trip: Trip) -> Trip:
    return amended(replace(trip, before_leg=None), late_seconds=_ANY_LATENESS_SECONDS)


def _keep_those_who_fit(day: LiveDay, vehicle_id: str, waiting: list[Trip]) -> list[Trip]:
    """Take off the vehicle the riders whose promises it can no longer keep, and return them."""
    whole, dropped = day.timetables[vehicle_id], list[str]()
    ids = [trip.request_id for trip in waiting]
    for number, request_id in enumerate(ids):
        if not day.set(vehicle_id, day.without(whole, [*dropped, *ids[number + 1 :]])):
            dropped.append(request_id)
    day.set(vehicle_id, day.without(whole, dropped))
    day.forget(dropped)
    return [trip for trip in waiting if trip.request_id in dropped]


def _least_overtime(day: LiveDay, vehicle_id: str, allowed: int) -> None:
    timetable = day.timetables[vehicle_id]
    for seconds in range(allowed, timetable.late_seconds, _OVERTIME_STEP_SECONDS):
        if day.set(vehicle_id, timetable._replace(late_seconds=seconds)):
            return
    day.set(vehicle_id, timetable)


def rehouse(change: Change, trip: Trip, preferred: Sequence[str] | None = None) -> None:
    """Give a rider who is in no vehicle the promised ride, or else the one that is least late."""
    day, trip = change.day, amended(replace(trip, before_leg=None), is_kept=True)
    found = preferred and find_soonest(day, trip, preferred)
    if found := found or find_soonest(day, amended(trip, is_pinned=False)):
        day.take(found)
    else:
        change.refused[trip.request_id] = why_not(change.connection, day, trip)


def withdraw(change: Change, vehicle_id: str, at: int) -> None:
    """End the vehicle's timetable where it is, and find other vehicles for its riders."""
    day, stops_at = change.day, change.day.model_time(at)
    _catch_up_with_reports(change, vehicle_id, stops_at)
    timetable = day.timetables[vehicle_id]
    unfinished = [t for t in map(day.trip, day.riders(timetable)) if t.kept_ride.dropoff_at > at]
    aboard = [trip for trip in unfinished if trip.kept_ride.pickup_at < at]
    boarded_at = [day.visits_of(trip.request_id)[0] + 1 for trip in aboard]
    ids = [trip.request_id for trip in unfinished]
    visits = [each for each in day.without(timetable, ids).visits if each.arrive <= stops_at]
    if aboard and visits[-1].depart < stops_at:
        visits.append(_at_the_roadside(change, vehicle_id, len(visits), stops_at))
    if visits and visits[-1].kind == "break":
        visits.pop()
    if visits:
        visits[-1] = visits[-1]._replace(depart=min(visits[-1].depart, stops_at))
    day.set(vehicle_id, timetable._replace(visits=visits, is_withdrawn=True))
    day.forget(ids)
    change.withdrawn_at[vehicle_id] = at
    for trip, seq in zip(aboard, boarded_at, strict=True):
        cut = Interruption(vehicle_id, seq, len(visits))
        stranded = waiting_since(day, replace(trip, interruptions=[*trip.interruptions, cut]), at)
        offer_as_promised(
            stranded, int(day.places.stops[visits[-1].stop]), trip.stop_options.places[1]
        )
        change.interrupted.append(stranded)
    displaced = [trip for trip in unfinished if trip.kept_ride.pickup_at >= at]
    for trip in [*sorted(change.interrupted, key=urgency), *sorted(displaced, key=urgency)]:
        rehouse(change, trip)


def reported_visits(change: Change, vehicle_id: str) -> list[tuple[int, Any]]:
    """Return each pickup and dropoff that the driver has reported, with the index of its visit."""
    day = change.day
    return [
        (day.visits_of(request_id)[kind == "dropped_off"], row)
        for (request_id, kind), row in change.reports.items()
        if kind in ("picked_up", "dropped_off")
        and row.vehicle_id == vehicle_id == day.vehicle_of.get(request_id)
    ]


def _catch_up_with_reports(change: Change, vehicle_id: str, stops_at: int) -> None:
    """Bring forward the visits of a vehicle that was ahead of its timetable when it stopped."""
    day, timetable = change.day, change.day.timetables[vehicle_id]
    visits, before = list(timetable.visits), [day.trip(each) for each in day.riders(timetable)]
    for index, row in reported_visits(change, vehicle_id):
        time = day.model_time(row.at) - 1
        due = (
            timetable.visits[index].depart
            if row.kind == "picked_up"
            else timetable.visits[index].arrive
        )
        if stops_at <= due <= time + _MOST_AHEAD_SECONDS:
            for number, visit in enumerate(visits[: index + 1]):
                has_left = number < index or row.kind == "picked_up"
                depart = min(visit.depart, time) if has_left else visit.depart
                visits[number] = visit._replace(arrive=min(visit.arrive, time), depart=depart)
    day.set(vehicle_id, timetable._replace(visits=visits))
    moved = [new for old in before if (new := day.trip(old.request_id)).kept_ride != old.kept_ride]
    day.amend([renewed_promise(amended(trip, is_kept=True), day.terms) for trip in moved])


def urgency(trip: Trip) -> tuple[int, int, int]:
    return -trip.priority, -trip.wheelchairs, trip.kept_ride.pickup_at


def put_off_returns(change: Change, also_of: Sequence[str] = ()) -> None:
    """Find a later ride for each return that would now leave before its rider has arrived."""
    day = change.day
    riders = [each for name in change.vehicle_ids for each in day.riders(day.timetables.get(name))]
    riders += also_of
    for request_id in riders:
        for later_id in day.later_legs(request_id) if request_id in day.vehicle_of else ():
            arrives, back = _arrival(day, request_id), day.trip(later_id)
            ride = back.kept_ride
            leaves = ride.pickup_at - ride.walk_to_seconds - ride.boarding_seconds
            if leaves < arrives and not change.has_begun(later_id) and not back.interruptions:
                day.remove(later_id)
                # The ride out must not get any later while its return is placed.
                day.amend([replace(day.trip(request_id), before_leg=_arrival(day, request_id))])
                rehouse(change, replace(back, after_leg=_arrival(day, request_id)))
                riders.append(later_id)
            trip = day.trip(request_id)
            if (ordered := day.order_legs(trip)).before_leg != trip.before_leg:
                day.amend([ordered])


def _arrival(day: LiveDay, request_id: str) -> int:
    return int(day.trip(request_id).kept_ride.arrives_at)


def waiting_since(day: LiveDay, trip: Trip, since: int) -> Trip:
    """Return the trip of a rider who waits where a vehicle stopped, and wants to leave at once."""
    trip, leaves = (
        replace(trip, kept_ride=trip.kept_ride.promising(since, None)),
        max(since, day.now),
    )
    arrives = leaves + trip.max_journey_seconds
    return amended(
        trip, pickup_at=leaves, dropoff_at=arrives, walk_to_metres=0.0, walk_to_seconds=0
    )


def _at_the_roadside(change: Change, vehicle_id: str, seq: int, time: int) -> Visit:
    """Return a visit to the kerb nearest to where the drive after visit `seq` is at that time."""
    day, places = change.day, change.day.places
    left, ahead = day.timetables[vehicle_id].visits[seq - 1 : seq + 1]
    share = (time - left.depart) / (ahead.arrive - left.depart)
    stop_id = next(fresh_ids("roadside-", places.place_of, places.stop_indexes))
    place = places.add(
        roadside(change.connection, (change.plan_id, vehicle_id, seq), share, stop_id)
    )
    places.give_id(place, stop_id)
    places.route_new_kerbs(change.connection, day.model)
    return Visit(int(places.stop_of(place)), time, time)
