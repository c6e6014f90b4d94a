"""Takes in what drivers and dispatchers report from the road."""

from meetride_db.desk.actions.bookings import read_prepared, take_off
from meetride_db.desk.actions.moves import known_vehicle, ride_of
from meetride_db.desk.actions.placing import find_soonest, why_not
from meetride_db.desk.actions.repairs import (
    absorb_delay,
    put_off_returns,
    reported_visits,
    withdraw,
)
from meetride_db.desk.actions.returning import put_back
from meetride_db.desk.calls import Event
from meetride_db.desk.day.change import Change
from meetride_db.desk.day.rides import amended
from meetride_db.desk.refusals import Conflict, Refused, Unknown
from meetride_db.phase2.load.duties import NOT_IN_FLEET
from meetride_db.phase2.store.rows import instant
from meetride_db.solver import count_begun
from meetride_db.tabular.values.cells import quoted
from meetride_db.workflows.cancel import cancel_requests

# A pickup or a dropoff that is reported this much late retimes its vehicle. A report that is later
# still is taken to be a forgotten tap, and is only recorded.
_RETIMING_SECONDS = range(61, 30 * 60 + 1)
_LONGEST_BACKDATING_SECONDS = 2 * 3600


def report(change: Change, event: Event, at: int) -> None:
    """Record an event and act on it. One that was reported before changes nothing."""
    day, request_id, vehicle_id = change.day, event.request_id or "", event.vehicle_id or ""
    earlier = change.reports.get((request_id, event.kind))
    # A rider who was stranded is picked up a second time, by another vehicle.
    is_fetched = earlier and event.kind == "picked_up" and not change.was_picked_up(request_id)
    if (
        earlier
        and not is_fetched
        and (event.kind == "ready" or vehicle_id in ("", earlier.vehicle_id))
    ):
        return
    if event.kind == "delayed" and event.at and _was_reported(change, vehicle_id, at, event):
        return
    if event.kind == "ready":
        ready = _ready_from(change, request_id, at)
    elif event.is_about_a_rider:
        vehicle_id = _vehicle_with(change, event)
    elif _applies(change, event.kind, vehicle_id):
        _require_in_order(change, vehicle_id, at)
    else:
        return
    day.keep_up(at)
    known = day.timetables.get(vehicle_id) if event.kind != "ready" else None
    change.event = {
        "vehicle_id": known and vehicle_id,
        "vehicle_type": day.terms.fleet[known.vehicle_type].type if known else None,
        "kind": event.kind,
        "at": instant(at),
        "request_id": request_id if event.is_about_a_rider else None,
        "minutes": event.minutes if event.kind == "delayed" else None,
    }
    match event.kind:
        case "ready":
            _fetch_soonest(change, request_id, ready)
        case "no_show":
            cancel_requests(change.connection, [request_id], with_return=False)
            take_off(change, [request_id])
        case "picked_up" | "dropped_off":
            _confirm(change, request_id, event.kind == "picked_up", at)
        case "delayed":
            change.event["held_until"] = instant(_delay(change, vehicle_id, at, event.minutes or 0))
        case "out_of_service":
            withdraw(change, vehicle_id, at)
        case "back_in_service":
            put_back(change, vehicle_id, at)
    put_off_returns(change)


def _was_reported(change: Change, vehicle_id: str, at: int, event: Event) -> bool:
    """A phone sends a delay again if the answer was lost. Its time shows that it is the same."""
    delays = change.run("requests", "delays", vehicle_id=vehicle_id)
    return any((each.at, each.minutes) == (at, event.minutes) for each in delays)


def _vehicle_with(change: Change, event: Event) -> str:
    """Return the vehicle of the event's rider, if the event can be true."""
    request_id = ride_of(change, event.request_id or "").request_id
    vehicle_id = change.day.vehicle_of[request_id]
    if event.vehicle_id not in (None, vehicle_id):
        raise Conflict(
            f"{request_id} does not ride in {event.vehicle_id}. Its run may have changed."
        )
    if event.kind == "no_show" and change.was_picked_up(request_id):
        raise Conflict(f"The rider of {request_id} has been picked up. Undo that first.")
    return vehicle_id


def _applies(change: Change, kind: str, vehicle_id: str) -> bool:
    """Return whether an event about a whole vehicle has anything to change."""
    if not vehicle_id:
        raise Refused(f"{kind} needs a vehicle_id.")
    timetable = known_vehicle(change, vehicle_id)
    if kind == "delayed" and (timetable.is_withdrawn or not timetable.visits):
        why = "is out of service" if timetable.is_withdrawn else "has no run today"
        raise Conflict(f"{vehicle_id} {why}, so it cannot be delayed.")
    if kind == "back_in_service" and timetable.vehicle_type == NOT_IN_FLEET:
        day = change.day.terms.window.service_day
        raise Conflict(
            f"{vehicle_id} was not in the fleet when this day was planned. Import the fleet with "
            f"it, and run `meetride plan --day {day} --publish`."
        )
    most, running = change.day.terms.rules.max_vehicles, change.day.timetables.values()
    is_full = most and sum(not each.is_withdrawn for each in running) >= most
    if kind == "back_in_service" and timetable.is_withdrawn and timetable.visits and is_full:
        raise Conflict(f"The day may use {most} vehicles at most.", rule="max_vehicles")
    is_held = kind == "back_in_service" and timetable.held_until > change.day.model.now
    if kind == "delayed" or is_held or timetable.is_withdrawn == (kind == "back_in_service"):
        return True
    if not timetable.is_withdrawn and not timetable.visits:
        change.day.restore(change.before)  # It was brought out only to be looked at.
    return False


def _require_in_order(change: Change, vehicle_id: str, at: int) -> None:
    """Refuse a time that would rewrite what the vehicle is known to have done."""
    (last_seen,) = change.run("requests", "last_seen", vehicle_id=vehicle_id).fetchone()
    earliest = max(last_seen or at, change.day.now - _LONGEST_BACKDATING_SECONDS)
    if at < earliest:
        raise Conflict(
            f"That time would change rides of {vehicle_id} that are over. Give one from "
            f"{change.day.terms.local(earliest):%H:%M:%S} on, or none."
        )


def _delay(change: Change, vehicle_id: str, at: int, minutes: int) -> int:
    """Return when the vehicle can go on: after arriving that much later, or standing that long."""
    day, time, seconds = change.day, change.day.model_time(at), 60 * minutes
    visits = day.timetables[vehicle_id].visits
    index = max(count_begun(visits, time), 1) - 1
    visit = visits[index]
    if time <= visit.arrive:
        held_until = visit.arrive + seconds
        delayed = day.model.delayed(vehicle_id, index, held_until, held_until)
    else:
        held_until = max(time, day.timetables[vehicle_id].held_until) + seconds
        has_finished = visit.depart < time
        leaves = visit.depart if has_finished else held_until
        delayed = day.model.delayed(vehicle_id, index, visit.arrive, leaves)
    absorb_delay(change, vehicle_id, delayed._replace(held_until=held_until), seconds)
    return day.terms.zero + held_until


def _confirm(change: Change, request_id: str, is_pickup: bool, at: int) -> None:
    day, vehicle_id = change.day, change.day.vehicle_of[request_id]
    timetable, time = day.timetables[vehicle_id], day.model_time(at)
    index = day.visits_of(request_id)[not is_pickup]
    visit = timetable.visits[index]
    late = time - (visit.depart if is_pickup else visit.arrive)
    if (
        late in _RETIMING_SECONDS
        and not timetable.is_withdrawn
        and timetable.held_until <= time  # or a reported delay has the vehicle later still
        and _is_news(change, vehicle_id, index, is_pickup)
    ):
        arrives = visit.arrive if is_pickup else time
        absorb_delay(change, vehicle_id, day.model.delayed(vehicle_id, index, arrives, time), late)
    elif not day.has_boarded(request_id):
        # The vehicle is ahead of its timetable, which must not move a rider who is aboard.
        day.amend([amended(day.trip(request_id), is_pinned=True)])


def _is_news(change: Change, vehicle_id: str, index: int, is_pickup: bool) -> bool:
    """Whether nothing has been reported yet that shows the vehicle at or past this point."""
    reached = [visit for visit, _ in reported_visits(change, vehicle_id)]
    reached += (
        row.seq - 1 for row in change.run("requests", "broke_down_at", vehicle_id=vehicle_id)
    )
    return all(visit < index + is_pickup for visit in reached)


def _ready_from(change: Change, request_id: str, at: int) -> int:
    """Return the time that a will-call trip gets, if it is one."""
    state = change.run("requests", "state", request_id=request_id).fetchone()
    if not state or state.is_cancelled:
        raise Unknown(f"There is no booked request {quoted(request_id)}.")
    if state.booked_for:
        raise Conflict(f"{request_id} has a time already. Ask for an offer to give it another.")
    # No plan serves a return that is booked for an earlier time than its trip out.
    return max(at, int(state.outward_booked_for or at))


def _fetch_soonest(change: Change, request_id: str, ready: int) -> None:
    times = {"arrive_by": None, "depart_after": instant(ready), "earliest_pickup": None}
    change.run("requests", "set_time", request_id=request_id, **times)
    if not (trip := read_prepared(change, [request_id]).get(request_id)):
        raise Conflict("That time is not on this service day. Leave out the day.")
    trip = change.day.order_legs(trip)
    if found := find_soonest(change.day, trip):
        change.day.take(found)
    else:
        change.refused[request_id] = why_not(change.connection, change.day, trip)
    change.read[request_id] = found.trip if found else trip
