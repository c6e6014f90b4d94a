"""Finds the parts of a bus route, in place and in time, that a plan's trips do not cover.

A plan for a part of a route is always cheaper than the whole route, so it gives no answer.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime, time
from typing import Any, NamedTuple

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.outputs.html.words import Units
from meetride_db.outputs.plan import Plan

_WALK_METRES = 400  # or the plan's own walk, if that is longer
_MARGIN_SECONDS = 3600  # before the first rider and after the last


class Gap(NamedTuple):
    share: float  # of the route's stops or of its trips, less what chance explains
    note: str
    verdict: str  # in place of the answer, if the share is large


def gaps(connection: Connection, plan: Plan, routes: Sequence[Any], units: Units) -> Iterator[Gap]:
    metres = max(_WALK_METRES, plan.row.parameters["max_walk_metres"])
    # A few riders miss parts of a route by chance, and quiet routes are the ones that are studied.
    by_chance = max(len(plan.requests), 1) ** -0.5
    values = {"plan_id": plan.row.plan_id, "route_ids": [route.route_id for route in routes]}
    found = one(
        run_step(connection, "network/routes", "stops_beside_plan", values | {"metres": metres})
    )
    if off := found.off_the_map:
        yield Gap(
            off / found.stops,
            f"The map has no street near {off:,} of its {found.stops:,} stops, so the plan covers "
            "less ground than the route.",
            "too much lies off the map to compare. Import a larger map.",
        )
    if far := found.far_from_trips:
        yield Gap(
            (off + far) / found.stops - by_chance,
            f"The plan's trips stay over {units.walk(metres)} from {far:,} of its "
            f"{found.stops:,} stops.",
            "the plan's trips cover too little of it to compare. Plan trips along all of it.",
        )
    trips = [trip for route in routes for trip in zip(route.starts, route.ends, strict=True)]
    if unmatched := _outside_the_plans_hours(plan, trips):
        yield Gap(
            unmatched / len(trips) - by_chance,
            f"The plan has no rider within an hour of {unmatched:,} of its {len(trips):,} trips.",
            "the plan covers too few of its hours to compare. Plan trips for its whole day.",
        )


def _outside_the_plans_hours(plan: Plan, trips: Sequence[tuple[int, int]]) -> int:
    # A timetable counts from 12 hours before noon.
    zero = datetime.combine(plan.row.service_day, time(12), plan.zone).timestamp() - 12 * 3600
    times = [(each.depart_after or each.arrive_by).timestamp() - zero for each in plan.requests]
    if not times:
        return 0
    first, last = min(times) - _MARGIN_SECONDS, max(times) + _MARGIN_SECONDS
    return sum(end < first or start > last for start, end in trips)
