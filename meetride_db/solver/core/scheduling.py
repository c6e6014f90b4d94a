"""Finds the earliest and the latest times of a route's events, under all limits on durations.

Time windows and legs alone need one pass along the route. But if a journey, a shift or a stretch of
work between breaks lasts too long, its other end must move, which can lengthen another. So the
passes repeat until no time moves, or a time window is missed.
"""

from typing import NamedTuple

import numpy as np

from meetride_db.solver.core.data import NOT_PROMISED, ProblemData
from meetride_db.solver.core.travel_time import arrival, latest_end
from meetride_db.solver.jit import Array, Records, inlined, kernel
from meetride_db.solver.problem import NEVER

_STEP = np.dtype(
    [
        (name, np.int64)
        for name in (
            "option",
            "time",
            "earliest",  # the option's window, narrowed by the promises made for its visit
            "latest",
            "load",  # after the step
            "has_break",  # whether a break lies between this step and the next
            "floor",  # these two are its earliest and latest time if the route had no breaks
            "ceiling",
        )
    ]
    # The mean drive to the step, and the time to spare before and after it. See punctuality.py.
    + [(name, np.float64) for name in ("drive", "slack_before", "slack_after")]
)
_VERDICT = np.dtype([("fingerprint", np.uint64), ("verdict", np.int64)])


class ScheduleBuffer(NamedTuple):
    """Working space for one route. Step 0 and step size + 1 are its start and its end."""

    steps: Records
    position_of_request: Array
    verdicts: Records  # on routes that were timed before; see verdicts.py


def new_schedule_buffer(data: ProblemData, events: int, verdicts: int = 0) -> ScheduleBuffer:
    """`verdicts` is 0 or a power of two. A buffer that has some must always get the same data."""
    positions = np.zeros(len(data.requests), np.int64)
    return ScheduleBuffer(np.zeros(events + 2, _STEP), positions, np.zeros(verdicts, _VERDICT))


@inlined
def prepare_steps(data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int) -> None:
    """Fill in each step's window and load from the options of steps 1 to size, and clear breaks."""
    steps = schedule.steps
    steps[0].option, steps[size + 1].option = vehicle.start, vehicle.start + 1
    load, depart_from, depart_by = vehicle.load, -NEVER, NEVER
    for position in range(size + 2):
        step = steps[position]
        option = data.stop_options[step.option]
        load += option.load
        step.earliest, step.latest = option.earliest, option.latest
        step.load, step.has_break = load, False
        if option.load < 0:
            step.latest = min(step.latest, data.requests[option.request].drop_by)
        if option.load > 0 and data.requests[option.request].promised != NOT_PROMISED:
            depart_from = max(depart_from, data.requests[option.request].promised)
            depart_by = min(depart_by, data.requests[option.request].promised_until)
        if depart_by < NEVER and data.stop_options[steps[position + 1].option].stop != option.stop:
            step.earliest = max(step.earliest, depart_from - data.dwell - option.service)
            step.latest = min(step.latest, depart_by - data.dwell - option.service)
            depart_from, depart_by = -NEVER, NEVER
    if vehicle.must_stop_anew and size and stop_at(data, steps, 0) == stop_at(data, steps, 1):
        steps[1].earliest = max(steps[1].earliest, steps[0].earliest + data.dwell)


@inlined
def _is_aboard(data: ProblemData, request: int) -> bool:
    return bool(data.requests[request].drop_by < NEVER)


@inlined
def _longest_gap(data: ProblemData, pickup: int, dropoff: int) -> int:
    """Return the most seconds that may pass between the times of a pickup and its dropoff."""
    on, off = data.stop_options[pickup], data.stop_options[dropoff]
    ride = data.requests[on.request].max_journey - on.walk - off.walk
    return int(ride + on.service + data.dwell)


@inlined
def stop_at(data: ProblemData, steps: Records, position: int) -> int:
    return int(np.int64(data.stop_options[steps[position].option].stop))


@inlined
def break_delay(data: ProblemData, steps: Records, vehicle: Records, gap: int) -> int:
    """Return the seconds that a break adds to this leg. One that splits a visit adds a dwell."""
    splits_a_visit = stop_at(data, steps, gap) == stop_at(data, steps, gap + 1)
    seconds = vehicle.break_seconds if gap else max(0, vehicle.break_seconds - vehicle.rested)
    return int(seconds + data.dwell * splits_a_visit)


@inlined
def work_begins(data: ProblemData, steps: Records, vehicle: Records, first: int, time: int) -> int:
    """Return when a stretch of work begins, if its first step has this time."""
    if first == 0:
        return int(time + vehicle.lead)
    before, stop = stop_at(data, steps, first - 1), stop_at(data, steps, first)
    return time if before == stop else latest_end(data, before, stop, time) + data.dwell


@inlined
def first_time_after(
    data: ProblemData, steps: Records, vehicle: Records, first: int, begins: int
) -> int:
    """Return the time of a stretch's first step, if work begins then. It inverts `work_begins`."""
    if first == 0:
        return int(begins - vehicle.lead)
    before, stop = stop_at(data, steps, first - 1), stop_at(data, steps, first)
    return begins if before == stop else arrival(data, before, stop, begins - data.dwell)


@inlined
def work_after(data: ProblemData, steps: Records, vehicle: Records, last: int) -> int:
    """Return the seconds from the time of a stretch's last step to the end of that stretch."""
    option = data.stop_options[steps[last].option]
    return int(option.service + data.dwell if option.load else vehicle.lag)


@inlined
def _cannot_converge(data: ProblemData, passes: int, size: int) -> bool:
    """With constant travel times, more than size + 3 passes means infeasible (Bellman-Ford).

    With several traffic periods, the passes go on until a time window fails.
    """
    return passes > size + 3 and len(data.periods) == 1


@kernel
def propagate_earliest(
    data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int, to_the_end: bool
) -> bool:
    """Raise the steps' times to the earliest that keep every rule, or return False if none do.

    If `to_the_end` is false, the work after the last break may be of any length.
    """
    steps, passes, moved = schedule.steps, 0, True
    while moved:
        if _cannot_converge(data, passes, size):
            return False
        passes, moved = passes + 1, False
        stop, ready, first = stop_at(data, steps, 0), -NEVER, 0
        for position in range(size + 2):
            step = steps[position]
            option = data.stop_options[step.option]
            time = max(step.time, step.earliest, arrival(data, stop, option.stop, ready))
            if time > step.latest:
                return False
            step.time, stop, ready = time, stop_at(data, steps, position), time + option.service
            if option.load > 0:
                schedule.position_of_request[option.request] = position
            elif option.load < 0 and data.journeys_bind and not _is_aboard(data, option.request):
                pickup = steps[schedule.position_of_request[option.request]]
                needed = time - _longest_gap(data, pickup.option, step.option)
                if pickup.time < needed:
                    pickup.time, moved = needed, True
            is_limited = to_the_end and position > size and vehicle.break_after < NEVER
            if position and (step.has_break or is_limited):
                ends = time + work_after(data, steps, vehicle, position)
                if first == 0 and ends > vehicle.break_due:
                    return False
                needed = first_time_after(data, steps, vehicle, first, ends - vehicle.break_after)
                if steps[first].time < needed:
                    steps[first].time, moved = needed, True
            if step.has_break:
                ready, first = ready + break_delay(data, steps, vehicle, position), position + 1
        needed = steps[size + 1].time + vehicle.lag - vehicle.longest_shift - vehicle.lead
        if vehicle.longest_shift < NEVER and steps[0].time < needed:
            steps[0].time, moved = needed, True
    return True


@kernel
def propagate_latest(
    data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int, to_the_end: bool
) -> None:
    """Lower the steps' times to the latest that keep every rule. The route must be feasible."""
    steps, moved = schedule.steps, True
    while moved:
        moved = False
        # The last step of the present stretch of work, or 0 if its length is not limited.
        last = size + 1 if to_the_end and vehicle.break_after < NEVER else 0
        for position in range(size + 1, -1, -1):
            step = steps[position]
            option = data.stop_options[step.option]
            time = min(step.time, step.latest)
            if position <= size:
                following = stop_at(data, steps, position + 1)
                ready = latest_end(data, option.stop, following, steps[position + 1].time)
                if step.has_break:
                    ready, last = ready - break_delay(data, steps, vehicle, position), position
                time = min(time, ready - option.service)
            step.time = time
            if option.load < 0:
                schedule.position_of_request[option.request] = position
            elif option.load > 0 and data.journeys_bind:
                dropoff = steps[schedule.position_of_request[option.request]]
                allowed = time + _longest_gap(data, step.option, dropoff.option)
                if dropoff.time > allowed:
                    dropoff.time, moved = allowed, True
            if last and (position == 0 or steps[position - 1].has_break):
                ends = work_begins(data, steps, vehicle, position, time) + vehicle.break_after
                ends = ends if position else min(ends, vehicle.break_due)
                allowed = ends - work_after(data, steps, vehicle, last)
                if steps[last].time > allowed:
                    steps[last].time, moved = allowed, True
        allowed = steps[0].time + vehicle.lead + vehicle.longest_shift - vehicle.lag
        if vehicle.longest_shift < NEVER and steps[size + 1].time > allowed:
            steps[size + 1].time, moved = allowed, True
