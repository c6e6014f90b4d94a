"""The arrays in which one thread searches a subproblem. Kernels cannot allocate their own."""

from typing import NamedTuple

import numpy as np

from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.routes import Routes, copy_route, empty_routes
from meetride_db.solver.core.scheduling import ScheduleBuffer, new_schedule_buffer
from meetride_db.solver.jit import Array, Records, inlined
from meetride_db.solver.search.settings import SearchSettings

# A memo caches a request's cheapest insertion into the route that has this fingerprint.
# Unless costs are money, it may have been checked only for time windows and capacity.
_MEMO = np.dtype(
    [
        ("key", np.uint64),  # mixes the fingerprint and the request, since requests share rows
        ("cost", np.int64),
        *((name, np.int32) for name in ("pickup", "pickup_gap", "dropoff", "dropoff_gap")),
    ]
)
_MOST_MEMO_ROWS = 4096  # a subproblem seldom works on more requests at once
_VERDICTS = 2**16
# What the present move knows about one route.
_SLOT = np.dtype(
    [
        ("nearness", np.float64),  # how many seconds it passes from the centre of the ruin
        ("distance", np.float64),  # the same for both ends of the centre's trip
        ("noisy_distance", np.float64),
        ("position", np.int32),  # of its event that is nearest to the centre
        ("is_touched", np.int32),  # if so, its former state is in Workspace.saved
    ]
)
_COUNTERS = np.dtype(
    [
        ("unassigned", np.int64),  # the length of Workspace.unassigned
        ("removed", np.int64),  # the length of Workspace.removed
        ("shortlisted", np.int64),  # how many of Workspace.by_nearness pass near the ruin
        ("focus_start", np.int64),  # ruins are centred between these two times
        ("focus_end", np.int64),
        ("minimises_cost", np.int64),  # if not, the aim is to place the unassigned requests
    ]
)


class Workspace(NamedTuple):
    routes: Routes
    saved: Routes  # copies from before the present move, to undo it
    slots: Records  # one for each route
    by_nearness: Array  # all the routes, with those near the ruin first
    memos: Records  # [request modulo a power of two, route]
    is_held: Array  # for each request, whether it may not be removed: it is pinned, or cut in two
    unassigned: Array  # requests that have no vehicle
    removed: Array  # requests that the present move has to place
    keys: Array  # by which `removed` is sorted
    penalties: Array  # for each request, the cost of leaving it unassigned
    counters: Records
    halt: Array  # one flag, shared by all threads, that ends the round
    random: Array
    schedule: ScheduleBuffer
    settings: Records  # SearchSettings, as one record


def new_workspace(
    data: ProblemData, settings: SearchSettings, max_events: int, penalties: Array, halt: Array
) -> Workspace:
    requests = len(data.requests)
    most_routes = 2 * max(
        settings.routes_in_a_subproblem,
        settings.fewest_routes_in_a_subproblem,
        settings.fewest_routes_in_one_of_many,
    )
    return Workspace(
        routes=empty_routes(0, max_events),
        saved=empty_routes(most_routes, max_events),
        slots=np.zeros(most_routes, _SLOT),
        by_nearness=np.zeros(most_routes, np.int64),
        memos=np.zeros((min(1 << requests.bit_length(), _MOST_MEMO_ROWS), most_routes), _MEMO),
        is_held=data.requests["is_pinned"] > 0,
        unassigned=np.zeros(requests, np.int64),
        removed=np.zeros(requests, np.int64),
        keys=np.zeros(requests),
        penalties=penalties,
        counters=np.zeros(1, _COUNTERS),
        halt=halt,
        random=np.zeros(1, np.uint64),
        schedule=new_schedule_buffer(data, max_events, _VERDICTS),
        settings=settings.as_record(),
    )


@inlined
def touch(workspace: Workspace, route: int) -> None:
    """Save a route, so that the move can be undone. Call this before changing the route."""
    if not workspace.slots[route].is_touched:
        workspace.slots[route].is_touched = True
        copy_route(workspace.routes, route, workspace.saved, route)


@inlined
def mark_removed(workspace: Workspace, request: int) -> None:
    counters = workspace.counters[0]
    for index in range(counters.removed):
        if workspace.removed[index] == request:
            return
    workspace.removed[counters.removed] = request
    counters.removed += 1
