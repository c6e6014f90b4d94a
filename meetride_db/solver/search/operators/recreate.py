"""Recreate: inserts removed requests one by one, each at its cheapest position and stops."""

from typing import Any

import numpy as np

from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.insertion import (
    IMPOSSIBLE,
    Insertion,
    cheapest_by_driving,
    find_insertion,
    insert,
    no_insertion,
    verdict_on,
)
from meetride_db.solver.core.routes import Routes
from meetride_db.solver.core.verdicts import INFEASIBLE
from meetride_db.solver.jit import Records, below, inlined, scramble, subroutine, uniform
from meetride_db.solver.search.workspace import Workspace, touch


@subroutine
def order_removed(data: ProblemData, workspace: Workspace, first_unassigned: int) -> None:
    """Sort the removed requests by a rule that is drawn at random.

    Those from index `first_unassigned` on were already unassigned before this move.
    """
    rule = below(workspace.random, 11)
    unassigned_first = uniform(workspace.random) < workspace.settings[0].unassigned_first_chance
    removed, keys = workspace.removed, workspace.keys
    for index in range(workspace.counters[0].removed):
        request = removed[index]
        key = _sort_key(data.requests[request], rule, uniform(workspace.random))
        if unassigned_first and index >= first_unassigned:
            key -= 1e10
        while index and keys[index - 1] > key:
            keys[index], removed[index] = keys[index - 1], removed[index - 1]
            index -= 1
        keys[index], removed[index] = key, request


@inlined
def _sort_key(wanted: Records, rule: int, chance: float) -> float:
    """Sort at random, or by longest ride, narrowest window, earliest or latest pickup."""
    if rule < 4:
        return chance
    if rule < 7:
        return chance - float(wanted.shortest_ride)
    if rule < 9:
        return chance + float(wanted.latest_pickup - wanted.earliest_pickup)
    return chance + float(wanted.latest_pickup if rule == 9 else -wanted.latest_pickup)


@subroutine
def place(
    data: ProblemData, workspace: Workspace, request: int, routes_tried: int, bound: int
) -> int:
    """Insert the request where it costs least, below `bound`. Return the cost, or IMPOSSIBLE."""
    routes, schedule = workspace.routes, workspace.schedule
    memos = workspace.memos[request & (len(workspace.memos) - 1)]
    while True:
        route, best = _cheapest(data, workspace, memos, request, routes_tried, bound)
        if route < 0:
            return IMPOSSIBLE
        # Only the winner is timed. If it fails, its route competes again with its true best.
        if (
            data.windows_suffice
            or data.is_priced
            or verdict_on(data, routes, route, best, schedule) != INFEASIBLE
        ):
            break
        true_best = find_insertion(data, routes, route, request, IMPOSSIBLE, schedule)
        _remember(memos[route], _key(routes, route, request), true_best)
    touch(workspace, route)
    insert(data, routes, route, best, schedule)
    return best.cost


@inlined
def _cheapest(
    data: ProblemData,
    workspace: Workspace,
    memos: Records,
    request: int,
    routes_tried: int,
    bound: int,
) -> tuple[int, Insertion]:
    routes, schedule = workspace.routes, workspace.schedule
    best, best_route, blink_chance = no_insertion(bound), -1, workspace.settings[0].blink_chance
    for route in workspace.by_nearness[:routes_tried]:
        memo, key = memos[route], _key(routes, route, request)
        if memo.key == key:
            if memo.cost >= best.cost:
                continue
            found = _recall(memo)
        else:
            # A route that this move has changed is unlikely to occur again, so it gets no memo.
            is_changed = workspace.slots[route].is_touched
            limit = best.cost if is_changed else IMPOSSIBLE
            if data.is_priced:
                found = find_insertion(data, routes, route, request, limit, schedule)
            else:
                found = cheapest_by_driving(data, routes, route, request, limit, schedule, False)
            if not is_changed:
                _remember(memo, key, found)
        if found.cost < best.cost and uniform(workspace.random) >= blink_chance:
            best, best_route = found, route
    return best_route, best


@inlined
def _key(routes: Routes, route: int, request: int) -> Any:
    return routes.heads[route].fingerprint ^ scramble(np.uint64(request))


@inlined
def _remember(memo: Records, key: Any, found: Insertion) -> None:
    memo.key = key
    memo.cost, memo.pickup, memo.pickup_gap, memo.dropoff, memo.dropoff_gap = found


@inlined
def _recall(memo: Records) -> Insertion:
    # Adding 0 widens each field to the 64 bits that Numba's Insertion has.
    return Insertion(
        memo.cost, memo.pickup + 0, memo.pickup_gap + 0, memo.dropoff + 0, memo.dropoff_gap + 0
    )
