"""Blurs riders' doors in public outputs, because a door gives away a rider's address."""

import math
from dataclasses import replace
from itertools import pairwise

from meetride_db.geometry import METRES_IN_A_DEGREE
from meetride_db.outputs.plan import Plan, Position, Stop, Vehicle, Visit

BLUR_METRES = 500


def with_doors_blurred(plan: Plan) -> Plan:
    """Return the plan with each door moved to the centre of its square in a fixed grid.

    Drives to and from a door become straight lines. The grid is fixed because random offsets would
    average out over the plans of a rider who travels every day.
    """
    stops = {
        stop_id: replace(stop, name="Door (approximate)", position=_middle_of_square(stop.position))
        if stop.kind == "door"
        else stop
        for stop_id, stop in plan.stops.items()
    }
    return replace(plan, stops=stops, vehicles=[_moved(each, stops) for each in plan.vehicles])


def _moved(vehicle: Vehicle, stops: dict[str, Stop]) -> Vehicle:
    visits = [replace(visit, stop=stops[visit.stop.stop_id]) for visit in vehicle.visits]
    legs = [_straight_if_private(visit, following) for visit, following in pairwise(visits)]
    return replace(vehicle, visits=[*legs, visits[-1]])


def _straight_if_private(visit: Visit, following: Visit) -> Visit:
    if "door" not in (visit.stop.kind, following.stop.kind):
        return visit
    ends = [visit.stop.position, following.stop.position]
    return replace(visit, course=ends if ends[0] != ends[1] else [])


def _middle_of_square(position: Position) -> Position:
    height = BLUR_METRES / METRES_IN_A_DEGREE
    lat = (position[1] // height + 0.5) * height
    width = height / math.cos(math.radians(lat))
    return [round((position[0] // width + 0.5) * width, 6), round(lat, 6)]
