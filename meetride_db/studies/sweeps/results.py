"""Reads the planned points of a sweep, and labels and groups them by their settings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.sweep import SETTINGS, UNSET

DAY = "day"  # varies like a setting, in a sweep over several days
ON_TIME = "on-time"
SEEDS = ("seed", "demand-seed")  # points that differ only in these are repeats

Point = dict[str, Any]  # a row of sweep_result


@dataclass(frozen=True)
class Plot:
    """A plot of `measure` against one setting. Settings other than `lines` make its panels."""

    measure: str
    against: str
    lines: str | None = None
    name: str | None = None


@dataclass(frozen=True)
class Results:
    sweep_id: int
    name: str
    varied: list[str]
    points: list[Point]

    def values(self, setting: str) -> list[str]:
        """Return the setting's distinct values, in the order in which they were given."""
        return list(dict.fromkeys(value_of(point["settings"], setting) for point in self.points))

    @property
    def compared(self) -> list[str]:
        return [name for name in self.varied if name not in SEEDS]

    @property
    def has_costs(self) -> bool:
        return any(point["cost_per_ride"] is not None for point in self.points)

    @property
    def fixed(self) -> list[str]:
        return [name for name in self.points[0]["settings"] if name not in self.varied]


def read_results(connection: Connection, sweep_id: int) -> Results:
    key = {"sweep_id": sweep_id}
    sweep = one(run_step(connection, "sweeps/points", "sweep", key))
    points = [row._asdict() for row in run_step(connection, "sweeps/points", "results", key)]
    for point in points:
        point["settings"][DAY] = str(point["service_day"])
        before = point["vehicles_before_search"]
        point["riders_per_vehicle_before_search"] = point["riders"] / before if before else None
    return Results(sweep_id, sweep.name, sweep.varied, points)


def value_of(settings: Mapping[str, Any], name: str) -> str:
    value = settings.get(name, UNSET)
    return " ".join(value) if isinstance(value, list) else str(value)


def label(settings: Mapping[str, Any], names: Sequence[str]) -> str:
    return ", ".join(f"{name} {value_of(settings, name)}" for name in names)


def grouped(points: Iterable[Point], names: Sequence[str]) -> dict[str, list[Point]]:
    """Group the points by their values of these settings. Each key is a label."""
    groups = defaultdict(list)
    for point in points:
        groups[label(point["settings"], names)].append(point)
    return groups


def amount_of(setting: str, value: str) -> float | None:
    """Return a setting's value as a number, or None if it is not a number or a quantity."""
    if setting not in SETTINGS or SETTINGS[setting].repeatable or value == UNSET:
        return None
    amount = SETTINGS[setting].kind.parse(value)
    return float(amount) if isinstance(amount, int | float) else None
