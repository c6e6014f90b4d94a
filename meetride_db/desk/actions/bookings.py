"""Books an offer, cancels trips, and takes in the requests that others have edited."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from meetride_db.desk.actions.asking import Leg, Offered, as_json, request_rows
from meetride_db.desk.actions.offers import give_up_ride
from meetride_db.desk.actions.placing import find_as_promised, find_new, prepare, why_not
from meetride_db.desk.day.change import Change
from meetride_db.desk.refusals import Conflict, Refused
from meetride_db.phase2.load.service.journeys import claim_of, link_legs, linked_refusal
from meetride_db.phase2.load.trips import Trip, read_trips
from meetride_db.phase2.store.pickup_windows import GRID_SECONDS
from meetride_db.tabular.values.cells import quoted


class OfferGone(Conflict):
    def __init__(self) -> None:
        super().__init__(
            "That offer no longer fits, and nothing was booked. Choose a fresh one.",
            code="offer_gone",
        )


def read_prepared(
    change: Change, request_ids: Iterable[str], offered_doors: Collection[str] | None = None
) -> dict[str, Trip]:
    """Read these requests as the table has them now, and find their stops."""
    terms = change.day.terms
    trips = read_trips(change.connection, terms.window, terms.rules, list(request_ids))
    prepare(change.connection, change.day, trips, offered_doors)
    return {trip.request_id: trip for trip in trips}


def book(change: Change, offered: Offered, request_id: str) -> None:
    """Book all of an offer's legs or none. If they are booked already, nothing changes."""
    asked, day = offered.asked, change.day
    rows = request_rows(asked, request_id)
    timed = [row["request_id"] for row in rows if not row["will_call"]]
    if len(timed) != len(offered.legs) or asked.rebook not in (None, request_id):
        raise Refused("That offer is for another request. Ask for a fresh one.")
    existing = change.run("requests", "compare", rows=as_json(rows)).fetchall()
    is_repeated = len(existing) == len(rows) and all(
        (row.is_the_same or row.request_id not in timed) and not row.is_cancelled
        for row in existing
    )
    if is_repeated and all(each in day.vehicle_of for each in timed):
        promised = day.trip(request_id).kept_ride.promised_pickup_at
        if not asked.rebook or promised == offered.legs[0].promised_pickup_at:
            return
    if asked.return_of == request_id:
        raise Refused("A trip cannot be its own return. Give it another request_id.")
    if asked.rebook:
        if change.was_picked_up(request_id):
            raise Conflict(
                f"The rider of {request_id} has been picked up already.", code="ride_begun"
            )
        give_up_ride(day, request_id)
        change.run("requests", "set_time", **rows[0])
    elif existing or _insert(change, offered, as_json(rows)) < len(rows):
        was = (
            "was booked and then cancelled"
            if any(r.is_cancelled for r in existing)
            else "is in use"
        )
        raise Conflict(
            f"The request_id {quoted(request_id)} {was}. Give this trip another.", code="id_in_use"
        )
    legs = dict(zip(timed, offered.legs, strict=True))
    trips = read_prepared(change, timed, [each for each in timed if legs[each].is_door_to_door])
    for each, leg in legs.items():
        if each not in trips:
            raise OfferGone
        _seat(change, trips[each], leg)


def _insert(change: Change, offered: Offered, rows: str) -> int:
    asked = offered.asked
    if asked.rider_id and (asked.name or asked.phone):
        rider = {"rider_id": asked.rider_id, "name": asked.name, "phone": asked.phone}
        change.run("requests", "note_rider", **rider)
    return int(change.run("requests", "insert", rows=rows).rowcount)


def _seat(change: Change, trip: Trip, leg: Leg) -> None:
    day = change.day
    trip = day.order_legs(
        replace(trip, arrive_early_seconds=trip.arrive_early_seconds * leg.arrives_early)
    )
    is_off_the_grid = trip.rules.pickup_window_seconds and leg.promised_pickup_at % GRID_SECONDS
    times = leg.promised_pickup_at, leg.pickup_at
    if is_off_the_grid or any(abs(time - trip.booking.booked_for) > 2 * 86400 for time in times):
        raise OfferGone
    if not (found := find_as_promised(day, trip, (leg.pickup, leg.dropoff), *times)):
        raise OfferGone
    day.take(found)
    change.read[trip.request_id] = found.trip


def take_off(change: Change, request_ids: Iterable[str]) -> None:
    """Take requests out of the plan, whether or not they have rides."""
    for request_id in request_ids:
        if request_id in change.day.vehicle_of:
            change.day.remove(request_id)
        change.gone.add(request_id)


def require_not_begun(change: Change, request_ids: Sequence[str]) -> None:
    """Refuse to cancel a ride that a driver has reported, or that the timetable has ended."""
    day = change.day
    for request_id in request_ids:
        if change.was_picked_up(request_id):
            raise Conflict(
                f"The rider of {request_id} has been picked up, so nothing was cancelled.",
                code="ride_begun",
            )
        if request_id in day.vehicle_of and day.trip(request_id).kept_ride.dropoff_at < change.at:
            raise Conflict(
                f"The ride of {request_id} is over, so nothing was cancelled. If the rider did not "
                "come, report a no-show.",
                code="ride_begun",
            )


def take_in(change: Change, most: int) -> bool:
    """Bring up to `most` edited requests into the plan. Return whether others are waiting."""
    day, edited = change.day, []
    for request_id, kind in change.run("days", "stale"):
        ride = day.trip(request_id).kept_ride if request_id in day.vehicle_of else None
        if change.was_picked_up(request_id) or (kind == "changed" and change.has_begun(request_id)):
            continue  # It keeps its ride and its old booking, and the dispatcher is shown that.
        if not (kind == "deleted" and ride and ride.dropoff_at < day.now):
            edited.append(request_id)
    terms = day.terms
    trips = read_trips(change.connection, terms.window, terms.rules, edited) if edited else []
    take_off(change, sorted(set(edited) - {trip.request_id for trip in trips}))
    link_legs(trips)
    journeys = {
        id(each.journey or each): each.journey.legs if each.journey else [each] for each in trips
    }
    waiting = sorted(journeys.values(), key=lambda legs: (-claim_of(legs[0]), -legs[0].wheelchairs))
    for trip in (legs := [leg for journey in waiting[:most] for leg in journey]):
        if trip.request_id in day.vehicle_of:
            day.remove(trip.request_id)
    prepare(change.connection, day, legs)
    for journey in waiting[:most]:
        serve_or_refuse(change, journey)
    return len(waiting) > most


def serve_all(change: Change, legs: Sequence[Trip]) -> Trip | None:
    """Give every one of these prepared legs a ride, or else none, and return the one that fails."""
    day, savepoint, served = change.day, change.day.savepoint(), {}
    for leg in legs:
        ordered = day.order_legs(leg)
        if not (found := find_new(day, ordered)):
            day.restore(savepoint)
            return ordered
        day.take(found)
        served[leg.request_id] = found.trip
    change.read |= served
    return None


def serve_or_refuse(change: Change, legs: Sequence[Trip]) -> None:
    if failed := serve_all(change, legs):
        reason = why_not(change.connection, change.day, failed)
        for leg in legs:
            is_the_cause = leg.request_id == failed.request_id
            change.refused[leg.request_id] = reason if is_the_cause else linked_refusal(leg)
            change.read[leg.request_id] = leg
