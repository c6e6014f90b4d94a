"""Ruin: removes runs of consecutive events from the routes that pass near one trip at its time.

The method follows Christiaens and Vanden Berghe, Slack Induction by String Removals (2020).
"""

from typing import NamedTuple

import numpy as np

from meetride_db.solver.core.data import ProblemData, has_choice_of_classes
from meetride_db.solver.core.insertion import first_gap_open_at
from meetride_db.solver.core.routes import drop_request, refresh, update_and_check
from meetride_db.solver.jit import Records, below, inlined, subroutine, uniform
from meetride_db.solver.search.operators.tail_exchange import exchange_tails
from meetride_db.solver.search.workspace import Workspace, mark_removed, touch

_FAR = 1e18


class Centre(NamedTuple):
    """The centre of a ruin: one end of a trip, a time in its window, and its route or -1."""

    option: int
    time: int
    route: int


@subroutine
def choose_centre(data: ProblemData, workspace: Workspace) -> Centre:
    """Choose where the next few moves ruin, and find the routes that pass near that place."""
    chance = workspace.settings[0].unassigned_centre_chance
    if workspace.counters[0].unassigned and uniform(workspace.random) < chance:
        centre = _centre_on_unassigned(data, workspace)
    else:
        centre = _centre_on_route(workspace)
    _measure_routes(data, workspace, centre)
    return centre


@subroutine
def ruin(data: ProblemData, workspace: Workspace, centre: Centre) -> bool:
    """Move requests to `workspace.removed`. Return False if a route then breaks a rule."""
    random, settings = workspace.random, workspace.settings[0]
    for route in range(len(workspace.routes.heads)):
        slot = workspace.slots[route]
        slot.noisy_distance = slot.distance * (1 + settings.distance_noise * uniform(random))
    strings = 1 + below(random, settings.most_strings)
    if uniform(random) < settings.tails_chance:
        one = _touch_nearest(data, workspace, centre)
        is_any = has_choice_of_classes(data) and uniform(random) < settings.any_partner_chance
        other = (
            _touch_any(data, workspace, centre)
            if is_any
            else _touch_nearest(data, workspace, centre)
        )
        is_whole = is_any and uniform(random) < 0.5
        if min(one, other) < 0 or not exchange_tails(data, workspace, one, other, is_whole):
            return False
        strings -= 2
    for _ in range(strings):
        route = _touch_nearest(data, workspace, centre)
        if route >= 0 and not _remove_string(data, workspace, route):
            return False
    _shortlist(workspace)
    return True


@inlined
def _shortlist(workspace: Workspace) -> None:
    """Put the routes near the centre first. Removed requests are tried only in those."""
    count, total, settings = len(workspace.routes.heads), 0.0, workspace.settings[0]
    for route in range(count):
        total += workspace.slots[route].nearness
    limit = (
        _FAR if count <= settings.always_shortlisted else settings.shortlist_reach * total / count
    )
    near, far = 0, count - 1
    for route in range(count):
        slot = workspace.slots[route]
        is_near = (slot.nearness <= limit) | (slot.is_touched != 0)
        workspace.by_nearness[near] = workspace.by_nearness[far] = route
        near, far = near + is_near, far - 1 + is_near
    workspace.counters[0].shortlisted = near


@inlined
def _centre_on_unassigned(data: ProblemData, workspace: Workspace) -> Centre:
    """Centre the ruin on the last unassigned request, which this move will try to place."""
    wanted = data.requests[workspace.unassigned[workspace.counters[0].unassigned - 1]]
    index = wanted.first_pickup + below(workspace.random, wanted.options_end - wanted.first_pickup)
    option = data.stop_options[index]
    time = option.earliest + below(workspace.random, option.latest - option.earliest + 1)
    return Centre(index, time, -1)


@inlined
def _centre_on_route(workspace: Workspace) -> Centre:
    counters, route = workspace.counters[0], below(workspace.random, len(workspace.routes.heads))
    events, size = workspace.routes.events[route], workspace.routes.heads[route].size
    if size == 0:
        return Centre(0, counters.focus_start, -1)
    first = min(size - 1, first_gap_open_at(events, size, counters.focus_start))
    count = max(1, first_gap_open_at(events, size, counters.focus_end) - first)
    position = 1 + first + below(workspace.random, count)
    event = events[position]
    time = event.earliest_end + below(workspace.random, event.latest_start - event.earliest_end + 1)
    return Centre(int(np.int64(event.option)), time, route)


@inlined
def _measure_routes(data: ProblemData, workspace: Workspace, centre: Centre) -> None:
    """Record how far each route passes from both ends of the centre's trip, in seconds."""
    option = data.stop_options[centre.option]
    wanted = data.requests[option.request]
    far_end, far_time = wanted.first_dropoff, centre.time + wanted.shortest_ride
    if option.load < 0:
        far_end, far_time = wanted.first_pickup, centre.time - wanted.shortest_ride
    far_stop = data.stop_options[far_end].stop
    for route in range(len(workspace.routes.heads)):
        events, size = workspace.routes.events[route], workspace.routes.heads[route].size
        slot = workspace.slots[route]
        near = _nearest_event(data, events, size, option.stop, centre.time)[0]
        far = _nearest_event(data, events, size, far_stop, far_time)[0]
        slot.nearness = near if size else 0.0
        slot.distance = near + far + 1
    if centre.route >= 0:
        workspace.slots[centre.route].distance = 0


@inlined
def _nearest_event(
    data: ProblemData, events: Records, size: int, stop: int, time: int
) -> tuple[float, int]:
    least, nearest = _FAR, 0
    middle = first_gap_open_at(events, size, time)
    for position in range(max(1, middle - 1), min(size, middle + 2) + 1):
        event = events[position]
        drive = min(data.legs[stop, event.stop], data.legs[event.stop, stop])
        distance = drive + max(event.earliest_end - time, time - event.latest_start, 0)
        if distance < least:
            least, nearest = distance, position
    return least, nearest


@inlined
def _touch_nearest(data: ProblemData, workspace: Workspace, centre: Centre) -> int:
    """Touch and return the nearest route that is in use and not yet ruined, or return -1."""
    nearest, least, heads = -1, _FAR, workspace.routes.heads
    for route in range(len(heads)):
        slot = workspace.slots[route]
        if slot.noisy_distance < least and not slot.is_touched and heads[route].size:
            nearest, least = route, slot.noisy_distance
    if nearest >= 0:
        _touch_at(data, workspace, nearest, centre)
    return nearest


@inlined
def _touch_any(data: ProblemData, workspace: Workspace, centre: Centre) -> int:
    route = below(workspace.random, len(workspace.routes.heads))
    if workspace.slots[route].is_touched:
        return -1
    _touch_at(data, workspace, route, centre)
    return route


@inlined
def _touch_at(data: ProblemData, workspace: Workspace, route: int, centre: Centre) -> None:
    events, size = workspace.routes.events[route], workspace.routes.heads[route].size
    stop = data.stop_options[centre.option].stop
    workspace.slots[route].position = _nearest_event(data, events, size, stop, centre.time)[1]
    touch(workspace, route)


@inlined
def _remove_string(data: ProblemData, workspace: Workspace, route: int) -> bool:
    routes, counters, random = workspace.routes, workspace.counters[0], workspace.random
    size, settings = routes.heads[route].size, workspace.settings[0]
    is_rare = uniform(random) < settings.rare_string_chance
    longest = settings.longest_rare_string if is_rare else settings.longest_string
    length = 1 + below(random, min(size, longest))
    first = min(max(1, workspace.slots[route].position - below(random, length)), size - length + 1)
    already_removed = counters.removed
    for position in range(first, first + length):
        request = routes.events[route, position].request
        if not workspace.is_held[request]:
            mark_removed(workspace, request)
    for index in range(already_removed, counters.removed):
        drop_request(routes, route, workspace.removed[index])
    # With several traffic periods, a route with fewer stops can be slower, so check it again.
    if data.is_priced:
        return update_and_check(data, routes, route, workspace.schedule)
    return refresh(data, routes, route)  # The other rules wait until the move is accepted.
