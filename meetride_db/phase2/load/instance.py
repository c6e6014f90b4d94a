"""Turns trips into the solver's Problem, and keeps the mappings needed to read its Solution."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from meetride_db.db import profiles
from meetride_db.db.connection import Connection
from meetride_db.parameters.plan import ServiceRules
from meetride_db.phase2.load.duties import Duty
from meetride_db.phase2.load.fleet import Depots, Fleet, type_of
from meetride_db.phase2.load.promises import Promises
from meetride_db.phase2.load.service.journeys import claim_of, exclude_broken_journeys
from meetride_db.phase2.load.travel_matrices import TravelMatrices, with_margin
from meetride_db.phase2.load.trips import Trip
from meetride_db.solver import (
    NEVER,
    REQUEST,
    STOP_OPTION,
    Array,
    Costing,
    Keep,
    Period,
    Problem,
    Punctuality,
    Timetable,
    Visit,
    best_candidates,
    rideable_candidates,
    servable_requests,
    with_usual_pickups,
)

Periods = list[tuple[datetime, str]]  # when each traffic profile starts, and its name

# The time allowed for a depot leg. A longer leg continues at the first or last period's speeds.
_DEPOT_LEG_SECONDS = 2 * 3600
_LATEST_RESCUE_SECONDS = 24 * 3600
_FAR_OFF_SECONDS = NEVER // 8


@dataclass(frozen=True)
class Supply:
    """The fleet, and the promises and duties that a kept plan has already given it."""

    fleet: Fleet
    depots: Sequence[Depots]  # for each vehicle type
    promises: Promises
    duties: Sequence[Duty] = ()


@dataclass(frozen=True)
class Instance:
    """A Problem, with the trip, place and time that each of its numbers stands for."""

    problem: Problem
    trips: list[Trip]  # one for each of the problem's requests
    places: Array  # one for each of the problem's stops
    zero: int  # the problem's time 0, in seconds since 1970

    def instant(self, time: int) -> datetime:
        return datetime.fromtimestamp(self.zero + time, UTC)

    def walk_metres(self, option: int) -> float:
        """Return the length of the walk to or from one of the problem's stop options."""
        request, is_dropoff, stop = self.problem.stop_options[option].item()[:3]
        stop_options = self.trips[request].stop_options
        side = np.arange(len(stop_options.places)) >= stop_options.pickups
        chosen = (stop_options.places == self.places[stop]) & (side == is_dropoff)
        return float(stop_options.walk_metres[chosen].item())


def periods_of(
    connection: Connection, trips: list[Trip], supply: Supply, rules: ServiceRules
) -> Periods:
    """Return the traffic profiles that apply while any vehicle could be on the road."""
    beyond = _DEPOT_LEG_SECONDS if any(each.depot or each.end_depot for each in supply.fleet) else 0
    times = [trip.leave_from - beyond for trip in trips]
    times += [trip.deadline + trip.arrive_early_seconds + beyond for trip in trips]
    for duty in supply.duties:
        times += [duty.visits[0][1].depart, duty.visits[-1][1].arrive]
    if not times:
        return []
    start, end = (datetime.fromtimestamp(time, UTC) for time in (min(times), max(times) + 1))
    return [(start, rules.profile)] if rules.profile else profiles.periods(connection, start, end)


def build_instance(
    trips: list[Trip],
    periods: Periods,
    matrices: TravelMatrices,
    supply: Supply,
    rules: ServiceRules,
) -> Instance | None:
    """Build the Problem of the kept trips and those with a candidate, or None if it is empty."""
    all_trips = trips
    # With several periods a journey's time depends on when it starts, so the solver filters them.
    pairs = [stop_pairs(trip, supply.fleet, any_length=len(periods) > 1) for trip in trips]
    trips = [trip for trip, found in zip(trips, pairs, strict=True) if len(found)]
    if not trips and not supply.duties:
        return None
    whole = _with_all_pairs(trips, list(filter(len, pairs)), periods, matrices, supply, rules)
    del pairs  # In a city's day, each array of the candidates takes hundreds of megabytes.
    _waive_arriving_early(whole, supply.promises)
    usable = _usable_candidates(whole, rules)
    counts = np.diff(usable.searchsorted(whole.problem.first_candidates))
    exclude_broken_journeys(
        trips, {trips[request].request_id for request in np.flatnonzero(counts)}
    )
    is_allowed = np.array([not trip.exclusion for trip in trips], bool)
    usable = usable[is_allowed.repeat(counts)]
    problem, requests = whole.problem.keeping(usable)
    if not len(requests) and not supply.duties:
        return None
    problem = with_usual_pickups(problem)
    instance = replace(whole, problem=problem, trips=[trips[request] for request in requests])
    keep = _keep(instance, supply, _is_settled(all_trips, supply.promises))
    return replace(instance, problem=replace(problem, keep=keep))


def _waive_arriving_early(whole: Instance, promises: Promises) -> None:
    """Drop --arrive-early for each trip that no vehicle could serve with it, even if idle."""
    trips, problem, now = whole.trips, whole.problem, solver_time(promises.now, whole.zero)
    early = [n for n, trip in enumerate(trips) if trip.arrive_early_seconds and not trip.kept_ride]
    if not early:
        return
    if now is not None:
        fleet = [each._replace(shift_start=max(each.shift_start, now)) for each in problem.fleet]
        problem = replace(problem, fleet=tuple(fleet))
    for request in np.setdiff1d(early, servable_requests(problem)).tolist():
        trips[request].arrive_early_seconds = 0
        waived = stop_option_records(trips[request], request, whole.zero, now)
        for bound in ("earliest", "latest"):
            problem.stop_options[bound][problem.stop_options["request"] == request] = waived[bound]


def _is_settled(trips: list[Trip], promises: Promises) -> bool:
    """Whether no request has been booked, changed, cancelled or displaced since the kept plan."""
    return len(trips) == len(promises.trips) and all(
        not trip.is_displaced and (trip.kept_ride or promises.refusal_of(trip)) for trip in trips
    )


def _with_all_pairs(
    trips: list[Trip],
    pairs: list[Array],
    periods: Periods,
    matrices: TravelMatrices,
    supply: Supply,
    rules: ServiceRules,
) -> Instance:
    """Build a Problem in which every given pair is a candidate, whether or not it is feasible."""
    zero = int(periods[0][0].timestamp())
    now = solver_time(supply.promises.now, zero)
    stop_options = np.concatenate(
        [
            np.empty(0, STOP_OPTION),
            *(stop_option_records(trip, n, zero, now) for n, trip in enumerate(trips)),
        ]
    )
    firsts = np.searchsorted(stop_options["request"], np.arange(len(trips))).astype(np.int32)
    candidates = np.concatenate([np.empty((0, 2), np.int32), *pairs])
    candidates += firsts.repeat(list(map(len, pairs)))[:, None]
    others = [place for depots in supply.depots for place in depots if place is not None]
    others += [place for duty in supply.duties for place, _ in duty.visits]
    places = np.union1d(stop_options["stop"], np.array(others, np.int32))
    stop_options["stop"] = places.searchsorted(stop_options["stop"])

    names = sorted({name for _, name in periods})
    usual = Counter([trip.profile for trip in trips] or names).most_common(1)[0][0]
    has_costs = any(each.has_costs for each in supply.fleet)
    seconds, metres = matrices.among(places, names, usual if has_costs else None)
    for trip in trips:
        if trip.is_door_to_door:
            ends = np.split(
                places.searchsorted(trip.stop_options.places), [trip.stop_options.pickups]
            )
            rides = trip.stop_options.ride_seconds
            np.copyto(rides, seconds[names.index(trip.profile)][np.ix_(*ends)], where=rides >= 0)
    if rules.drive_margin_seconds:
        for row in seconds.reshape(-1, len(places)):
            row[:] = with_margin(row, rules.drive_margin)

    def stop_of(place: int | None) -> int | None:
        return None if place is None else int(places.searchsorted(place))

    requests = [request_record(trip, zero, supply.promises.now) for trip in trips]
    problem = Problem(
        drive_seconds=seconds,
        requests=np.array(requests, REQUEST),
        stop_options=stop_options,
        candidates=candidates,
        fleet=tuple(
            each.for_solver(zero, Depots(*map(stop_of, depots)))
            for each, depots in zip(_in_service(supply), supply.depots, strict=True)
        ),
        dwell_seconds=rules.dwell_seconds,
        late_margin_seconds=rules.late_margin_seconds,
        periods=tuple(
            Period(int(start.timestamp()) - zero, names.index(name)) for start, name in periods
        ),
        max_vehicles=rules.max_vehicles,
        costing=None
        if metres is None
        else Costing(metres, rules.refusal_price, after_vehicles=rules.objective != "cost"),
        punctuality=punctuality_of(rules),
        shortcut_stops=matrices.shortcuts(places),
    )
    return Instance(problem, trips, places, zero)


def punctuality_of(rules: ServiceRules) -> Punctuality | None:
    if rules.on_time is None:
        return None
    margin = rules.drive_margin.seconds, rules.drive_margin.percent / 100
    return Punctuality(rules.on_time, rules.drive_variance, rules.day_spread, *margin)


def _in_service(supply: Supply) -> Fleet:
    """Leave out the vehicles that are out of service. The solver does so for those with a duty."""
    out = supply.promises.out_of_service
    idle = out.keys() - {duty.vehicle_id for duty in supply.duties}
    lost = Counter(type_of(supply.fleet, vehicle_id, out[vehicle_id]) for vehicle_id in idle)
    return [
        replace(each, count=each.count and max(0, each.count - lost[index]))
        for index, each in enumerate(supply.fleet)
    ]


def request_record(trip: Trip, zero: int, now: int | None) -> tuple[int, ...]:
    """Return the trip's REQUEST record."""
    return (
        trip.seats,
        _limits(trip, now)[1],
        trip.wheelchairs,
        trip.booking.is_departure or bool(trip.interruptions),
        claim_of(trip),
        trip.journey.number if trip.journey and not trip.kept_ride else 0,
        trip.booking.rides_alone,
        trip.usual_pickup is not None,
        trip.usual_pickup.departs - zero if trip.usual_pickup else 0,
        trip.arrive_by - zero,
        trip.is_displaced or bool(trip.interruptions),
    )


def solver_time(now: int | None, zero: int) -> int | None:
    """Return --now in the problem's time, clamped so that the solver's sums cannot overflow."""
    if now is None:
        return None
    return min(max(now - zero, -_FAR_OFF_SECONDS), _FAR_OFF_SECONDS)


def stop_pairs(trip: Trip, fleet: Fleet, any_length: bool) -> Array:
    """Return the trip's possible (pickup, dropoff) pairs, as indexes into its stop options."""
    if trip.kept_ride:
        return np.array([[0, 1]], np.int32)
    has_room = any(each.has_room_for(trip) for each in fleet)
    if trip.exclusion or trip.direct_seconds is None or not has_room:
        return np.empty((0, 2), np.int32)
    stop_options = trip.stop_options
    journeys = stop_options.ride_seconds + stop_options.walks_seconds
    fits = (stop_options.ride_seconds >= 0) & (any_length | (journeys <= trip.max_journey_seconds))
    return np.array(np.argwhere(fits) + np.array([0, stop_options.pickups]), np.int32)


def _limits(trip: Trip, now: int | None) -> tuple[int, int]:
    """Return the trip's deadline and its longest journey.

    A ride that has begun may end as it was planned, even if the rules have been tightened since. A
    rider whose vehicle broke down is taken on however late that is.
    """
    deadline, longest, ride = trip.deadline, trip.max_journey_seconds, trip.kept_ride
    if ride and ride.late_seconds:
        deadline, longest = trip.late_deadline, longest + ride.late_seconds
    if ride and now is not None and ride.pickup_at < now and not trip.is_displaced:
        arrives = ride.dropoff_at + ride.walk_from_seconds
        deadline = max(deadline, arrives)
        longest = max(longest, arrives - ride.pickup_at + ride.walk_to_seconds)
    if trip.interruptions:  # The vehicle may have stopped on a detour for other riders.
        is_fetched_late = ride.late_seconds and not trip.is_displaced  # as the desk has arranged
        return deadline + _LATEST_RESCUE_SECONDS * (not is_fetched_late), 2 * longest
    return deadline, longest


def stop_option_records(trip: Trip, request: int, zero: int, now: int | None) -> Array:
    """Return the trip's STOP_OPTION records, with their time windows in the problem's time."""
    stop_options = np.zeros(len(trip.stop_options.places), STOP_OPTION)
    stop_options["request"], stop_options["stop"] = request, trip.stop_options.places
    stop_options["walk_seconds"] = trip.stop_options.walk_seconds
    stop_options["service_seconds"] = trip.boarding_seconds
    pickups, dropoffs = (
        stop_options[: trip.stop_options.pickups],
        stop_options[trip.stop_options.pickups :],
    )
    dropoffs["is_dropoff"] = True
    leave_from, deadline = (
        trip.leave_from - zero,
        _limits(trip, None if now is None else now + zero)[0] - zero,
    )
    if now is not None and not trip.kept_ride:
        leave_from = max(leave_from, now)
    pickups["earliest"], pickups["latest"] = leave_from + pickups["walk_seconds"], NEVER
    dropoffs["earliest"], dropoffs["latest"] = -NEVER, deadline - dropoffs["walk_seconds"]
    return stop_options


def _usable_candidates(whole: Instance, rules: ServiceRules) -> Array:
    """Return the indexes of the feasible candidates that --stops allows, and of kept rides."""
    problem = whole.problem
    if not whole.trips:
        return np.empty(0, np.int64)
    usable = rideable_candidates(problem)
    if rules.stops == "closest" and len(usable):
        walk_metres = np.concatenate([trip.stop_options.walk_metres for trip in whole.trips])
        rideable = replace(problem, candidates=problem.candidates[usable])
        usable = usable[best_candidates(rideable, walk_metres[rideable.candidates].sum(axis=1), 1)]
    # Kept rides always stay in, because the solver reports those that have become infeasible.
    is_kept = np.array([bool(trip.kept_ride) for trip in whole.trips])
    is_usable = is_kept.repeat(np.diff(problem.first_candidates))
    is_usable[usable] = True
    return np.flatnonzero(is_usable)


def _keep(instance: Instance, supply: Supply, is_settled: bool) -> Keep | None:
    """Translate the kept plan's timetables and promised pickups into the solver's terms."""
    promises, zero = supply.promises, instance.zero
    kept = [(request, trip) for request, trip in enumerate(instance.trips) if trip.kept_ride]
    if not kept and not supply.duties and promises.now is None:
        return None
    firsts = instance.problem.stop_options["request"].searchsorted(np.arange(len(instance.trips)))
    rides = [(request, trip.kept_ride) for request, trip in kept if not trip.is_displaced]
    served = defaultdict(list)
    for request, ride in rides:
        served[ride.vehicle_id, ride.dropoff_seq].append(int(firsts[request]) + 1)
    for request, ride in rides:
        served[ride.vehicle_id, ride.pickup_seq].append(int(firsts[request]))
    timetables = [
        Timetable(
            duty.vehicle_type,
            [
                Visit(
                    int(instance.places.searchsorted(place)),
                    visit.arrive - zero,
                    visit.depart - zero,
                    tuple(served[duty.vehicle_id, visit.seq]),
                    visit.kind,
                )
                for place, visit in duty.visits
            ],
            is_withdrawn=duty.withdrawn_at is not None,
            **delay_of(promises.vehicles[duty.vehicle_id], zero),
        )
        for duty in supply.duties
    ]
    moving = [(request, bool(trip.interruptions)) for request, trip in kept if trip.is_displaced]
    promised = {request: trip.kept_ride.promised_pickup_at - zero for request, trip in kept}
    windows = {}
    for request, trip in kept:
        if (ride := trip.kept_ride).window_start is not None:
            windows[request] = ride.window_start - zero, ride.window_end - zero
            promised[request] = ride.pickup_at - zero
    return Keep(
        timetables,
        promised,
        promises.tolerance_seconds,
        solver_time(promises.now, zero),
        displaced=[request for request, is_stranded in moving if not is_stranded],
        stranded=[request for request, is_stranded in moving if is_stranded],
        windows=windows,
        is_settled=is_settled,
        pinned={request for request, trip in kept if trip.kept_ride.is_pinned},
    )


def delay_of(vehicle: Any, zero: int) -> dict[str, Any]:
    """Return the fields of a Timetable that say how a row of plan_vehicle has been delayed."""
    held_until = -NEVER if vehicle.held_until is None else vehicle.held_until - zero
    return {"held_until": held_until, "late_seconds": vehicle.late_seconds}
