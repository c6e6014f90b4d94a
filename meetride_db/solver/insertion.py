"""The cheapest way to add a request to a route, over all positions and all its stops."""

from typing import NamedTuple

import numpy as np

from meetride_db.solver.compiled import Records, inlined, kernel
from meetride_db.solver.model import (
    DRIVE_COST,
    FROM_DROPOFF,
    FROM_PICKUP,
    TO_DROPOFF,
    TO_PICKUP,
    Model,
)
from meetride_db.solver.routes import Routes, refresh
from meetride_db.solver.schedule import Draft, has_times
from meetride_db.solver.travel import arrival

IMPOSSIBLE = 2**60


class Insertion(NamedTuple):
    """Gap g lies between events g and g + 1 of the route as it is."""

    cost: int
    pickup: int
    pickup_gap: int
    dropoff: int
    dropoff_gap: int


@inlined
def nothing_under(cost: int) -> Insertion:
    return Insertion(cost, -1, -1, -1, -1)


@inlined
def first_gap_open_at(events: Records, size: int, time: int) -> int:
    """The first gap whose next event can start at `time` or later. Deadlines never fall."""
    first, count = 0, size + 1
    while count > 1:
        half = count >> 1
        first += half * (events[first + half].deadline < time)
        count -= half
    return first


@inlined
def _detour(model: Model, before: int, option: Records, after: int) -> int:
    legs = model.legs
    seconds = legs[before, option.stop] + legs[option.stop, after] - legs[before, after]
    return int(DRIVE_COST * seconds + model.walk_cost * option.walk)


@inlined
def _ready_after(model: Model, stop: int, ready: int, option: Records, following: Records) -> int:
    """When the option is over, if it fits between a stop and the following event."""
    start = max(arrival(model, stop, option.stop, ready), option.earliest)
    ready = start + option.service
    on_time = arrival(model, option.stop, following.stop, ready) <= following.deadline
    return ready if (start <= option.latest) & on_time else IMPOSSIBLE


@inlined
def cheapest_insertion(
    model: Model, routes: Routes, index: int, request: int, bound: int, draft: Draft
) -> Insertion:
    """The cheapest that keeps every rule and costs less than `bound`, else one with pickup -1."""
    events, size = routes.events[index], routes.heads[index].size
    wanted, reach, unit = model.requests[request], model.reach[request], model.reach_unit
    best = nothing_under(bound)
    if size + 4 > len(events):
        return best
    for gap in range(first_gap_open_at(events, size, wanted.earliest_pickup), size + 1):
        before, after = events[gap], events[gap + 1]
        if before.ready > wanted.latest_pickup:
            break
        # Most gaps are too far off for any of the request's stops.
        start = max(before.ready + unit * reach[before.stop, TO_PICKUP], wanted.earliest_pickup)
        back = start + unit * reach[after.stop, FROM_PICKUP]
        has_room = before.load + wanted.seats <= model.capacity
        if (start <= wanted.latest_pickup) & (back <= after.deadline) & has_room:
            last_gap = _last_dropoff_gap(model, events, size, request, gap, start)
            if last_gap >= gap:
                best = _best_from_gap(model, events, size, request, gap, last_gap, best, draft)
    return best


@inlined
def _may_drop_off(model: Model, request: int, stop: int, ready: int, following: Records) -> bool:
    wanted, reach, unit = model.requests[request], model.reach[request], model.reach_unit
    start = max(ready + unit * reach[stop, TO_DROPOFF], wanted.earliest_dropoff)
    back = start + unit * reach[following.stop, FROM_DROPOFF]
    return bool((start <= wanted.latest_dropoff) & (back <= following.deadline))


@inlined
def _last_dropoff_gap(
    model: Model, events: Records, size: int, request: int, gap: int, pickup_start: int
) -> int:
    """The last gap that some dropoff might fit in, after a pickup in `gap`; else -1."""
    wanted, reach, unit = model.requests[request], model.reach[request], model.reach_unit
    following = events[gap + 1]
    dropoff_start = max(pickup_start + wanted.shortest_ride, wanted.earliest_dropoff)
    back = dropoff_start + unit * reach[following.stop, FROM_DROPOFF]
    last = gap if back <= following.deadline else -1
    start = pickup_start + unit * reach[following.stop, FROM_PICKUP]
    for later in range(gap + 1, size + 1):
        event = events[later]
        ready = max(start + event.service, event.ready)
        if ready > wanted.latest_dropoff or event.load + wanted.seats > model.capacity:
            break
        if _may_drop_off(model, request, event.stop, ready, events[later + 1]):
            last = later
        start = arrival(model, event.stop, events[later + 1].stop, ready)
    return last


@inlined
def _best_from_gap(
    model: Model,
    events: Records,
    size: int,
    request: int,
    gap: int,
    last_gap: int,
    best: Insertion,
    draft: Draft,
) -> Insertion:
    wanted = model.requests[request]
    before, after = events[gap], events[gap + 1]
    dropoffs = wanted.options_end - wanted.first_dropoff
    for pickup in range(wanted.first_pickup, wanted.first_dropoff):
        boarding = model.options[pickup]
        pickup_cost = _detour(model, before.stop, boarding, after.stop)
        ready = _ready_after(model, before.stop, before.ready, boarding, after)
        if ready == IMPOSSIBLE or pickup_cost >= best.cost:
            continue
        row = wanted.first_pairing + (pickup - wanted.first_pickup) * dropoffs
        stop = boarding.stop
        for later in range(gap, last_gap + 1):
            following = events[later + 1]
            if _may_drop_off(model, request, stop, ready, following):
                for dropoff in range(wanted.first_dropoff, wanted.options_end):
                    alighting = model.options[dropoff]
                    cost = pickup_cost + _detour(model, stop, alighting, following.stop)
                    if (
                        cost < best.cost
                        and _ready_after(model, stop, ready, alighting, following) != IMPOSSIBLE
                        and model.pairings[row + dropoff - wanted.first_dropoff]
                    ):
                        found = Insertion(cost, pickup, gap, dropoff, later)
                        if not model.journeys_bind or _journeys_fit(
                            model, events, size, found, draft
                        ):
                            best = found
            start = max(arrival(model, stop, following.stop, ready), following.earliest)
            if start > following.deadline:
                break
            stop, ready = following.stop, start + following.service
    return best


@kernel
def _journeys_fit(
    model: Model, events: Records, size: int, insertion: Insertion, draft: Draft
) -> bool:
    for position in range(1, size + 1):
        shift = np.int64(position > insertion.pickup_gap) + (position > insertion.dropoff_gap)
        draft.options[position - 1 + shift] = events[position].option
    draft.options[insertion.pickup_gap] = insertion.pickup
    draft.options[insertion.dropoff_gap + 1] = insertion.dropoff
    return has_times(model, draft, size + 2)


@kernel
def find_insertion(
    model: Model, routes: Routes, index: int, request: int, bound: int, draft: Draft
) -> Insertion:
    """`cheapest_insertion` as one shared copy, for callers outside the search's inner loop."""
    return cheapest_insertion(model, routes, index, request, bound, draft)


@kernel
def insert(model: Model, routes: Routes, index: int, insertion: Insertion) -> None:
    events, head = routes.events[index], routes.heads[index]
    for position in range(head.size, insertion.pickup_gap, -1):
        events[position + 1 + (position > insertion.dropoff_gap)].option = events[position].option
    events[insertion.pickup_gap + 1].option = insertion.pickup
    events[insertion.dropoff_gap + 2].option = insertion.dropoff
    head.size += 2
    refresh(model, routes, index)
