"""The search's inner loop: ruin and recreate, under simulated annealing.

A solution's cost is that of its routes, plus the penalties of its unassigned requests.
"""

import math

from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.insertion import IMPOSSIBLE
from meetride_db.solver.core.routes import copy_route, keeps_all_rules
from meetride_db.solver.jit import below, inlined, kernel, uniform
from meetride_db.solver.search.operators.recreate import order_removed, place
from meetride_db.solver.search.operators.ruin import Centre, choose_centre, ruin
from meetride_db.solver.search.workspace import Workspace


@kernel
def anneal(data: ProblemData, workspace: Workspace, iterations: int, temperature: float) -> None:
    """Try this many moves on the workspace's routes, and undo those that are not accepted."""
    centre, moves_left = Centre(0, 0, 0), 0
    for _ in range(iterations):
        if workspace.halt[0]:
            return
        # The accepted rise in cost is drawn first, so that a move can stop once it exceeds that.
        allowance = -temperature * math.log(1 - uniform(workspace.random))
        workspace.counters[0].removed = 0
        if not moves_left:
            _draw_unassigned(workspace)
            centre = choose_centre(data, workspace)
            moves_left = workspace.settings[0].moves_at_a_centre
        moves_left -= 1
        accepted = ruin(data, workspace, centre) and _recreate_within(
            data, workspace, allowance, workspace.settings[0].reserve * temperature
        )
        for route in range(len(workspace.routes.heads)):
            if workspace.slots[route].is_touched:
                workspace.slots[route].is_touched = False
                if not accepted:
                    copy_route(workspace.saved, route, workspace.routes, route)


@inlined
def _draw_unassigned(workspace: Workspace) -> None:
    """Move a few random unassigned requests to the end of their list, where moves try them."""
    unassigned, count = workspace.unassigned, int(workspace.counters[0].unassigned)
    tried = min(count, workspace.settings[0].unassigned_tried)
    for last in range(count - 1, count - 1 - tried, -1):
        drawn = below(workspace.random, last + 1)
        unassigned[drawn], unassigned[last] = unassigned[last], unassigned[drawn]


@inlined
def _recreate_within(
    data: ProblemData, workspace: Workspace, allowance: float, reserve: float
) -> bool:
    """Reinsert the removed requests. Return False once the cost rises by more than `allowance`.

    Give up sooner if less than `reserve` is left for each request that is still to be placed.
    """
    counters = workspace.counters[0]
    tried = min(counters.unassigned, workspace.settings[0].unassigned_tried)
    for route in range(len(workspace.routes.heads)):
        if workspace.slots[route].is_touched:
            allowance += workspace.saved.heads[route].cost - workspace.routes.heads[route].cost
    # A tail exchange that leaves nothing to insert is always accepted, except when minimising cost.
    if counters.minimises_cost and not counters.removed + tried and allowance < 0:
        return False
    untried, ruined = counters.unassigned - tried, counters.removed
    for index in range(tried):
        workspace.removed[ruined + index] = workspace.unassigned[untried + index]
        allowance += workspace.penalties[workspace.unassigned[untried + index]]
    counters.removed += tried
    order_removed(data, workspace, ruined)
    left = 0
    waiting = counters.removed
    for request in workspace.removed[: counters.removed]:
        waiting -= 1
        routes_tried = counters.shortlisted
        for other in workspace.unassigned[untried : counters.unassigned]:
            if other == request:
                routes_tried = len(workspace.routes.heads)
        bound = min(allowance, workspace.penalties[request]) if data.is_priced else allowance
        cost = place(data, workspace, request, routes_tried, int(bound) + 1)
        if cost == IMPOSSIBLE:
            cost = workspace.penalties[request]
            workspace.removed[left] = request
            left += 1
        allowance -= cost
        if allowance < reserve * waiting:
            return False
    if not (data.windows_suffice or _touched_routes_keep_all_rules(data, workspace)):
        return False
    for index in range(left):
        workspace.unassigned[untried + index] = workspace.removed[index]
    counters.unassigned = untried + left
    return True


@inlined
def _touched_routes_keep_all_rules(data: ProblemData, workspace: Workspace) -> bool:
    for route in range(len(workspace.routes.heads)):
        if workspace.slots[route].is_touched and not keeps_all_rules(
            data, workspace.routes, route, workspace.schedule
        ):
            return False
    return True
