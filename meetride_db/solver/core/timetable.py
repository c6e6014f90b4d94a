"""Gives a finished route its times, and gathers its events into visits."""

from collections.abc import Iterator

import numpy as np

from meetride_db.solver.core.breaks import find_schedule
from meetride_db.solver.core.data import NO_PREFERENCE, NOT_PROMISED, ProblemData
from meetride_db.solver.core.punctuality import (
    ROUNDING,
    has_punctuality,
    measure_risks,
    measure_shortfalls,
)
from meetride_db.solver.core.scheduling import (
    ScheduleBuffer,
    new_schedule_buffer,
    propagate_earliest,
    propagate_latest,
)
from meetride_db.solver.core.travel_time import arrival, latest_end
from meetride_db.solver.core.vehicle_classes import ANY_VEHICLE
from meetride_db.solver.jit import Array, Records
from meetride_db.solver.problem import NEVER, Route, Visit

# A timetable uses only this share of the allowed risk, so that it still holds once it is promised.
_SHARE_OF_THE_RISK = 0.98
_SMALLEST_SHIFT_SECONDS = 3
_GROWTH_OF_THE_SHIFT = 1.25


def _earliest(data: ProblemData, route: Route, vehicle_class: Records) -> ScheduleBuffer:
    schedule = new_schedule_buffer(data, len(route))
    schedule.steps["option"][1:-1] = route
    if not find_schedule(data, schedule, vehicle_class, len(route)):
        raise AssertionError("the solver built a route that cannot be driven")
    return schedule


def earliest_compact_times(data: ProblemData, route: Route) -> Array:
    """Return event times by which the route ends earliest, and starts as late as that allows."""
    vehicle_class = data.vehicle_classes[ANY_VEHICLE]
    schedule = _earliest(data, route, vehicle_class)
    times: Array = schedule.steps["time"]
    times[:-1] = NEVER
    propagate_latest(data, schedule, vehicle_class, len(route), True)
    return times[1:-1]


def _final_steps(data: ProblemData, route: Route, vehicle_class: Records) -> Records:
    schedule = _earliest(data, route, vehicle_class)
    if len(route):
        (_time_punctually if has_punctuality(data) else _time)(data, schedule, vehicle_class)
    return schedule.steps


def _time(data: ProblemData, schedule: ScheduleBuffer, vehicle_class: Records) -> None:
    """Choose the times that suit the riders best, within the shortest duty if hours are paid."""
    latest = _latest_for_riders(data, schedule.steps)
    if vehicle_class["second_cost"]:
        _hold_to_the_shortest_duty(data, schedule, vehicle_class, latest)
    _time_for_riders(data, schedule, vehicle_class, latest)


def _time_punctually(data: ProblemData, schedule: ScheduleBuffer, vehicle_class: Records) -> None:
    """Bring the timetable forward, little by little, until each rider has the chance that is due.

    That is the chance that the problem asks for, or else the best that the route can give.
    """
    steps, size, earliest = schedule.steps, len(schedule.steps) - 2, schedule.steps.copy()
    limits, shortfalls = np.zeros(size + 2), np.zeros(size + 2, np.int64)
    measure_risks(data, schedule, vehicle_class, size, limits)
    limits = np.maximum(limits + ROUNDING / 2, _SHARE_OF_THE_RISK * data.delays.allowed_risk)
    smallest_shift = float(_SMALLEST_SHIFT_SECONDS)
    while True:
        _time(data, schedule, vehicle_class)
        measure_shortfalls(data, schedule, vehicle_class, size, limits, shortfalls)
        if not shortfalls.any():
            return
        movable = np.flatnonzero(steps["time"] > earliest["time"])
        for dropoff in np.flatnonzero(shortfalls):
            # Where the dropoff is as early as it can be, slack before it helps instead.
            step = movable[movable <= dropoff][-1]
            sooner = steps["time"][step] - max(shortfalls[dropoff], int(smallest_shift))
            earliest["latest"][step] = max(
                earliest["time"][step], min(earliest["latest"][step], sooner)
            )
        steps[:], smallest_shift = earliest, smallest_shift * _GROWTH_OF_THE_SHIFT


def _latest_for_riders(data: ProblemData, steps: Records) -> Array:
    """Return for each step the time that riders would like it not to pass, or NEVER."""
    stop_options = data.stop_options[steps["option"]]
    riders, boards = data.requests[stop_options["request"]], stop_options["load"] > 0
    # A rider who booked a departure time leaves as early as possible, unless used to another time.
    wishes = np.where(
        riders["preferred"] == NO_PREFERENCE, -NEVER * riders["is_eager"], riders["preferred"]
    )
    has_a_wish = boards & ((riders["preferred"] != NO_PREFERENCE) | (riders["is_eager"] > 0))
    is_last = np.diff(stop_options["stop"].astype(np.int64), append=-1) != 0
    visit = np.cumsum(is_last) - is_last
    departures = np.full(len(steps), 2 * NEVER)
    np.minimum.at(departures, visit[has_a_wish], wishes[has_a_wish])
    latest = np.where(is_last, departures[visit] - data.dwell - stop_options["service"], NEVER)
    on_time = riders["due"] - stop_options["walk"]  # The late margin is used only where needed.
    may_be_hurried = (stop_options["load"] < 0) & (riders["promised"] == NOT_PROMISED)
    return np.minimum(latest, np.where(may_be_hurried, on_time, NEVER))


def _time_for_riders(
    data: ProblemData, schedule: ScheduleBuffer, vehicle_class: Records, wishes: Array
) -> None:
    """Move the steps from their earliest times to their final ones.

    An empty vehicle sets out as late as the wishes allow. With riders aboard, it waits as little as
    possible.
    """
    steps, times, size = schedule.steps, schedule.steps["time"], len(schedule.steps) - 2
    times[:] = latest = np.maximum(times, wishes)
    propagate_latest(data, schedule, vehicle_class, size, True)
    hurries = np.append(False, steps["load"][:-1] > 0) & ~_keeps_its_time(data, steps)
    times[hurries] = times[-1] = -NEVER
    propagate_earliest(data, schedule, vehicle_class, size, True)
    # If the vehicle must still wait, it does so before riders board rather than with them aboard.
    may_wait = (data.stop_options["load"][steps["option"]] > 0) | (np.arange(size + 2) == 0)
    times[may_wait] = latest[may_wait]
    propagate_latest(data, schedule, vehicle_class, size, True)


def _keeps_its_time(data: ProblemData, steps: Records) -> Array:
    """Mark the pickups that have a promised time, so that planning again does not move them."""
    stop_options = data.stop_options[steps["option"]]
    is_promised = data.requests["promised"][stop_options["request"]] != NOT_PROMISED
    keeps: Array = is_promised & (stop_options["load"] > 0)
    return keeps


def _hold_to_the_shortest_duty(
    data: ProblemData, schedule: ScheduleBuffer, vehicle_class: Records, wishes: Array
) -> None:
    """Narrow the start and the end to a shortest duty, and leave the steps at their earliest."""
    steps, times, size = schedule.steps, schedule.steps["time"], len(schedule.steps) - 2
    if not vehicle_class["is_under_way"]:
        _time_for_riders(data, schedule, vehicle_class, wishes)
        times[:-1] = NEVER
        propagate_latest(data, schedule, vehicle_class, size, True)
        steps["earliest"][0], times[1:] = times[0], -NEVER
        propagate_earliest(data, schedule, vehicle_class, size, True)
    steps["latest"][-1] = times[-1]


def timetable(data: ProblemData, route: Route, vehicle_class: int = ANY_VEHICLE) -> list[Visit]:
    """Return the route's visits. A start or an end that has a place becomes a depot visit."""
    steps = _final_steps(data, route, data.vehicle_classes[vehicle_class])
    stop_options, nowhere = data.stop_options[steps["option"]], len(data.legs) - 1
    stops, times = stop_options["stop"].tolist(), steps["time"].tolist()
    visits: list[Visit] = []
    for group in _groups(steps, stops):
        first, stop = group[0], stops[group[0]]
        if stop == nowhere:
            continue
        arrive = times[first]
        if visits:
            arrive = max(_drive(data, visits[-1], stop), _opens(stop_options[first]))
        if first == 0:
            depart = times[0] + data.dwell
            if steps["has_break"][0] or data.vehicle_classes["leaves_at_once"][vehicle_class]:
                depart = int(stop_options["earliest"][0]) + data.dwell
            visits.append(Visit(stop, depart, depart, kind="depot"))
        elif first > len(route):
            visits.append(Visit(stop, arrive, arrive, kind="depot"))
        else:
            depart = _done_at(steps[group], stop_options[group], arrive) + data.dwell
            visits.append(Visit(stop, arrive, depart, tuple(steps["option"][group].tolist())))
        if steps["has_break"][group[-1]]:
            following, leave = stops[group[-1] + 1], times[group[-1] + 1]
            if following != stop:
                leave = latest_end(data, stop, following, leave) + data.dwell
            visits.append(Visit(stop, visits[-1].depart, leave, kind="break"))
    return visits


def _groups(steps: Records, stops: list[int]) -> Iterator[list[int]]:
    """Yield the positions of the steps of each visit."""
    group = [0]
    for position in range(1, len(steps)):
        is_apart = position in (1, len(steps) - 1) or steps["has_break"][position - 1]
        if is_apart or stops[position] != stops[position - 1]:
            yield group
            group = []
        group.append(position)
    yield group


def _drive(data: ProblemData, visit: Visit, stop: int) -> int:
    if visit.stop == stop and visit.kind == "break":
        return visit.depart
    return arrival(data, visit.stop, stop, visit.depart - data.dwell)


def _opens(option: Records) -> int:
    return int(option["earliest"]) if option["load"] < 0 else -NEVER


def _done_at(steps: Records, stop_options: Records, arrive: int) -> int:
    ready = arrive
    for step, option in zip(steps, stop_options, strict=True):
        # A dropoff after a pickup is still made on arrival, so it delays nobody.
        start = step["time"] if option["load"] > 0 else step["earliest"]
        ready = max(ready, int(start)) + int(option["service"])
    return ready
