"""Finds the cheapest way to add a request to a route, over all positions and stop options."""

from typing import Any, NamedTuple

import numpy as np

from meetride_db.solver.core.data import DRIVE_COST, ProblemData
from meetride_db.solver.core.leg_bounds import (
    FROM_DROPOFF,
    FROM_PICKUP,
    TO_DROPOFF,
    TO_PICKUP,
    least_leg,
)
from meetride_db.solver.core.routes import Routes, refresh, update_and_check
from meetride_db.solver.core.scheduling import ScheduleBuffer
from meetride_db.solver.core.travel_time import arrival
from meetride_db.solver.core.vehicle_classes import fits
from meetride_db.solver.core.verdicts import INFEASIBLE, UNKNOWN, judge, pair_hash, recall
from meetride_db.solver.jit import Array, Records, inlined, kernel, subroutine
from meetride_db.solver.problem import NEVER

IMPOSSIBLE = 2**60


class Insertion(NamedTuple):
    """Two stop options and their gaps. Gap g lies between events g and g + 1 of the old route."""

    cost: int
    pickup: int
    pickup_gap: int
    dropoff: int
    dropoff_gap: int


@inlined
def no_insertion(cost: int) -> Insertion:
    return Insertion(cost, -1, -1, -1, -1)


@inlined
def first_gap_open_at(events: Records, size: int, time: int) -> int:
    """Find the first gap whose next event can start at `time` or later, by binary search."""
    first, count = 0, size + 1
    while count > 1:
        half = count >> 1
        first += half * (events[first + half].latest_start < time)
        count -= half
    return first


@inlined
def _detour(data: ProblemData, before: int, option: Records, after: int) -> int:
    legs = data.legs
    seconds = legs[before, option.stop] + legs[option.stop, after] - legs[before, after]
    return int(DRIVE_COST * seconds + option.cost)


@inlined
def _ready_after(
    data: ProblemData, stop: int, ready: int, option: Records, following: Records
) -> int:
    """Return when the option ends, if it fits between `stop` and `following`, or IMPOSSIBLE."""
    start = max(arrival(data, stop, option.stop, ready), option.earliest)
    ready = start + option.service
    on_time = arrival(data, option.stop, following.stop, ready) <= following.latest_start
    return ready if (start <= option.latest) & on_time else IMPOSSIBLE


@inlined
def cheapest_by_driving(
    data: ProblemData,
    routes: Routes,
    index: int,
    request: int,
    bound: int,
    schedule: ScheduleBuffer,
    checks_all_rules: bool,
) -> Insertion:
    """Return the insertion that adds least driving, below `bound`. With none, its pickup is -1.

    Without `checks_all_rules`, it is only known to keep the time windows and the capacity.
    """
    events, size = routes.events[index], routes.heads[index].size
    vehicle = data.vehicle_classes[routes.heads[index].vehicle_class]
    wanted, best = data.requests[request], no_insertion(bound)
    if size + 4 > len(events) or _overruns_shift(events, size, vehicle, wanted):
        return best
    first_gap = max(vehicle.aboard, first_gap_open_at(events, size, wanted.earliest_pickup))
    for gap in range(first_gap, size + 1):
        before, after = events[gap], events[gap + 1]
        if before.earliest_end > wanted.latest_pickup:
            break
        # The lower bounds rule out most gaps before any stop option is looked at.
        start = max(
            before.earliest_end + least_leg(data, request, before.stop, TO_PICKUP),
            wanted.earliest_pickup,
        )
        back = start + least_leg(data, request, after.stop, FROM_PICKUP)
        has_room = fits(before.load + wanted.load, vehicle.capacity)
        if (start <= wanted.latest_pickup) & (back <= after.latest_start) & has_room:
            last_gap = _last_dropoff_gap(data, events, vehicle, size, request, gap, start)
            if last_gap >= gap:
                best = _best_from_gap(
                    data, routes, index, request, gap, last_gap, best, schedule, checks_all_rules
                )
    return best


@inlined
def _overruns_shift(events: Records, size: int, vehicle: Records, wanted: Records) -> bool:
    """Whether the request lies so far before or after the route that no shift spans both."""
    if vehicle.longest_shift >= NEVER:
        return False
    span = max(
        wanted.earliest_dropoff - events[0].latest_start,
        events[size + 1].earliest_end - wanted.latest_pickup,
    )
    return bool(span + vehicle.lag - vehicle.lead > vehicle.longest_shift)


@inlined
def _may_drop_off(
    data: ProblemData, request: int, stop: int, ready: int, following: Records
) -> bool:
    wanted = data.requests[request]
    start = max(ready + least_leg(data, request, stop, TO_DROPOFF), wanted.earliest_dropoff)
    back = start + least_leg(data, request, following.stop, FROM_DROPOFF)
    return bool((start <= wanted.latest_dropoff) & (back <= following.latest_start))


@inlined
def _last_dropoff_gap(
    data: ProblemData,
    events: Records,
    vehicle: Records,
    size: int,
    request: int,
    gap: int,
    start: int,
) -> int:
    """Return the last gap that might take the dropoff, or -1. The pickup is in `gap` at `start`."""
    wanted = data.requests[request]
    following = events[gap + 1]
    dropoff_start = max(start + wanted.shortest_ride, wanted.earliest_dropoff)
    back = dropoff_start + least_leg(data, request, following.stop, FROM_DROPOFF)
    last = gap if back <= following.latest_start else -1
    start += least_leg(data, request, following.stop, FROM_PICKUP)
    for later in range(gap + 1, size + 1):
        event = events[later]
        ready = max(start + event.service, event.earliest_end)
        if ready > wanted.latest_dropoff or not fits(event.load + wanted.load, vehicle.capacity):
            break
        if _may_drop_off(data, request, event.stop, ready, events[later + 1]):
            last = later
        start = arrival(data, event.stop, events[later + 1].stop, ready)
    return last


@inlined
def _best_from_gap(
    data: ProblemData,
    routes: Routes,
    index: int,
    request: int,
    gap: int,
    last_gap: int,
    best: Insertion,
    schedule: ScheduleBuffer,
    checks_all_rules: bool,
) -> Insertion:
    """Return the best insertion whose pickup is in `gap`, or `best` if that is no worse."""
    events, wanted = routes.events[index], data.requests[request]
    before, after = events[gap], events[gap + 1]
    dropoffs = wanted.options_end - wanted.first_dropoff
    # A dropoff in a later gap depends on the pickup only through the time of the event after it.
    # So a pickup is not followed up if one that was followed up cost no more and was no slower.
    rival_cost, rival_start = IMPOSSIBLE, IMPOSSIBLE
    for pickup in range(wanted.first_pickup, wanted.first_dropoff):
        boarding = data.stop_options[np.uint64(pickup)]
        pickup_cost = _detour(data, before.stop, boarding, after.stop)
        ready = _ready_after(data, before.stop, before.earliest_end, boarding, after)
        if ready == IMPOSSIBLE or pickup_cost >= best.cost:
            continue
        next_start = max(arrival(data, boarding.stop, after.stop, ready), after.earliest)
        is_beaten = (pickup_cost >= rival_cost) & (next_start >= rival_start)
        row = wanted.first_pairing + (pickup - wanted.first_pickup) * dropoffs
        stop, was_barred = boarding.stop, False
        for later in range(gap, (gap if is_beaten else last_gap) + 1):
            following = events[later + 1]
            if _may_drop_off(data, request, stop, ready, following):
                for dropoff in range(wanted.first_dropoff, wanted.options_end):
                    alighting = data.stop_options[np.uint64(dropoff)]
                    cost = pickup_cost + _detour(data, stop, alighting, following.stop)
                    if (
                        cost < best.cost
                        and _ready_after(data, stop, ready, alighting, following) != IMPOSSIBLE
                    ):
                        found = Insertion(cost, pickup, gap, dropoff, later)
                        if data.pairings[row + dropoff - wanted.first_dropoff] and not (
                            checks_all_rules
                            and verdict_on(data, routes, index, found, schedule) == INFEASIBLE
                        ):
                            best = found
                        elif later > gap:
                            was_barred = True
            start = max(arrival(data, stop, following.stop, ready), following.earliest)
            if start > following.latest_start:
                break
            stop, ready = following.stop, start + following.service
        if not (is_beaten or was_barred) and next_start <= rival_start:
            rival_cost, rival_start = pickup_cost, next_start
    return best


@inlined
def _fingerprint_with(routes: Routes, index: int, insertion: Insertion) -> Any:
    events, fingerprint = routes.events[index], routes.heads[index].fingerprint
    before, after = events[insertion.pickup_gap].option, events[insertion.pickup_gap + 1].option
    fingerprint += pair_hash(before, insertion.pickup) + pair_hash(insertion.pickup, after)
    fingerprint -= pair_hash(before, after)
    is_direct = insertion.dropoff_gap == insertion.pickup_gap
    last = insertion.pickup if is_direct else int(np.int64(events[insertion.dropoff_gap].option))
    after = events[insertion.dropoff_gap + 1].option
    fingerprint += pair_hash(last, insertion.dropoff) + pair_hash(insertion.dropoff, after)
    return fingerprint - pair_hash(last, after)


@subroutine
def verdict_on(
    data: ProblemData, routes: Routes, index: int, insertion: Insertion, schedule: ScheduleBuffer
) -> int:
    """Return the verdict on the route that this insertion would give."""
    fingerprint = _fingerprint_with(routes, index, insertion)
    verdict = recall(schedule, fingerprint)
    if verdict != UNKNOWN:
        return verdict
    events, head = routes.events[index], routes.heads[index]
    for position in range(1, head.size + 1):
        shift = np.int64(position > insertion.pickup_gap) + (position > insertion.dropoff_gap)
        schedule.steps[position + shift].option = events[position].option
    schedule.steps[insertion.pickup_gap + 1].option = insertion.pickup
    schedule.steps[insertion.dropoff_gap + 2].option = insertion.dropoff
    vehicle = data.vehicle_classes[head.vehicle_class]
    return judge(data, schedule, vehicle, head.size + 2, fingerprint)


@kernel
def find_insertion(
    data: ProblemData,
    routes: Routes,
    index: int,
    request: int,
    bound: int,
    schedule: ScheduleBuffer,
) -> Insertion:
    """Return the cheapest insertion below `bound` that keeps every rule, or one with pickup -1.

    When costs are money, the insertion is chosen by least driving, and then priced exactly.
    """
    limit = IMPOSSIBLE if data.is_priced else bound
    # Timing a route is slow, so the others are timed only if the cheapest insertion fails.
    for attempt in range(2):
        best = cheapest_by_driving(data, routes, index, request, limit, schedule, attempt > 0)
        if best.pickup < 0:
            break
        if data.windows_suffice and not data.is_priced:
            return best
        verdict = verdict_on(data, routes, index, best, schedule)
        if verdict != INFEASIBLE:
            cost = verdict - routes.heads[index].cost if data.is_priced else best.cost
            if cost >= bound:
                break
            return Insertion(cost, best.pickup, best.pickup_gap, best.dropoff, best.dropoff_gap)
    return no_insertion(bound)


@kernel
def cheapest_among(
    data: ProblemData, routes: Routes, indexes: Array, request: int, schedule: ScheduleBuffer
) -> tuple[int, Insertion]:
    """Return which of these routes takes the request most cheaply, or -1, and how."""
    best, best_route = no_insertion(IMPOSSIBLE), -1
    for route in indexes:
        found = find_insertion(data, routes, route, request, best.cost, schedule)
        if found.pickup >= 0:
            best, best_route = found, route
    return best_route, best


@kernel
def insert(
    data: ProblemData, routes: Routes, index: int, insertion: Insertion, schedule: ScheduleBuffer
) -> None:
    events, head = routes.events[index], routes.heads[index]
    for position in range(head.size, insertion.pickup_gap, -1):
        events[position + 1 + (position > insertion.dropoff_gap)].option = events[position].option
    events[insertion.pickup_gap + 1].option = insertion.pickup
    events[insertion.dropoff_gap + 2].option = insertion.dropoff
    head.size += 2
    if data.is_priced:
        update_and_check(data, routes, index, schedule)
    else:
        refresh(data, routes, index)
