"""Reads everything that one window's plan depends on, and builds the solver's Problem."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import KeepOptions, ServiceRules
from meetride_db.phase2.load.candidates import offer_stops
from meetride_db.phase2.load.doors import find_door_ways, keep_access, offer_doors
from meetride_db.phase2.load.duties import resume, within_limit
from meetride_db.phase2.load.fleet import Depots, FleetType, place_depots, read_fleet
from meetride_db.phase2.load.instance import Instance, Periods, Supply, build_instance, periods_of
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.phase2.load.places import Places
from meetride_db.phase2.load.promises import (
    PromiseError,
    Promises,
    Released,
    hold_rides_begun,
    read_promises,
)
from meetride_db.phase2.load.service.journeys import link_legs, order_legs
from meetride_db.phase2.load.service.steady_times import find_usual_pickups
from meetride_db.phase2.load.service.zones import apply_zones, read_zones
from meetride_db.phase2.load.streets import Streets
from meetride_db.phase2.load.travel_matrices import TravelMatrices
from meetride_db.phase2.load.trips import Trip, read_trips, route_direct_drives
from meetride_db.phase2.windows import Window
from meetride_db.progress import Progress
from meetride_db.solver import compile_kernels
from meetride_db.stopwatch import Stopwatch

_TRIPS_THAT_SHARE_SEARCHES = 40_000


@dataclass(frozen=True)
class PlanInputs:
    """The inputs of one plan. `instance` is None if there is nothing for the solver to do."""

    window: Window
    trips: list[Trip]
    periods: Periods
    places: Places
    supply: Supply
    instance: Instance | None
    zones: Sequence[Any] = ()  # rows of `zone`


def read_inputs(
    connection: Connection,
    phase1_data: Phase1Data,
    window: Window,
    rules: ServiceRules,
    keep: KeepOptions,
    progress: Progress,
    stopwatch: Stopwatch,
    released: Released = Released(),
) -> PlanInputs:
    """Read the fleet, promises and requests of a window, and find each request's candidates."""
    with stopwatch.timing("candidates"):
        fleet = read_fleet(connection, window, rules)
        places = Places(phase1_data)
        with connection.transaction():
            # A desk must not amend a live plan while it is being read.
            run_step(connection, "phase2/keep", "hold_live_plan", {"plan_id": keep.keep})
            promises = read_promises(connection, window, keep, rules, released)
            trips = hold_rides_begun(promises, read_trips(connection, window, rules), progress)
            duties = resume(connection, promises, trips, fleet, places)
            keep_access(connection, trips, promises.plan_id)
        duties = within_limit(duties, promises, rules.max_vehicles)
        sound = [trip for trip in trips if trip.kept_ride or not trip.fault]
        new = [trip for trip in sound if not trip.kept_ride]
        zones = read_zones(connection)
        apply_zones(connection, new, zones, window)
        find_usual_pickups(connection, new, window)
        find_door_ways(connection, list(filter(must_not_walk, new)), rules)
        _route_direct_drives(connection, sound, phase1_data, progress)
        link_legs(trips)
        order_legs(trips)
        _require_room(promises, trips, sum(not duty.withdrawn_at for duty in duties), rules)
        supply = Supply(fleet, place_depots(connection, fleet, places), promises, duties)
        periods = periods_of(connection, trips, supply, rules)
        new = [trip for trip in new if trip.direct_seconds is not None and not trip.exclusion]
        walking = [trip for trip in new if not trip.is_door_to_door]
        offer_stops(connection, walking, phase1_data, rules, progress)
    if periods:
        with stopwatch.timing("compile"):
            compile_kernels(progress)
    with stopwatch.timing("candidates"):
        matrices = TravelMatrices(connection, phase1_data, places, progress)
        if entitled := list(filter(may_fall_back_to_door, walking)):
            stuck = _without_candidate(entitled, periods, matrices, promises, rules)
            find_door_ways(connection, stuck, rules)
            if moved := [trip for trip in stuck if any(trip.access)]:
                route_direct_drives(connection, moved, phase1_data, progress)
                order_legs(trips)
                periods = periods_of(connection, trips, supply, rules)
        offer_doors(connection, new, places)
        instance = build_instance(trips, periods, matrices, supply, rules)
    return PlanInputs(window, trips, periods, places, supply, instance, zones)


def _route_direct_drives(
    connection: Connection, trips: list[Trip], phase1_data: Phase1Data, progress: Progress
) -> None:
    """pgRouting ends a search at its one goal. Many trips gain more by sharing whole searches."""
    if len(trips) < _TRIPS_THAT_SHARE_SEARCHES:
        route_direct_drives(connection, trips, phase1_data, progress)
    else:
        streets = Streets(connection, {phase1_data.run(trip.profile).run_id for trip in trips})
        streets.route_direct_drives(connection, trips, phase1_data, progress)


def must_not_walk(trip: Trip) -> bool:
    return trip.rules.stops == "door" or trip.max_walk_metres == 0


def may_fall_back_to_door(trip: Trip) -> bool:
    return (trip.rules.door_fallback or trip.is_step_free) and not trip.is_better_walked


def _require_room(promises: Promises, trips: list[Trip], duties: int, rules: ServiceRules) -> None:
    """Raise PromiseError if a kept ride is off the map, or --max-vehicles is too low."""
    if lost := [
        trip.request_id for trip in trips if trip.kept_ride and trip.direct_seconds is None
    ]:
        raise PromiseError(promises.plan_id, lost, "they are off the map. Import it as it was")
    if duties > (rules.max_vehicles or duties):
        cause = f"they take {duties:,} vehicles. Raise --max-vehicles"
        raise PromiseError(promises.plan_id, [], cause)


def _without_candidate(
    trips: list[Trip],
    periods: Periods,
    matrices: TravelMatrices,
    promises: Promises,
    rules: ServiceRules,
) -> list[Trip]:
    """Return the trips that no pair of stops could serve, even with an unrestricted vehicle."""
    room = max((trip.booking.party_size for trip in trips), default=1)
    any_vehicle = Supply([FleetType(None, None, room, room)], [Depots()], promises)
    on_their_own = [replace(trip, journey=None, arrive_early_seconds=0) for trip in trips]
    instance = build_instance(on_their_own, periods, matrices, any_vehicle, rules)
    servable = {trip.request_id for trip in instance.trips} if instance else set()
    return [trip for trip in trips if trip.request_id not in servable]
