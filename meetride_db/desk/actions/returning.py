"""Lets a vehicle that was out or held up go on, and help riders who are late or have no ride."""

from dataclasses import replace

from meetride_db.desk.actions.bookings import read_prepared, serve_all
from meetride_db.desk.actions.placing import find_soonest
from meetride_db.desk.actions.repairs import absorb_delay, urgency, waiting_since
from meetride_db.desk.day.change import Change
from meetride_db.desk.day.live_day import LiveDay
from meetride_db.desk.day.loading import read_rides
from meetride_db.desk.day.rides import amended, first_window_start, renewed_promise
from meetride_db.phase2.load.service.journeys import link_legs
from meetride_db.phase2.load.trips import Trip
from meetride_db.phase2.store.rows import instant
from meetride_db.solver import count_begun

_WORTH_ANOTHER_CALL_SECONDS = 600  # a late rider is given a new time only for this much gain


def put_back(change: Change, vehicle_id: str, at: int) -> None:
    day, waiting = change.day, change.run("days", "waiting").fetchall()
    was_out = day.timetables[vehicle_id].is_withdrawn
    if day.timetables[vehicle_id].held_until > day.model.now:
        _end_delay(change, vehicle_id, at)
    timetable = day.timetables[vehicle_id]._replace(is_withdrawn=False)
    idle = day.model_time(at) - timetable.visits[-1].depart if timetable.visits else 0
    # It is timed last, since it would set out for its depot and leave the riders who wait by it.
    if not day.set(vehicle_id, timetable):
        absorb_delay(change, vehicle_id, timetable, idle * was_out)
    if not was_out:
        _make_up_time(change, vehicle_id)
    if vehicle_id in day.timetables and not timetable.visits:
        day.release_if_idle(vehicle_id)  # As a spare one, it is bound by --max-vehicles.
    stranded = [row for row in waiting if row.reason == "stranded"]
    for trip, _ in read_rides(change.connection, day, change.plan_id, stranded):
        if found := find_soonest(day, waiting_since(day, trip, trip.kept_ride.pickup_at)):
            day.take(found)
    rides = [day.trips[each] for each in day.request_of.values()]
    _fetch_all_sooner(change, [trip for trip in rides if trip.interruptions])
    trips = read_prepared(change, (row.request_id for row in waiting if row.reason != "stranded"))
    link_legs(list(trips.values()))
    # A rider who lost a ride comes before one who is only late, while there is time to be had.
    for row in waiting:
        if row.was_promised and row.request_id in trips and row.request_id not in day.vehicle_of:
            _serve(change, trips[row.request_id], may_be_late=False)
    _fetch_all_sooner(
        change, [t for t in rides if t.kept_ride.late_seconds and not t.interruptions]
    )
    for row in waiting:
        if row.request_id in trips and row.request_id not in day.vehicle_of:
            _serve(change, trips[row.request_id], row.was_promised)
    change.unexpected |= {row.request_id for row in waiting}
    if day.timetables.get(vehicle_id) is timetable:
        day.retime(vehicle_id)


def _end_delay(change: Change, vehicle_id: str, at: int) -> None:
    """Give back the minutes that were reported lost, and that have not passed yet."""
    day, ends = change.day, 0
    for event in change.run("requests", "delays", vehicle_id=vehicle_id):
        ends = max(ends, event.at) + 60 * event.minutes if event.kind == "delayed" else 0
    timetable, time = day.timetables[vehicle_id], day.model_time(at)
    visits = list(timetable.visits)
    index = count_begun(visits, day.model.now) - 1
    until = max(time, timetable.held_until - max(0, ends - at)) if index >= 0 else time
    change.run(
        "requests", "end_delays", vehicle_id=vehicle_id, until=instant(day.terms.zero + until)
    )
    if index >= 0 and not timetable.is_withdrawn:
        # The visit that it has set out for is otherwise fixed. Retiming brings the others forward.
        gain = min(timetable.held_until, visits[index].arrive) - until
        visits[index] = visits[index]._replace(arrive=visits[index].arrive - max(0, gain))
    day.set(vehicle_id, timetable._replace(visits=visits, held_until=until))


def _make_up_time(change: Change, vehicle_id: str) -> None:
    """Serve the vehicle's own late riders sooner, and take back the lateness that was allowed."""
    day = change.day
    day.retime(vehicle_id)
    _fetch_all_sooner(change, _late_riders(day, vehicle_id))
    for trip in _late_riders(day, vehicle_id):
        renewed = renewed_promise(amended(trip, late_seconds=0), day.terms)
        still_late, request_id = renewed.kept_ride.late_seconds, trip.request_id
        if still_late < trip.kept_ride.late_seconds and change.has_begun(request_id):
            day.amend([renewed])
            change.retold[request_id] = bool(still_late) or request_id not in change.untold


def _late_riders(day: LiveDay, vehicle_id: str) -> list[Trip]:
    trips = map(day.trip, day.riders(day.timetables.get(vehicle_id)))
    return [t for t in trips if t.kept_ride.late_seconds and t.kept_ride.dropoff_at >= day.now]


def _fetch_all_sooner(change: Change, trips: list[Trip]) -> None:
    for trip in sorted(trips, key=lambda trip: (bool(trip.return_of), urgency(trip))):
        if not (change.has_begun(trip.request_id) or trip.kept_ride.is_pinned):
            _fetch_sooner(change, change.day.trip(trip.request_id))


def _fetch_sooner(change: Change, trip: Trip) -> None:
    day, ride, savepoint = change.day, trip.kept_ride, change.day.savepoint()
    day.remove(trip.request_id)
    afresh = amended(trip, late_seconds=0, is_kept=True)
    if trip.interruptions:
        afresh = waiting_since(day, afresh, day.now)
    else:
        outward = (
            day.trip(trip.return_of).kept_ride
            if trip.return_of and trip.return_of in day.vehicle_of
            else None
        )
        afresh = replace(afresh, after_leg=outward and outward.arrives_at)
        soonest = max(day.now, afresh.leave_from) + ride.walk_to_seconds + ride.boarding_seconds
        window = ride.window_end and ride.window_end - ride.window_start
        start = first_window_start(soonest) if window else soonest
        afresh.kept_ride = afresh.kept_ride.promising(start, window)._replace(pickup_at=start)
    found = find_soonest(day, afresh)
    gain = 1 if trip.interruptions else _WORTH_ANOTHER_CALL_SECONDS  # Nobody likes a roadside.
    if found and found.trip.kept_ride.dropoff_at <= ride.dropoff_at - gain:
        day.take(found)
        change.unexpected.add(trip.request_id)
    else:
        day.restore(savepoint)


def _serve(change: Change, trip: Trip, may_be_late: bool) -> None:
    day = change.day
    legs = (
        [leg for leg in trip.journey.legs if leg.request_id not in day.vehicle_of]
        if trip.journey
        else [trip]
    )
    has_failed = serve_all(change, legs)
    if has_failed and may_be_late and (found := find_soonest(day, day.order_legs(trip))):
        day.take(found)
        change.read[trip.request_id] = found.trip
