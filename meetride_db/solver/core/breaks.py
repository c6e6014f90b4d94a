"""Checks that a route can be timed, and places its driver's breaks.

Breaks are not stored in a route. Each check places them again, as late as possible, in gaps where
the vehicle is empty. Placement gives up after _MOST_TRIES tries, so it may reject a feasible route,
but it never accepts an infeasible one.
"""

from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.scheduling import (
    ScheduleBuffer,
    break_delay,
    first_time_after,
    prepare_steps,
    propagate_earliest,
    propagate_latest,
    stop_at,
    work_after,
    work_begins,
)
from meetride_db.solver.core.travel_time import arrival
from meetride_db.solver.core.vehicle_classes import fits_together
from meetride_db.solver.jit import Records, inlined, kernel, subroutine
from meetride_db.solver.problem import NEVER

_MOST_TRIES = 32


@kernel
def find_schedule(data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int) -> bool:
    """Give steps 1 to size their breaks and earliest times. Return False if none are found."""
    prepare_steps(data, schedule, vehicle, size)
    if data.loads_bind and not _keeps_load_rules(data, schedule.steps, vehicle, size):
        return False
    if has_finished(vehicle, size):
        return _earliest_times(data, schedule, vehicle, size, False)
    if vehicle.meal_until < NEVER:
        return _time_with_a_meal(data, schedule, vehicle, size)
    return _time_with_breaks(data, schedule, vehicle, size)


@inlined
def _keeps_load_rules(data: ProblemData, steps: Records, vehicle: Records, size: int) -> bool:
    for position in range(1, size + 1):
        option = data.stop_options[steps[position].option]
        if option.load > 0:
            is_shared = steps[position - 1].load > 0 or steps[position + 1].load > 0
            if is_shared and data.requests[option.request].rides_alone:
                return False
            if not fits_together(steps[position].load, vehicle):
                return False
    return True


@subroutine
def _time_with_a_meal(
    data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int
) -> bool:
    """Free the driver within the meal window: after the duty, before it, or in one of its gaps.

    Each of those is a narrowing of two steps' time windows. Gap -1 lies before the duty.
    """
    steps = schedule.steps
    last_start = vehicle.meal_until - vehicle.break_seconds
    first_end = vehicle.meal_from + vehicle.break_seconds
    if not _earliest_times(data, schedule, vehicle, size, False):
        return False
    # No later gap can hold the meal, since the vehicle gets there too late even with no breaks.
    last_gap = size + 1
    while last_gap >= 0 and _free_from(data, steps, vehicle, last_gap) > last_start:
        last_gap -= 1
    for gap in range(last_gap, -2, -1):
        if gap <= size and steps[gap + 1].latest < first_end - data.dwell:
            return False  # Work goes on too early, as it does after every earlier gap.
        is_a_break = 0 <= gap <= size
        if (gap < 0 and vehicle.is_under_way) or (
            is_a_break and not _may_eat(data, steps, vehicle, gap)
        ):
            continue
        if gap > 0:
            latest = last_start - work_after(data, steps, vehicle, gap)
            steps[gap].latest = min(steps[gap].latest, latest)
        if gap <= size:
            earliest = first_time_after(data, steps, vehicle, gap + 1, first_end)
            steps[gap + 1].earliest = max(steps[gap + 1].earliest, earliest)
        if _time_around(data, schedule, vehicle, size, gap if is_a_break else -1):
            return True
        prepare_steps(data, schedule, vehicle, size)
    return False


@inlined
def _free_from(data: ProblemData, steps: Records, vehicle: Records, gap: int) -> int:
    """Return when a break in this gap would begin, by the steps' present times."""
    if gap == 0:
        return int(steps[0].earliest + vehicle.lead - vehicle.rested)
    return int(steps[gap].time + work_after(data, steps, vehicle, gap))


@inlined
def _may_eat(data: ProblemData, steps: Records, vehicle: Records, gap: int) -> bool:
    if steps[gap].load or stop_at(data, steps, gap + 1) == len(data.legs) - 1:
        return False
    return bool(gap > 0 or (vehicle.is_under_way and not vehicle.aboard))


@inlined
def _time_around(
    data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int, meal_gap: int
) -> bool:
    """Time the route with a break in `meal_gap`, unless that is -1, and any others it needs."""
    if meal_gap >= 0:
        schedule.steps[meal_gap].has_break = True
        if _earliest_times(data, schedule, vehicle, size, True):
            return True
        schedule.steps[meal_gap].has_break = False
        if vehicle.break_after >= NEVER:
            return False
    if not _time_with_breaks(data, schedule, vehicle, size):
        return False
    if meal_gap < 0:
        return True
    schedule.steps[meal_gap].has_break = True
    return _earliest_times(data, schedule, vehicle, size, True)


@subroutine
def _time_with_breaks(
    data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int
) -> bool:
    """Time the route with as many breaks as the limit on unbroken work calls for."""
    if _earliest_times(data, schedule, vehicle, size, True):
        return True
    if vehicle.break_after >= NEVER or not _earliest_times(data, schedule, vehicle, size, False):
        return False
    steps = schedule.steps[: size + 2]
    for step in steps:
        step.floor, step.time = step.time, NEVER
    propagate_latest(data, schedule, vehicle, size, False)
    for step in steps:
        step.ceiling = step.time
    return _place_breaks(data, schedule, vehicle, size)


@inlined
def has_finished(vehicle: Records, size: int) -> bool:
    """Whether a vehicle that was under way has nothing left to do, not even to drive home."""
    return bool(size == 0 and vehicle.is_under_way and vehicle.is_home)


@inlined
def _earliest_times(
    data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int, to_the_end: bool
) -> bool:
    for position in range(size + 2):
        schedule.steps[position].time = -NEVER
    return propagate_earliest(data, schedule, vehicle, size, to_the_end)


@inlined
def _place_breaks(data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int) -> bool:
    """Search depth first. `first` is the step after the latest break, and `gap` is tried next."""
    steps, first, gap, tries = schedule.steps, 0, size, 0
    while tries < _MOST_TRIES:
        while gap >= first and not _may_rest(data, steps, vehicle, first, gap):
            gap -= 1
        if gap >= first:
            steps[gap].has_break, tries = True, tries + 1
            may_be_last = _may_work(data, steps, vehicle, gap + 1, size + 1)
            if may_be_last and _earliest_times(data, schedule, vehicle, size, True):
                return True
            if _earliest_times(data, schedule, vehicle, size, False):
                first, gap = gap + 1, size
                continue
        elif first == 0:
            return False
        else:
            gap = first = first - 1
            while first and not steps[first - 1].has_break:
                first -= 1
        steps[gap].has_break, gap = False, gap - 1
    return False


@inlined
def _may_work(data: ProblemData, steps: Records, vehicle: Records, first: int, last: int) -> bool:
    """Whether steps `first` to `last` could possibly be worked with no break between them."""
    ends = steps[last].floor + work_after(data, steps, vehicle, last)
    begins = work_begins(data, steps, vehicle, first, steps[first].ceiling)
    return bool(ends - begins <= vehicle.break_after and (first > 0 or ends <= vehicle.break_due))


@inlined
def _may_rest(data: ProblemData, steps: Records, vehicle: Records, first: int, gap: int) -> bool:
    """Whether a break could possibly be taken in this gap, after work from step `first`."""
    step, following = steps[gap], stop_at(data, steps, gap + 1)
    if step.load or following == len(data.legs) - 1:
        return False
    if gap == 0:
        if vehicle.break_due >= NEVER or vehicle.aboard:
            return False
    elif not _may_work(data, steps, vehicle, first, gap):
        return False
    option = data.stop_options[step.option]
    ready = step.floor + option.service + break_delay(data, steps, vehicle, gap)
    return bool(arrival(data, option.stop, following, ready) <= steps[gap + 1].ceiling)
