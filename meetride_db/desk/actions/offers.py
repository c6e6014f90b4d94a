"""Answers whether a trip can be had, or at which times nearby. It leaves the day as it was."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from psycopg.types.json import Jsonb

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.actions.asking import Leg, Offered, as_json, request_rows
from meetride_db.desk.actions.placing import find_new, prepare, why_not
from meetride_db.desk.calls import Asked
from meetride_db.desk.day.live_day import Found, LiveDay
from meetride_db.desk.refusals import Conflict, Refused
from meetride_db.phase2.load.service.zones import apply_zones
from meetride_db.phase2.load.trips import Reason, Trip, read_trips

_SHIFTS_SECONDS = range(300, 3601, 300)


@dataclass(frozen=True)
class Offers:
    """The rides on offer, best first. If none is as asked, `reason` can be read to the caller."""

    offers: list[dict[str, Any]] = field(default_factory=list)
    reason: str | None = None
    reason_code: str | None = None

    def summary(self) -> str:
        lines = [self.reason] if self.reason else []
        for offer in self.offers:
            legs = filter(None, [offer, offer["return_trip"]])
            lines.append("As asked:" if offer["as_asked"] else "At another time:")
            lines += [f"  {describe_ride(leg)}" for leg in legs]
            lines.append(f"  offer_id {offer['offer_id']}")
        return "\n".join(lines)


def describe_ride(ride: dict[str, Any]) -> str:
    pickup, dropoff = (ride[f"{end}_name"] or ride[f"{end}_stop"] for end in ("pickup", "dropoff"))
    return (
        f"Pickup between {ride['window_start']:%H:%M} and {ride['window_end']:%H:%M} at {pickup}, "
        f"to reach {dropoff} at about {ride['dropoff_at']:%H:%M}."
    )


def make_offers(connection: Connection, day: LiveDay, asked: Asked) -> Offers:
    rows = [
        row for row in request_rows(asked, asked.rebook or uuid.uuid4().hex) if not row["will_call"]
    ]
    window = replace(day.terms.window, given_requests=as_json(rows))
    by_id = {trip.request_id: trip for trip in read_trips(connection, window, day.terms.rules)}
    if len(by_id) < len(rows):
        raise Refused("The return is not on the same service day. Ask for it as a trip of its own.")
    outward, *back = (by_id[row["request_id"]] for row in rows)
    with day.trial():
        give_up_ride(day, outward.request_id)
        prepare(connection, day, [outward, *back])
        firsts, reason = _nearest(connection, day, outward)
        journeys = [[first] for first in firsts if not back]
        for first in firsts * len(back):
            with day.trial():
                _take(day, first)
                seconds, why = _nearest(connection, day, back[0])
            journeys += [[first, second] for second in seconds]
            reason = reason or (why and why._replace(detail=f"For the return: {why.detail}"))
        wanted = [trip.booking.booked_for for trip in (outward, *back)]
        journeys.sort(key=lambda legs: _shift(legs, wanted))
        places = _describe_places(connection, day, [leg for legs in journeys for leg in legs])
        offers = [_offer(day, asked, legs, wanted, places) for legs in journeys]
    return Offers(offers, reason and reason.detail, reason and reason.reason)


def give_up_ride(day: LiveDay, request_id: str) -> None:
    """Free the ride of a request that is to have another time."""
    if request_id in day.vehicle_of:
        if day.has_boarded(request_id) or day.trip(request_id).interruptions:
            raise Conflict(
                f"The ride of {request_id} has begun, so it cannot have another time.",
                code="ride_begun",
            )
        day.remove(request_id)


def _shift(legs: list[Trip], wanted: list[int]) -> int:
    return sum(abs(leg.booking.booked_for - time) for leg, time in zip(legs, wanted, strict=True))


def _take(day: LiveDay, promised: Trip) -> None:
    """Put the trip out in a vehicle, so that its return is tried on the day as it would be."""
    if found := day.find(day.order_legs(promised)):
        day.take(found)


def _find(day: LiveDay, trip: Trip) -> Found | None:
    with day.trial():
        found = find_new(day, day.order_legs(trip))
        # A booking places the ride with its promise, which can move a break and so raise a risk.
        return found if found and day.find(found.trip) else None


def _nearest(connection: Connection, day: LiveDay, trip: Trip) -> tuple[list[Trip], Reason | None]:
    """Return the trip with a ride as asked, or else at the nearest earlier and later times."""
    if found := _find(day, trip):
        return [found.trip], None
    with day.trial():
        reason = why_not(connection, day, day.order_legs(trip))
    sides = (_at_other_times(connection, day, trip, sign) for sign in (-1, 1))
    nearest = (next(filter(None, (_find(day, each) for each in side)), None) for side in sides)
    return [found.trip for found in nearest if found], reason


def _at_other_times(connection: Connection, day: LiveDay, trip: Trip, sign: int) -> Iterator[Trip]:
    terms, booking, others = day.terms, trip.booking, []
    for seconds in _SHIFTS_SECONDS if trip.stop_options.ride_seconds.size else ():
        time = booking.booked_for + sign * seconds
        is_on_the_day = terms.zero <= time < terms.window.end.timestamp()
        if is_on_the_day and time > (booking.earliest_pickup or time - 1):
            other = replace(trip, booking=booking._replace(booked_for=time))
            other.profile, other.exclusion, other.service_opens = terms.profile_at(time), None, None
            others.append(other)
    apply_zones(connection, others, terms.zones, terms.window)
    if in_other_traffic := [each for each in others if each.profile != trip.profile]:
        day.places.streets.route_direct_drives(connection, in_other_traffic, terms.phase1_data)
    yield from others


def _describe_places(connection: Connection, day: LiveDay, legs: list[Trip]) -> dict[int, Any]:
    keys = {p: day.places.key_of(p) for leg in legs for p in leg.stop_options.places.tolist()}
    kerbs = [
        {"key": key, "name": kerb.label, "geom": kerb.geom}
        for place, key in keys.items()
        if (kerb := day.places.kerb(place))
    ]
    values = {"keys": list(keys.values()), "kerbs": Jsonb(kerbs)}
    rows = {row.key: row for row in run_step(connection, "desk/requests", "describe", values)}
    return {place: rows[key] for place, key in keys.items()}


def _offer(
    day: LiveDay, asked: Asked, legs: list[Trip], wanted: list[int], places: dict[int, Any]
) -> dict[str, Any]:
    names = "arrive_by" if asked.arrive_by else "depart_after", "return_time"
    times = {
        n: day.terms.local(leg.booking.booked_for) for n, leg in zip(names, legs, strict=False)
    }
    promised = [
        Leg(
            day.places.key_of(int(leg.stop_options.places[0])),
            day.places.key_of(int(leg.stop_options.places[1])),
            leg.kept_ride.promised_pickup_at,
            leg.kept_ride.pickup_at,
            leg.arrive_early_seconds > 0,
            leg.is_door_to_door,
        )
        for leg in legs
    ]
    offer_id = Offered(asked=asked.model_copy(update=times), legs=promised).offer_id
    outward, *back = (_ride(day, leg, places) for leg in legs)
    first = {"offer_id": offer_id, "as_asked": not _shift(legs, wanted)}
    return first | outward | {"return_trip": back[0] if back else None}


def _ride(day: LiveDay, trip: Trip, places: dict[int, Any]) -> dict[str, Any]:
    """Describe a ride in the words of published_trip."""
    ride, local = trip.kept_ride, day.terms.local
    first, last = ride.promised_range(day.terms.tolerance_seconds)
    booked_for = local(trip.booking.booked_for)
    described = {
        "service_day": day.terms.window.service_day,
        "arrive_by": None if trip.booking.is_departure else booked_for,
        "depart_after": booked_for if trip.booking.is_departure else None,
        "window_start": local(first),
        "window_end": local(last),
        "leave_at": local(first - ride.walk_to_seconds - ride.boarding_seconds),
        "pickup_at": local(ride.pickup_at),
        "dropoff_at": local(ride.dropoff_at),
        "walk_to_metres": round(ride.walk_to_metres),
        "walk_from_metres": round(ride.walk_from_metres),
    }
    for end, place in zip(("pickup", "dropoff"), trip.stop_options.places.tolist(), strict=True):
        row = places[place]
        facts = {"stop": row.stop_id, "name": row.name, "lon": row.lon, "lat": row.lat}
        described |= {f"{end}_{name}": value for name, value in facts.items()}
    return described
