"""Bounds each rider's risk of arriving late, by the times in a schedule buffer.

Looking back from a dropoff, the waits in the timetable cut the route into runs with no slack. Each
wait adds to the delay that the runs before it may have. The rider's risk is at most the sum, over
those runs, of the chance that the delay first outgrows its allowance within that run.
"""

import numpy as np

from meetride_db.solver.core.breaks import find_schedule
from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.delays import FARTHEST_DEVIATIONS, risk_of_delay, variance_of
from meetride_db.solver.core.scheduling import (
    ScheduleBuffer,
    break_delay,
    new_schedule_buffer,
    stop_at,
)
from meetride_db.solver.core.travel_time import arrival
from meetride_db.solver.jit import Array, Records, inlined, kernel, subroutine
from meetride_db.solver.problem import Route

ANY_RISK = 1.0
ROUNDING = 1e-5  # so that the route from which a limit was taken keeps that limit

_LONGEST_SHORTFALL_SECONDS = 1 << 17


@inlined
def has_punctuality(data: ProblemData) -> bool:
    return len(data.delays.tails) > 0


@inlined
def _note_drives(data: ProblemData, steps: Records, vehicle: Records, size: int) -> float:
    """Fill in each step's mean drive and its slack. Return the route's driving in all."""
    total = 0.0
    for position in range(1, size + 1):
        before, step = steps[position - 1], steps[position]
        ready = before.time + data.stop_options[before.option].service
        if before.has_break:
            ready += break_delay(data, steps, vehicle, position - 1)
        stops = stop_at(data, steps, position - 1), stop_at(data, steps, position)
        arrives = arrival(data, stops[0], stops[1], ready)
        planned = max(arrives - ready - data.dwell, 0)
        step.drive = max(planned - data.delays.margin_seconds, 0) / data.delays.margin_factor
        # A break lasts until the vehicle must leave, so its slack does not help the next drive.
        step.slack_before = (step.time - arrives) * before.has_break
        step.slack_after = step.time - arrives - step.slack_before + planned - step.drive
        total += step.drive
    return total


@subroutine
def _risk(data: ProblemData, steps: Records, position: int, sooner: int, driving: float) -> float:
    """Return the risk of the dropoff at this position, if the route ran this much sooner."""
    option, delays = data.stop_options[steps[position].option], data.delays
    spare = float(data.requests[option.request].on_time_by - option.walk - steps[position].time)
    spare += sooner
    if spare < 0:
        return ANY_RISK
    out_of_reach = FARTHEST_DEVIATIONS**2 * variance_of(delays, driving)
    risk, slack, seconds, drives, counted_seconds, counted_drives = 0.0, 0.0, 0.0, 0, 0.0, 0
    for earlier in range(position, -1, -1):
        step = steps[earlier]
        slack += step.slack_after if earlier else 0.0
        if (slack > 0 or not earlier) and drives > counted_drives:
            so_far = risk_of_delay(delays, counted_seconds, counted_drives, spare)
            risk += max(risk_of_delay(delays, seconds, drives, spare) - so_far, 0.0)
            counted_seconds, counted_drives = seconds, drives
        spare += slack
        if slack > 0 and spare * spare >= out_of_reach:
            break
        slack, seconds, drives = step.slack_before, seconds + step.drive, drives + (step.drive > 0)
    return min(risk, ANY_RISK)


@subroutine
def is_punctual(data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int) -> bool:
    """Whether no rider's risk is above that rider's limit. Call `find_schedule` first."""
    steps = schedule.steps
    driving = _note_drives(data, steps, vehicle, size)
    for position in range(size, 0, -1):
        option = data.stop_options[steps[position].option]
        if option.load < 0:
            limit = data.requests[option.request].max_risk
            if limit < ANY_RISK and _risk(data, steps, position, 0, driving) > limit:
                return False
    return True


@kernel
def measure_risks(
    data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int, risks: Array
) -> None:
    """Write each dropoff's risk into `risks`, which has an element for each step."""
    driving = _note_drives(data, schedule.steps, vehicle, size)
    for position in range(1, size + 1):
        if data.stop_options[schedule.steps[position].option].load < 0:
            risks[position] = _risk(data, schedule.steps, position, 0, driving)


@kernel
def measure_shortfalls(
    data: ProblemData,
    schedule: ScheduleBuffer,
    vehicle: Records,
    size: int,
    limits: Array,
    shortfalls: Array,
) -> None:
    """Write for each step how much sooner the route must run, for a risk within its limit."""
    steps = schedule.steps
    driving = _note_drives(data, steps, vehicle, size)
    for position in range(1, size + 1):
        too_little, enough = 0, 0
        if data.stop_options[steps[position].option].load < 0 and (
            _risk(data, steps, position, 0, driving) > limits[position]
        ):
            enough = _LONGEST_SHORTFALL_SECONDS
        while enough - too_little > 1:
            middle = (too_little + enough) // 2
            if _risk(data, steps, position, middle, driving) > limits[position]:
                too_little = middle
            else:
                enough = middle
        shortfalls[position] = enough


def least_risks(data: ProblemData, route: Route, vehicle_class: int) -> dict[int, float]:
    """Return each rider's risk if the route runs as early as it may, or {} if it cannot run."""
    schedule, vehicle = new_schedule_buffer(data, len(route)), data.vehicle_classes[vehicle_class]
    schedule.steps["option"][1:-1], risks = route, np.zeros(len(route) + 2)
    if not (has_punctuality(data) and find_schedule(data, schedule, vehicle, len(route))):
        return {}
    measure_risks(data, schedule, vehicle, len(route), risks)
    options = data.stop_options[route]
    is_dropoff = options["load"] < 0
    requests = options["request"][is_dropoff].tolist()
    return dict(zip(requests, risks[1:-1][is_dropoff].tolist(), strict=True))


def allow_present_risks(data: ProblemData, route: Route, vehicle_class: int) -> None:
    """Raise the limit of each rider whose promised route cannot do better, as after a delay."""
    for request, risk in least_risks(data, route, vehicle_class).items():
        data.requests["max_risk"][request] = max(data.delays.allowed_risk, risk + ROUNDING)


def lesser_chance(data: ProblemData, risk: float) -> float | None:
    """Return the chance that goes with a risk, or None if it is as good as the problem asks."""
    is_as_asked = risk <= data.delays.allowed_risk * 1.01
    return None if is_as_asked else max(0.0, round(1 - risk, 3))
