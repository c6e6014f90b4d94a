"""Computes the figures in the report's summary."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.outputs.plan import Plan, people
from meetride_db.parameters.plan import KeepOptions
from meetride_db.parameters.solver import SolverOptions

_HOUR_SECONDS = 3600
_MOST_HOURS = 30  # a longer plan is folded into the hours of one day
_MOST_BARS = 96
# Two plans are comparable even if they differ in these parameters of the plan, or of Phase I.
_NOT_RULES = ("phase1", *SolverOptions.declarations(), *KeepOptions.declarations())
_NOT_ABOUT_SPEED = ("run_id", "threads", "force", "max_matrix_stops", "cell_size_metres")


@dataclass(frozen=True)
class Totals:
    riders: int
    wheelchairs: int
    vehicle_hours: float
    metres: float
    empty_metres: float
    peak_load: int

    @property
    def riders_per_vehicle_hour(self) -> float:
        return self.riders / self.vehicle_hours if self.vehicle_hours else 0


@dataclass(frozen=True)
class TypeUse:
    """How much the plan uses one vehicle type."""

    row: Any  # the type's row in plan_fleet
    vehicles: int  # withdrawn vehicles are no longer in the fleet, and do not count
    vehicle_hours: float
    cost: float


@dataclass(frozen=True)
class Spread:
    """The median, 90th percentile and maximum of a figure, over the served requests."""

    median: float
    ninetieth: float
    worst: float


@dataclass(frozen=True)
class Hour:
    """The vehicles in use during one hour, which starts at the local time `clock`."""

    clock: str
    parts: list[int]  # the most vehicles in use at once, in each equal part of the hour

    @property
    def most(self) -> int:
        return max(self.parts)


@dataclass(frozen=True)
class Days:
    """The plans of several service days that were made under the same rules."""

    plans: list[Any]  # one plan for each day, in date order
    median_vehicles: float
    median: Any  # with an even number of days, the busier of the middle two
    busiest: Any


def totals(plan: Plan) -> Totals:
    vehicles = plan.vehicles
    return Totals(
        riders=people(plan.rides.values()),
        wheelchairs=sum(ride.request.wheelchairs for ride in plan.rides.values()),
        vehicle_hours=sum(vehicle.hours for vehicle in vehicles),
        metres=sum(vehicle.metres for vehicle in vehicles),
        empty_metres=sum(vehicle.empty_metres for vehicle in vehicles),
        peak_load=max((vehicle.peak_load for vehicle in vehicles), default=0),
    )


def spread(values: Sequence[float]) -> Spread:
    """Summarise the values without interpolating between them, as SQL's percentile_disc does."""
    ordered = sorted(values)
    return Spread(*(ordered[math.ceil(len(ordered) * part / 100) - 1] for part in (50, 90, 100)))


def rider_spreads(plan: Plan) -> dict[str, Spread]:
    """Return the spread of riders' walks, in metres, and of their delays, in seconds."""
    rides = plan.rides.values()
    values: dict[str, Sequence[float]] = {
        "walk": [ride.walk_metres for ride in rides],
        "longer_walk": [max(ride.walk_to_metres, ride.walk_from_metres) for ride in rides],
        "extra": [ride.extra_seconds for ride in rides],
        "early": [ride.early_seconds for ride in rides if not ride.request.depart_after],
        "wait": [
            (ride.leave_at - ride.request.depart_after).total_seconds()
            for ride in rides
            if ride.request.depart_after and not ride.interrupted
        ],
    }
    return {name: spread(each) for name, each in values.items() if each}


def use_of_fleet(plan: Plan) -> list[TypeUse]:
    uses = []
    for row in plan.fleet:
        used = [each for each in plan.vehicles if each.type == row.type and not each.withdrawn_at]
        hours, cost = sum(each.hours for each in used), sum(each.cost or 0 for each in used)
        uses.append(TypeUse(row, len(used), hours, cost))
    return uses


def vehicles_by_hour(plan: Plan) -> list[Hour]:
    """Count the vehicles in use in each hour, from the first departure to the last arrival."""
    if not plan.vehicles:
        return []
    first = min(vehicle.starts_at for vehicle in plan.vehicles).astimezone(plan.zone)
    zero = int(first.replace(minute=0, second=0).timestamp())
    starts = np.array([int(vehicle.starts_at.timestamp()) - zero for vehicle in plan.vehicles])
    ends = np.array([int(vehicle.ends_at.timestamp()) - zero for vehicle in plan.vehicles])
    hours = max(math.ceil(ends.max() / _HOUR_SECONDS), 1)
    changes = np.zeros(hours * _HOUR_SECONDS + 1, np.int32)
    np.add.at(changes, starts, 1)
    np.add.at(changes, ends, -1)
    in_use = np.cumsum(changes[:-1], dtype=np.int32)
    parts = next((parts for parts in (12, 6, 4) if parts * hours <= _MOST_BARS), 2)
    result = [
        Hour(f"{datetime.fromtimestamp(zero + n * _HOUR_SECONDS, plan.zone):%H:%M}", most.tolist())
        for n, most in enumerate(in_use.reshape(hours, parts, -1).max(axis=2))
    ]
    return result if hours <= _MOST_HOURS else _folded(result)


def _folded(hours: list[Hour]) -> list[Hour]:
    """Fold several days into one, keeping the highest count at each time of day."""
    return [
        Hour(clock, np.max([hour.parts for hour in hours if hour.clock == clock], 0).tolist())
        for clock in sorted({hour.clock for hour in hours})
    ]


def comparable_days(connection: Connection, plan: Plan, among: Sequence[int] | None) -> Days | None:
    """Find each day's latest plan that was made under the same rules and speeds as `plan`.

    `among` limits the search to those plan ids. Return None if there is no other such day.
    """
    rows = run_step(connection, "outputs/plan", "plans_of_nearby_days", plan.row._asdict())
    by_day = {
        row.service_day: row
        for row in rows
        if (among is None or row.plan_id in among)
        and row.served + row.unserved
        and _same_rules(row.parameters, plan.row.parameters)
    }
    by_day[plan.row.service_day] = plan.row
    plans = [by_day[day] for day in sorted(by_day)]
    if len(plans) < 2:
        return None
    ranked = sorted(plans, key=lambda row: (row.vehicles, row.served))
    middle = statistics.median(row.vehicles for row in plans)
    return Days(plans, middle, ranked[len(ranked) // 2], ranked[-1])


def _same_rules(a: dict[str, Any], b: dict[str, Any]) -> bool:
    def alike(a: dict[str, Any], b: dict[str, Any], ignored: Sequence[str]) -> bool:
        return all(a[name] == b[name] for name in a.keys() & b.keys() - set(ignored))

    return alike(a, b, _NOT_RULES) and all(
        alike(a["phase1"][profile], b["phase1"][profile], _NOT_ABOUT_SPEED)
        for profile in a["phase1"].keys() & b["phase1"].keys()
    )
