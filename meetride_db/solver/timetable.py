"""Gives a finished route its times, and gathers its events into visits."""

from itertools import groupby

import numpy as np

from meetride_db.solver.compiled import Array
from meetride_db.solver.model import Model
from meetride_db.solver.problem import NEVER, Route, Visit
from meetride_db.solver.schedule import Draft, has_times, new_draft, pull_earlier, push_later
from meetride_db.solver.travel import arrival


def _earliest(model: Model, route: Route) -> Draft:
    draft = new_draft(model, len(route))
    draft.options[:] = route
    if not has_times(model, draft, len(route)):
        raise AssertionError("the solver built a route that cannot be driven")
    return draft


def earliest_compact_times(model: Model, route: Route) -> Array:
    """The route ends as early as it can, and starts as late as that allows."""
    draft = _earliest(model, route)
    draft.times[:-1] = NEVER
    pull_earlier(model, draft, len(route))
    return draft.times


def times_for_riders(model: Model, route: Route) -> Array:
    """An empty vehicle sets out as late as it can; with riders aboard it loses no time."""
    draft = _earliest(model, route)
    changes = model.options["load"][route]
    draft.times[:] = NEVER
    pull_earlier(model, draft, len(route))
    draft.times[np.cumsum(changes) - changes > 0] = -NEVER
    push_later(model, draft, len(route))
    # Where it still has to wait, nobody boards sooner than the dropoffs require.
    draft.times[changes > 0] = NEVER
    pull_earlier(model, draft, len(route))
    return draft.times


def timetable(model: Model, route: Route) -> list[Visit]:
    times, options = times_for_riders(model, route), model.options[route]
    visits: list[Visit] = []
    for stop, group in groupby(range(len(route)), key=lambda event: int(options["stop"][event])):
        events = list(group)
        arrive = int(times[events[0]])
        if visits:
            previous = visits[-1]
            arrive = arrival(model, previous.stop, stop, previous.depart - model.dwell)
            if options["load"][events[0]] < 0:
                arrive = max(arrive, int(options["earliest"][events[0]]))
        ready = arrive
        for event in events:
            # A dropoff after a pickup is still made on arrival, and holds nobody up.
            start = times[event] if options["load"][event] > 0 else options["earliest"][event]
            ready = max(ready, int(start)) + int(options["service"][event])
        visits.append(Visit(stop, arrive, ready + model.dwell, tuple(route[events].tolist())))
    return visits
