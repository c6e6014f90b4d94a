"""The earliest and the latest times of a route's events, exact about the door-to-door limit.

Windows and legs alone need one pass. A journey that lasts too long moves its other end, which may
stretch other journeys, so passes repeat until nothing moves or a window is missed.
"""

from typing import NamedTuple

import numpy as np

from meetride_db.solver.compiled import Array, inlined, kernel
from meetride_db.solver.model import Model
from meetride_db.solver.travel import arrival, last_ready


class Draft(NamedTuple):
    """Working space for one route."""

    options: Array
    times: Array
    spare: Array
    position_of_request: Array


def new_draft(model: Model, events: int) -> Draft:
    sizes = (events, events, events, len(model.requests))
    return Draft(*(np.zeros(size, np.int64) for size in sizes))


@inlined
def _longest_gap(model: Model, pickup: int, dropoff: int) -> int:
    on, off = model.options[pickup], model.options[dropoff]
    ride = model.requests[on.request].max_journey - on.walk - off.walk
    return int(ride + on.service + model.dwell)


@inlined
def _goes_in_circles(model: Model, passes: int, size: int) -> bool:
    """At one pace, Bellman and Ford's bound holds. At several, only a window ends the passes."""
    return passes > size // 2 + 1 and len(model.periods) == 1


@kernel
def push_later(model: Model, draft: Draft, size: int) -> bool:
    """Raise draft.times to the least that keep every rule. False if there are none."""
    passes, moved = 0, True
    while moved:
        if _goes_in_circles(model, passes, size):
            return False
        passes, moved = passes + 1, False
        previous, ready = model.options[-1], 0
        for position in range(size):
            option = model.options[draft.options[position]]
            time = max(draft.times[position], option.earliest)
            if position:
                time = max(time, arrival(model, previous.stop, option.stop, ready))
            if time > option.latest:
                return False
            draft.times[position] = time
            previous, ready = option, time + option.service
            if option.load > 0:
                draft.position_of_request[option.request] = position
            elif model.journeys_bind:
                pickup = draft.position_of_request[option.request]
                needed = time - _longest_gap(model, draft.options[pickup], draft.options[position])
                if draft.times[pickup] < needed:
                    draft.times[pickup], moved = needed, True
    return True


@kernel
def pull_earlier(model: Model, draft: Draft, size: int) -> None:
    """Lower draft.times to the greatest that keep every rule. There must be some."""
    moved = True
    while moved:
        moved = False
        for position in range(size - 1, -1, -1):
            option = model.options[draft.options[position]]
            time = min(draft.times[position], option.latest)
            if position < size - 1:
                following = model.options[draft.options[position + 1]]
                ready = last_ready(model, option.stop, following.stop, draft.times[position + 1])
                time = min(time, ready - option.service)
            draft.times[position] = time
            if option.load < 0:
                draft.position_of_request[option.request] = position
            elif model.journeys_bind:
                dropoff = draft.position_of_request[option.request]
                gap = _longest_gap(model, draft.options[position], draft.options[dropoff])
                if draft.times[dropoff] > time + gap:
                    draft.times[dropoff], moved = time + gap, True


@kernel
def has_times(model: Model, draft: Draft, size: int) -> bool:
    """Whether draft.options can be timed. If so, draft.times holds the earliest times."""
    draft.times[:size] = model.options[-1].earliest
    return push_later(model, draft, size)


@kernel
def mark_rideable(model: Model, candidates: Array, draft: Draft, rideable: Array) -> None:
    """Which candidates keep every rule with a vehicle to themselves."""
    for index in range(len(candidates)):
        draft.options[0], draft.options[1] = candidates[index, 0], candidates[index, 1]
        fits = model.options[candidates[index, 0]].load <= model.capacity
        rideable[index] = fits and has_times(model, draft, 2)
