"""Remembers which routes keep every rule, since a search meets the same routes again and again.

A route's fingerprint is the sum of one hash for each of its legs, so the fingerprint that an
insertion would give is known without building that route.
"""

from typing import Any

import numpy as np

from meetride_db.solver.core.breaks import find_schedule
from meetride_db.solver.core.cost import money_cost
from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.punctuality import has_punctuality, is_punctual
from meetride_db.solver.core.scheduling import ScheduleBuffer
from meetride_db.solver.jit import Records, inlined, scramble, subroutine

# Any other verdict means that the route is feasible. If costs are money, it is the route's cost.
UNKNOWN, INFEASIBLE = -2, -1


@inlined
def pair_hash(first: int, second: int) -> Any:
    return scramble((np.uint64(first) << np.uint64(32)) + np.uint64(second))


@inlined
def _entry(schedule: ScheduleBuffer, fingerprint: Any) -> Records:
    return schedule.verdicts[fingerprint & np.uint64(len(schedule.verdicts) - 1)]


@inlined
def recall(schedule: ScheduleBuffer, fingerprint: Any) -> int:
    if len(schedule.verdicts) and _entry(schedule, fingerprint).fingerprint == fingerprint:
        return int(_entry(schedule, fingerprint).verdict)
    return UNKNOWN


@inlined
def is_feasible(data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int) -> bool:
    """Whether the route whose options are in steps 1 to size keeps every rule."""
    return find_schedule(data, schedule, vehicle, size) and (
        not has_punctuality(data) or is_punctual(data, schedule, vehicle, size)
    )


@subroutine
def judge(
    data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int, fingerprint: Any
) -> int:
    """Return and remember the verdict on the route whose options are in steps 1 to size."""
    verdict = INFEASIBLE
    if is_feasible(data, schedule, vehicle, size):
        verdict = money_cost(data, schedule, vehicle, size) if data.is_priced else 0
    if len(schedule.verdicts):
        entry = _entry(schedule, fingerprint)
        entry.fingerprint, entry.verdict = fingerprint, verdict
    return verdict
