"""Routes as the kernels hold them: rows of events, each with its time limits and its load."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meetride_db.solver.core.data import DRIVE_COST, ProblemData
from meetride_db.solver.core.scheduling import ScheduleBuffer, new_schedule_buffer
from meetride_db.solver.core.travel_time import arrival, latest_end
from meetride_db.solver.core.vehicle_classes import ANY_VEHICLE, fits
from meetride_db.solver.core.verdicts import INFEASIBLE, UNKNOWN, judge, pair_hash, recall
from meetride_db.solver.jit import Array, Records, inlined, kernel, scramble, subroutine
from meetride_db.solver.problem import NEVER, Route

_EVENT = np.dtype(
    [
        ("option", np.uint32),
        ("stop", np.uint32),
        ("request", np.int32),
        ("earliest", np.int32),
        ("service", np.int32),
        ("earliest_end", np.int32),  # the earliest time at which the event can end
        ("latest_start", np.int32),  # the latest start that keeps all later time windows
        ("load", np.int32),  # after the event
    ]
)
_HEAD = np.dtype(
    [
        ("size", np.int64),
        ("cost", np.int64),
        ("fingerprint", np.uint64),
        ("vehicle_class", np.int64),
        # A piece of a route starts and ends with events that stay; see search/pieces.py.
        ("is_piece", np.int32),
        ("last_option", np.uint32),
        ("deadline", np.int32),  # for the start of that last event
        ("sequel", np.int32),  # the piece whose route goes on after that event
    ]
)


class Routes(NamedTuple):
    """Each route has a row of events and a head, which holds its totals.

    Events 1 to size are pickups and dropoffs. Events 0 and size + 1 are the start and the end.
    """

    events: Records
    heads: Records

    def take(self, indexes: Array) -> "Routes":
        return Routes(self.events.take(indexes, axis=0), self.heads[indexes])

    def put(self, indexes: Array, routes: "Routes") -> None:
        # Copy them as plain numbers, since NumPy copies records slowly, one field at a time.
        self.events.view(np.int64)[indexes] = routes.events.view(np.int64)
        self.heads[indexes] = routes.heads


def empty_routes(count: int, max_events: int) -> Routes:
    """Allocate routes that can each grow to `max_events`. Refresh a route before using it."""
    return Routes(np.zeros((count, max_events + 2), _EVENT), np.zeros(count, _HEAD))


def pack(
    data: ProblemData,
    routes: Sequence[Route],
    max_events: int,
    vehicle_classes: Array | int = ANY_VEHICLE,
) -> Routes:
    packed, schedule = empty_routes(len(routes), max_events), new_schedule_buffer(data, max_events)
    packed.heads["vehicle_class"] = vehicle_classes
    for index, route in enumerate(routes):
        put(data, packed, index, route, schedule)
    return packed


def put(
    data: ProblemData, routes: Routes, index: int, route: Route, schedule: ScheduleBuffer
) -> bool:
    """Store the route at this index, and return whether it keeps every rule."""
    routes.events["option"][index, 1 : len(route) + 1] = route
    routes.heads["size"][index] = len(route)
    return update_and_check(data, routes, index, schedule)


def can_drive(data: ProblemData, route: Route, vehicle_class: int) -> bool:
    alone = empty_routes(1, len(route))
    alone.heads["vehicle_class"] = vehicle_class
    return put(data, alone, 0, route, new_schedule_buffer(data, len(route)))


def route_at(routes: Routes, index: int) -> Route:
    stop_options: Route = routes.events["option"][index, 1 : routes.heads["size"][index] + 1]
    return stop_options.astype(np.int64)


def unpack(routes: Routes) -> list[Route]:
    """Return the routes that are not empty."""
    return [route_at(routes, int(index)) for index in np.flatnonzero(routes.heads["size"])]


@kernel
def refresh(data: ProblemData, routes: Routes, index: int) -> bool:
    """Recompute a route's times, loads, cost and fingerprint from its stop options.

    Return whether it keeps the time windows and the capacity. Other rules are not checked.
    """
    events, head = routes.events[index], routes.heads[index]
    end, vehicle_class = head.size + 1, data.vehicle_classes[head.vehicle_class]
    first = events[0]
    if head.is_piece:
        events[end].option, deadline = head.last_option, head.deadline
        fingerprint = scramble(pair_hash(first.earliest_end, deadline)) + np.uint64(first.load)
    else:
        first.option, events[end].option = vehicle_class.start, vehicle_class.start + 1
        start = data.stop_options[vehicle_class.start]
        first.stop, first.request, first.load = start.stop, start.request, vehicle_class.load
        first.earliest, first.service, first.earliest_end = start.earliest, 0, start.earliest
        deadline, fingerprint = NEVER, np.uint64(0)
    stop, ready, load, drive, walk = first.stop, first.earliest_end + 0, first.load + 0, 0, 0
    first.latest_start, is_feasible = NEVER, fits(load, vehicle_class.capacity)
    for position in range(1, end + 1):
        event = events[position]
        option = data.stop_options[event.option]
        time = max(arrival(data, stop, option.stop, ready), option.earliest)
        drive += data.legs[stop, option.stop]
        walk += option.cost
        load += option.load
        is_feasible &= (time <= option.latest) & fits(load, vehicle_class.capacity)
        stop, ready = option.stop, time + option.service
        event.stop, event.request, event.load = stop, option.request, load
        event.earliest, event.service = option.earliest, option.service
        event.earliest_end, event.latest_start = ready, option.latest
        fingerprint += pair_hash(events[position - 1].option, event.option)
    events[end].latest_start = deadline = min(events[end].latest_start, deadline)
    is_feasible &= ready - events[end].service <= deadline
    for position in range(end - 1, -1, -1):
        event = events[position]
        latest = latest_end(data, event.stop, stop, deadline) - event.service
        stop, deadline = event.stop, min(event.latest_start, latest)
        event.latest_start = deadline
    head.cost, head.fingerprint = DRIVE_COST * drive + walk, fingerprint
    return bool(is_feasible)


@subroutine
def keeps_all_rules(
    data: ProblemData, routes: Routes, index: int, schedule: ScheduleBuffer
) -> bool:
    """Check the rules that `refresh` leaves out, and price the route if costs are money."""
    head = routes.heads[index]
    verdict = recall(schedule, head.fingerprint)
    if verdict == UNKNOWN:
        for position in range(1, head.size + 1):
            schedule.steps[position].option = routes.events[index, position].option
        vehicle = data.vehicle_classes[head.vehicle_class]
        verdict = judge(data, schedule, vehicle, head.size, head.fingerprint)
    if data.is_priced and verdict != INFEASIBLE:
        head.cost = verdict
    return verdict != INFEASIBLE


@kernel
def update_and_check(
    data: ProblemData, routes: Routes, index: int, schedule: ScheduleBuffer
) -> bool:
    """Refresh a route, price it if costs are money, and return whether it keeps every rule."""
    return refresh(data, routes, index) and (
        (data.windows_suffice and not data.is_priced)
        or keeps_all_rules(data, routes, index, schedule)
    )


@inlined
def copy_route(source: Routes, source_index: int, target: Routes, target_index: int) -> None:
    for position in range(source.heads[source_index].size + 2):
        target.events[target_index, position] = source.events[source_index, position]
    target.heads[target_index] = source.heads[source_index]


@inlined
def drop_request(routes: Routes, index: int, request: int) -> None:
    """Remove a request's two events. Refresh the route after the last such removal."""
    events, size = routes.events[index], 0
    for position in range(1, routes.heads[index].size + 1):
        if events[position].request != request:
            size += 1
            events[size].option = events[position].option
            events[size].request = events[position].request
    routes.heads[index].size = size
