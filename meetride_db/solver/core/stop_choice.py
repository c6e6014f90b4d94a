"""Chooses better stops for a route, without changing which requests it serves."""

from meetride_db.solver.core.data import DRIVE_COST, ProblemData
from meetride_db.solver.core.insertion import find_insertion, insert
from meetride_db.solver.core.routes import Routes, copy_route, drop_request, update_and_check
from meetride_db.solver.core.scheduling import ScheduleBuffer
from meetride_db.solver.jit import Records, inlined, kernel, subroutine


@kernel
def merge_stops(
    data: ProblemData, routes: Routes, index: int, trial: Routes, schedule: ScheduleBuffer
) -> None:
    """Reinsert each request where it is cheapest, which is often at a stop already in use."""
    for position in range(1, routes.heads[index].size + 1):
        event = routes.events[index, position]
        if data.requests[event.request].is_pinned or data.stop_options[event.option].load < 0:
            continue
        copy_route(routes, index, trial, 0)
        drop_request(trial, 0, event.request)
        if update_and_check(data, trial, 0, schedule):
            saving = routes.heads[index].cost - trial.heads[0].cost
            insertion = find_insertion(data, trial, 0, event.request, saving, schedule)
            if insertion.pickup >= 0:
                insert(data, trial, 0, insertion, schedule)
                copy_route(trial, 0, routes, index)


@kernel
def swap_stops(
    data: ProblemData, routes: Routes, index: int, trial: Routes, schedule: ScheduleBuffer
) -> None:
    """Move each visit, with all its riders, to a cheaper stop that they can all walk to."""
    events, size = routes.events[index], routes.heads[index].size
    first = 1 + data.vehicle_classes[routes.heads[index].vehicle_class].aboard
    while first <= size:
        last = first
        while last < size and events[last + 1].stop == events[first].stop:
            last += 1
        start, end = _alternatives(data, events[first].option)
        for alternative in range(start, end):
            stop = data.stop_options[alternative].stop
            if not _may_gain(data, events, first, last, stop):
                continue
            copy_route(routes, index, trial, 0)
            if (
                _move_visit(data, trial, first, last, stop)
                and update_and_check(data, trial, 0, schedule)
                and trial.heads[0].cost < routes.heads[index].cost
            ):
                copy_route(trial, 0, routes, index)
        first = last + 1


@inlined
def _may_gain(data: ProblemData, events: Records, first: int, last: int, stop: int) -> bool:
    """Whether moving a visit could cost less, if all its riders' walks shrank to nothing."""
    before, here, after = events[first - 1].stop, events[first].stop, events[last + 1].stop
    legs, saving = data.legs, 0
    for position in range(first, last + 1):
        saving += data.stop_options[events[position].option].cost
    added = legs[before, stop] + legs[stop, after] - legs[before, here] - legs[here, after]
    return bool(data.is_priced or DRIVE_COST * added < saving)


@inlined
def _alternatives(data: ProblemData, option: int) -> tuple[int, int]:
    """Return the index range of the stop options at the same end of the same request."""
    request = data.requests[data.stop_options[option].request]
    if option < request.first_dropoff:
        return request.first_pickup, request.first_dropoff
    return request.first_dropoff, request.options_end


@subroutine
def _move_visit(data: ProblemData, trial: Routes, first: int, last: int, stop: int) -> bool:
    events = trial.events[0]
    for position in range(first, last + 1):
        event, partner = events[position], 1
        while partner == position or events[partner].request != event.request:
            partner += 1
        start, end = _alternatives(data, event.option)
        while start < end and data.stop_options[start].stop != stop:
            start += 1
        if start == end or not _is_candidate(data, start, events[partner].option):
            return False
        event.option = start
    return True


@inlined
def _is_candidate(data: ProblemData, one: int, other: int) -> bool:
    request = data.requests[data.stop_options[one].request]
    row, column = min(one, other) - request.first_pickup, max(one, other) - request.first_dropoff
    dropoffs = request.options_end - request.first_dropoff
    return bool(data.pairings[request.first_pairing + row * dropoffs + column])
