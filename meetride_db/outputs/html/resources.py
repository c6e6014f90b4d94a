"""Works out what a plan takes to run: buses to own, drivers' duties, and seats through the day."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

from meetride_db.outputs.plan import Plan

DUTY_HOURS = 8  # of a driver, where the fleet sets no limit

_MOST_HOURS = 30


@dataclass(frozen=True)
class Resources:
    buses: int
    duties: int
    duties_are_planned: bool  # false if some are long spans of work, cut into DUTY_HOURS
    buses_by_load: dict[int, int]  # how many buses have this many people aboard at their fullest
    seats_by_hour: dict[str, int]  # the most people in any one vehicle


def most_at_once(spans: Iterable[tuple[float, float]]) -> int:
    """Return how many of these spans overlap. One may begin at the moment that another ends."""
    changes = sorted(
        change for start, end in spans for change in ((start, 1), (max(end, start + 1), -1))
    )
    return max(accumulate(step for _, step in changes), default=0)


def resources(plan: Plan) -> Resources:
    """A bus can work one duty after another if they need the same build, from the same depot."""
    types = {row.type: row for row in plan.fleet}
    limited = {name for name, row in types.items() if row.shift_start or row.longest_shift_seconds}
    loads_of_buses: dict[object, list[tuple[datetime, int]]] = defaultdict(list)
    for vehicle in sorted(plan.vehicles, key=lambda each: each.starts_at):
        ends = [
            visit.stop.position
            for visit in (vehicle.visits[0], vehicle.visits[-1])
            if visit.kind == "depot"
        ]
        # With no depot to return to, nothing says that a bus could reach its next duty.
        is_home = len(ends) == 2 and ends[0] == ends[1] and not vehicle.withdrawn_at
        build = (
            (vehicle.seats, vehicle.wheelchair_spaces, *ends[0]) if is_home else vehicle.vehicle_id
        )
        buses = loads_of_buses[build]
        free = [bus for bus in buses if bus[0] <= vehicle.starts_at]
        bus = min(free, key=lambda bus: abs(bus[1] - vehicle.peak_load), default=None)
        if bus:
            buses.remove(bus)
        buses.append((vehicle.ends_at, max(vehicle.peak_load, bus[1] if bus else 0)))
    loads = [load for buses in loads_of_buses.values() for _, load in buses]
    duties = sum(
        1 if vehicle.type in limited else max(1, math.ceil(vehicle.hours / DUTY_HOURS))
        for vehicle in plan.vehicles
    )
    by_load = dict(sorted(Counter(loads).items()))
    return Resources(
        len(loads), duties, duties == len(plan.vehicles), by_load, _seats_by_hour(plan)
    )


def _seats_by_hour(plan: Plan) -> dict[str, int]:
    most: dict[datetime, int] = defaultdict(int)
    for vehicle in plan.vehicles:
        for visit, following in pairwise(vehicle.visits):
            hour = visit.depart_at.astimezone(plan.zone).replace(minute=0, second=0)
            while visit.load and hour <= following.arrive_at:
                most[hour] = max(most[hour], visit.load)
                hour += timedelta(hours=1)
    by_clock: dict[str, int] = {}
    for hour in sorted(most, key=None if len(most) <= _MOST_HOURS else lambda each: each.hour):
        by_clock[f"{hour:%H}"] = max(by_clock.get(f"{hour:%H}", 0), most[hour])
    return by_clock
