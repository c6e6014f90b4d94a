"""What a route costs in money, for plans of least cost."""

from meetride_db.solver.core.breaks import has_finished
from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.scheduling import ScheduleBuffer, propagate_latest
from meetride_db.solver.jit import Records, subroutine
from meetride_db.solver.problem import NEVER

_DRIVE_TIE_BREAK = 16  # for a second of driving; small, so that it only breaks ties in money


@subroutine
def money_cost(data: ProblemData, schedule: ScheduleBuffer, vehicle: Records, size: int) -> int:
    """Return the route's cost. Call `find_schedule` first. This overwrites the buffer's times."""
    if size == 0 and (not vehicle.is_kept or has_finished(vehicle, size)):
        return 0
    steps, metres, ties = schedule.steps, 0.0, 0
    for position in range(size + 1):
        option = data.stop_options[steps[position].option]
        following = data.stop_options[steps[position + 1].option]
        metres += data.metres[option.stop, following.stop]
        ties += _DRIVE_TIE_BREAK * data.legs[option.stop, following.stop] + option.cost
    if vehicle.second_cost > 0 and not vehicle.is_under_way:
        for position in range(size + 1):
            steps[position].time = NEVER
        propagate_latest(data, schedule, vehicle, size, True)
    duty = steps[size + 1].time + vehicle.lag - steps[0].time - vehicle.lead + vehicle.rested
    fixed = 0.0 if vehicle.is_kept else vehicle.fixed_cost  # a kept vehicle is paid for anyway
    return int(fixed + vehicle.second_cost * duty + vehicle.metre_cost * metres + ties)
