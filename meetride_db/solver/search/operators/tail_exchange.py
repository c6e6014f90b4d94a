"""The 2-opt* move: two vehicles swap the rest of their routes, which string removal cannot do."""

from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.routes import Routes, drop_request, keeps_all_rules, refresh
from meetride_db.solver.core.vehicle_classes import fits
from meetride_db.solver.jit import Records, below, inlined, subroutine, uniform
from meetride_db.solver.search.workspace import Workspace, mark_removed


@subroutine
def exchange_tails(
    data: ProblemData, workspace: Workspace, one: int, other: int, is_whole: bool
) -> bool:
    """Swap the tails of two touched routes, and return whether both are then feasible.

    Requests that are aboard at a cut, or that no longer fit, are removed. With `is_whole`, the
    vehicles swap their whole routes.
    """
    routes, saved = workspace.routes, workspace.saved
    cut_one = 0 if is_whole else _choose_cut(workspace, one)
    cut_other = 0 if is_whole else _choose_cut(workspace, other)
    if _is_pinned_after(data, routes, one, cut_one) or _is_pinned_after(
        data, routes, other, cut_other
    ):
        return False
    for route, cut, donor, donor_cut in (
        (one, cut_one, other, cut_other),
        (other, cut_other, one, cut_one),
    ):
        size = cut + saved.heads[donor].size - donor_cut
        if size + 2 > routes.events.shape[1]:
            return False
        for position in range(cut + 1, size + 1):
            routes.events[route, position] = saved.events[donor, donor_cut + position - cut]
        head, given = routes.heads[route], saved.heads[donor]
        head.size, head.sequel = size, given.sequel
        head.last_option, head.deadline = given.last_option, given.deadline
        if not _remove_those_aboard(workspace, route, cut):
            return False
    for route in (one, other):
        for index in range(workspace.counters[0].removed):
            drop_request(routes, route, workspace.removed[index])
    return _make_feasible(data, workspace, one) and _make_feasible(data, workspace, other)


@inlined
def _is_pinned_after(data: ProblemData, routes: Routes, route: int, cut: int) -> bool:
    if data.vehicle_classes[routes.heads[route].vehicle_class].is_kept:
        for position in range(cut + 1, routes.heads[route].size + 1):
            if data.requests[routes.events[route, position].request].is_pinned:
                return True
    return False


@inlined
def _choose_cut(workspace: Workspace, route: int) -> int:
    """Choose a gap near the centre of the ruin, preferring one with few people aboard."""
    events, centre = workspace.routes.events[route], workspace.slots[route].position
    best, least = 0, 1e9
    for cut in range(max(0, centre - 3), min(workspace.routes.heads[route].size, centre + 2) + 1):
        score = events[cut].load + workspace.settings[0].cut_noise * uniform(workspace.random)
        if score < least:
            best, least = cut, score
    return best


@inlined
def _remove_those_aboard(workspace: Workspace, route: int, cut: int) -> bool:
    """Return False if one of them may not be removed."""
    events, size = workspace.saved.events[route], workspace.saved.heads[route].size
    aboard, position = events[cut].load, cut + 1
    while aboard > 0:
        leaving = events[position - 1].load - events[position].load
        if position > size or (leaving > 0 and workspace.is_held[events[position].request]):
            return False
        if leaving > 0:
            pickup = position - 1
            while events[pickup].request != events[position].request:
                pickup -= 1
            if pickup <= cut:
                mark_removed(workspace, events[position].request)
                aboard -= leaving
        position += 1
    return True


@subroutine
def _make_feasible(data: ProblemData, workspace: Workspace, route: int) -> bool:
    """Remove requests at the first late or overfull event until the route is feasible."""
    routes, events = workspace.routes, workspace.routes.events[route]
    head = routes.heads[route]
    while not refresh(data, routes, route):
        late = 1
        while late < head.size and _keeps_rules(
            data, events[late], data.vehicle_classes[head.vehicle_class]
        ):
            late += 1
        request = events[max(1, late - below(workspace.random, 2))].request
        if not head.size or workspace.is_held[request]:
            return False
        mark_removed(workspace, request)
        drop_request(routes, route, request)
    if data.windows_suffice and not data.is_priced:
        return True
    return keeps_all_rules(data, routes, route, workspace.schedule)


@inlined
def _keeps_rules(data: ProblemData, event: Records, vehicle_class: Records) -> bool:
    is_on_time = event.earliest_end - event.service <= data.stop_options[event.option].latest
    return bool(is_on_time and fits(event.load, vehicle_class.capacity))
