"""Explains why a request is unserved, in words that a booking clerk could read out."""

import math
from datetime import datetime

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import PlanOptions, ServiceRules
from meetride_db.phase2.load.doors import ONE_PLACE_METRES, too_far
from meetride_db.phase2.load.fleet import Fleet
from meetride_db.phase2.load.inputs import PlanInputs
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.phase2.load.places import REACH_METRES
from meetride_db.phase2.load.service.journeys import linked_refusal
from meetride_db.phase2.load.travel_matrices import with_margin
from meetride_db.phase2.load.trips import Reason, Trip
from meetride_db.solver import Refusal
from meetride_db.units import count, format_duration, format_length, using_units

# A stop farther away than this is reported by its straight-line distance, without routing.
_LONGEST_ROUTED_WALK_METRES = 5000.0


def explain(
    connection: Connection, inputs: PlanInputs, phase1_data: Phase1Data, rules: PlanOptions
) -> dict[str, Reason]:
    """Return the reason for each request that has no candidate, by request id."""
    servable = {trip.request_id for trip in inputs.instance.trips} if inputs.instance else set()
    trips = [trip for trip in inputs.trips if trip.request_id not in servable]
    points = sorted({point for trip in trips if (point := _end_without_stop(trip))})
    nearest = _nearest_stops(connection, points, rules) if points and phase1_data.stops else {}
    with using_units(rules.units):
        return {trip.request_id: _explain(trip, nearest, phase1_data, inputs) for trip in trips}


def as_first_told(unserved: dict[str, Reason], inputs: PlanInputs) -> dict[str, Reason]:
    """Restore the kept plan's reason where the new reason is only that time has since run out."""
    promises, told = inputs.supply.promises, {}
    for trip in inputs.trips:
        old, new = promises.refusal_of(trip), unserved.get(trip.request_id)
        if old and new and promises.now is not None:
            is_out_of_reach = (old.reason, new.reason) == ("fleet_full", "no_vehicle_fits")
            if new.reason in ("too_late", "linked_trip") or is_out_of_reach:
                told[trip.request_id] = Reason(old.reason, old.detail)
    return unserved | told


def _end_without_stop(trip: Trip) -> str | None:
    """Return the origin or destination that has no stop within the walking limit, if any."""
    pickups, dropoffs = trip.stop_options.ride_seconds.shape
    if (
        trip.exclusion
        or trip.direct_seconds is None
        or trip.is_door_to_door
        or (pickups and dropoffs)
    ):
        return None
    return trip.booking.destination if pickups else trip.booking.origin


def _nearest_stops(
    connection: Connection, points: list[str], rules: ServiceRules
) -> dict[str, float | None]:
    """Return the metres from each point to its nearest stop on foot, or None if it has no way."""
    rows = run_step(connection, "phase2/candidates", "nearest_stops_in_line", {"points": points})
    in_line = [row.metres for row in rows]
    walks: dict[int, float] = {}
    # The first pass finds a walk to some stop. Its length is the radius of the second pass.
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
    trip: Trip, nearest: dict[str, float | None], phase1_data: Phase1Data, inputs: PlanInputs
) -> Reason:
    if trip.fault:
        return Reason("bad_request", f"The booking cannot be used: {trip.fault}.")
    if trip.exclusion:
        return trip.exclusion
    if trip.direct_seconds is None:
        reach = format_length(REACH_METRES)
        return Reason(
            "off_map", f"The origin or the destination is over {reach} from any street on the map."
        )
    if not any(each.has_room_for(trip) for each in inputs.supply.fleet):
        return _no_room(trip, inputs.supply.fleet)
    if far_ends := too_far(trip):
        return _door_too_far(trip, *far_ends[0])
    point = _end_without_stop(trip)
    if trip.direct_walk_metres is not None and trip.direct_walk_metres < ONE_PLACE_METRES:
        apart = format_length(ONE_PLACE_METRES)
        return Reason(
            "ride_too_short", f"The origin and the destination are less than {apart} apart."
        )
    if trip.is_better_walked or (trip.gains_nothing_by_stops and not point):
        return Reason(
            "ride_too_short",
            f"The destination is a walk of {format_length(trip.direct_walk_metres or 0)} away. "
            "Walking to and from the stops would be no shorter.",
        )
    if point:
        return _no_stop(trip, nearest.get(point))
    stop_options = trip.stop_options
    if (stop_options.ride_seconds < 0).all():
        if trip.is_door_to_door:
            return Reason(
                "ride_too_short",
                "The origin and the destination share a kerb, or are less than "
                f"{format_length(ONE_PLACE_METRES)} apart.",
            )
        shortest = format_length(phase1_data.run(trip.profile).min_ride_metres)
        return Reason(
            "ride_too_short",
            f"The stops near both ends are less than {shortest} apart, which is the shortest ride.",
        )
    journeys = (
        with_margin(stop_options.ride_seconds, trip.rules.drive_margin) + stop_options.walks_seconds
    )
    return _no_time(trip, int(journeys[stop_options.ride_seconds >= 0].min()), inputs)


def _no_room(trip: Trip, fleet: Fleet) -> Reason:
    spaces = max(each.wheelchair_spaces for each in fleet)
    if trip.wheelchairs > spaces:
        return Reason(
            "no_vehicle_fits",
            f"The party has {count(trip.wheelchairs, 'wheelchair')}; no vehicle has room for "
            + (f"more than {spaces}." if spaces else "one."),
        )
    fitting = [each for each in fleet if each.wheelchair_spaces >= trip.wheelchairs]
    seats = max(each.seats_beside(trip.wheelchairs) for each in fitting)
    if seats < 0:
        return Reason("party_too_large", "The party has more people than any vehicle may carry.")
    which = " with room for its wheelchairs" if trip.wheelchairs else ""
    return Reason(
        "party_too_large",
        f"The party needs {count(trip.seats, 'seat')}; no vehicle{which} has more than "
        f"{count(seats, 'seat')}.",
    )


def _door_too_far(trip: Trip, end: str, metres: float | None) -> Reason:
    if metres is None:
        return Reason(
            "door_too_far", f"A river, railway or motorway lies between the {end} and the streets."
        )
    return Reason(
        "door_too_far",
        f"A vehicle can get no nearer than {format_length(math.ceil(metres))} to the {end}; "
        f"the limit is {format_length(trip.rules.max_door_metres)}.",
    )


def _no_stop(trip: Trip, metres: float | None) -> Reason:
    side, end = ("dropoff", "destination") if trip.stop_options.pickups else ("pickup", "origin")
    if metres is None:
        return Reason(f"no_{side}_stop", f"No stop can be reached on foot from the {end}.")
    return Reason(
        f"no_{side}_stop",
        f"The nearest stop is {format_length(math.ceil(metres))} from the {end}; "
        f"the limit is {format_length(trip.max_walk_metres)}.",
    )


def _no_time(trip: Trip, quickest: int, inputs: PlanInputs) -> Reason:
    """Explain a trip whose quickest journey, of `quickest` seconds, does not fit its times."""
    limit, now = trip.max_journey_seconds, inputs.supply.promises.now
    needed, allowed = quickest + trip.boarding_seconds, trip.deadline - trip.leave_from
    way = "The drive from kerb to kerb" if trip.is_door_to_door else "The quickest way by any stops"
    is_past = now is not None and now > trip.leave_from
    if quickest > limit:
        takes = format_duration(quickest)
    elif (needed > allowed or not is_past) and (squeezed := _squeezed(trip, needed, inputs)):
        return squeezed
    elif needed > allowed:
        takes, limit = format_duration(needed), max(allowed, 0)
        if trip.boarding_seconds:
            takes += f", with {format_duration(trip.boarding_seconds)} to board"
    elif trip.rules.on_time and (now is None or now + needed <= trip.deadline):
        return _too_risky(trip, needed, trip.rules.on_time)
    elif now is not None and is_past:
        return Reason(
            "too_late",
            f"It was already {_clock(now, inputs)} when this was planned. The trip takes at least "
            f"{format_duration(needed)}, and has to end by {_clock(trip.deadline, inputs)}.",
        )
    else:
        takes = "too long in the traffic at that time"
    return Reason(
        "journey_too_long",
        f"{way} takes {takes}; the limit is {format_duration(limit)} from door to door.",
    )


def _too_risky(trip: Trip, needed: int, chance: float) -> Reason:
    return Reason(
        "unlikely_on_time",
        f"The trip takes at least {format_duration(needed)}. That leaves too little to spare for "
        f"a {chance:.0%} chance of arriving on time.",
    )


def _squeezed(trip: Trip, needed: int, inputs: PlanInputs) -> Reason | None:
    """Explain a trip whose hours are cut short by the service's opening, or by another leg."""
    takes = f"the trip takes at least {format_duration(needed)}"
    if trip.leave_from == trip.service_opens:
        opens = _clock(trip.leave_from, inputs)
        return Reason("outside_hours", f"The service starts at {opens}, and {takes}.")
    if trip.leave_from == trip.after_leg or trip.deadline == trip.before_leg:
        return Reason(
            "legs_out_of_order",
            f"The trip out and its return are booked too close together: {takes}.",
        )
    return None


def _clock(seconds: float, inputs: PlanInputs) -> str:
    instant = datetime.fromtimestamp(seconds, inputs.window.zone)
    is_near = abs(seconds - inputs.window.start.timestamp()) < 2 * 86400
    return f"{instant:%H:%M}" if is_near else f"{instant:%Y-%m-%d %H:%M}"


def explain_refusal(trip: Trip, refusal: Refusal, inputs: PlanInputs) -> Reason:
    """Return the reason for a trip that has a candidate, but that the solver left unassigned."""
    rules, fitting = trip.rules, [each for each in inputs.supply.fleet if each.has_room_for(trip)]
    if trip.interruptions:
        return Reason(
            "stranded",
            f"Vehicle {trip.interruptions[-1].vehicle_id} stopped with the party aboard, and no "
            "other vehicle can fetch them. They need other transport from there.",
        )
    if not fitting:  # its vehicle is gone, and was the only one with room
        return _no_room(trip, inputs.supply.fleet)
    if refusal == "linked_trip":
        return linked_refusal(trip)
    if refusal == "too_costly":
        limit = f"{rules.refusal_price:,.2f}"
        return Reason(refusal, f"The trip would add more to the cost than the limit of {limit}.")
    hours = f"between {_clock(trip.leave_from, inputs)} and {_clock(trip.deadline, inputs)}"
    if refusal == "no_vehicle_fits":
        return Reason(
            refusal,
            f"No vehicle with room for the party can make the trip {hours}."
            + _hindrance(trip, fitting, inputs),
        )
    vehicles = min(sum(each.count or math.inf for each in fitting), rules.max_vehicles or math.inf)
    every = "The one vehicle" if vehicles == 1 else f"Each of the {vehicles:,} vehicles"
    return Reason(refusal, f"{every} that could take the party is full, busy or off duty {hours}.")


def _hindrance(trip: Trip, fleet: Fleet, inputs: PlanInputs) -> str:
    """Return one short sentence on what keeps these vehicles from a trip, however many they are."""
    shifts = [(each.shift_start, each.shift_end) for each in fleet]
    spans = [(start.timestamp(), end.timestamp()) for start, end in shifts if start and end]
    if len(spans) == len(fleet) and not any(
        start <= trip.leave_from and trip.deadline <= end for start, end in spans
    ):
        start, end = min(spans, key=lambda s: max(s[0] - trip.leave_from, trip.deadline - s[1]))
        return f" The nearest shift is from {_clock(start, inputs)} to {_clock(end, inputs)}."
    limits = {
        "shift hours": bool(spans),
        "the longest shift": any(each.longest_shift_seconds for each in fleet),
        "breaks": any(each.break_seconds for each in fleet),
        "the reserve for delays": bool(trip.rules.on_time),
        "the drive from the depot and back": any(each.depot or each.end_depot for each in fleet),
    }
    if not (named := [limit for limit, applies in limits.items() if applies]):
        return ""
    listed = " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))
    return f" There is too little time, given {listed}."
