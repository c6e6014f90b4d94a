"""The work of `meetride simulate`: drives a stored plan, and stores each rider's chances."""

import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.plans import find_plan
from meetride_db.db.sqlfiles import copy_step, run_step
from meetride_db.errors import InputError
from meetride_db.parameters.plan import SpreadOptions
from meetride_db.parameters.traffic import SimulationOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.traffic.driving import DrivenVehicle, drive
from meetride_db.traffic.timetables import Timetable, read_timetables
from meetride_db.units import count, format_duration, format_share

_SQL = "traffic/simulation"
_MOST_AT_RISK = 5


@dataclass(frozen=True)
class Simulation:
    """How a plan fared on simulated days. A share is None if the plan has no rides."""

    plan_id: int
    days: int
    seed: int
    day_spread: float
    drive_spread: float
    no_shows: float
    on_time_share: float | None
    in_window_share: float | None
    least_on_time_share: float | None  # of any one rider
    trips_at_risk: list[dict[str, Any]]  # the worst rows of simulated_trip
    vehicles_at_risk: list[dict[str, Any]]  # and of simulated_vehicle

    @property
    def terms(self) -> str:
        no_shows = f", and {100 * self.no_shows:g}% no-shows" if self.no_shows else ""
        return (
            f"{count(self.days, 'simulated day')}, with a spread of {100 * self.day_spread:g}% "
            f"between days and {100 * self.drive_spread:g}% for a drive of 10 minutes{no_shows}"
        )

    def summary(self) -> str:
        if self.on_time_share is None:
            return f"Plan {self.plan_id} has no rides to simulate."
        lines = [
            f"Plan {self.plan_id} on {self.terms}:",
            f"  On time   {format_share(self.on_time_share)} of riders; "
            f"the lowest chance is {format_share(self.least_on_time_share)}",
            f"  Pickups   {format_share(self.in_window_share)} within the time that was promised",
        ]
        for label, rows in (("Riders", self._riders()), ("Vehicles", self._vehicles())):
            lines += [f"  {'' if n else label:<9} {text}" for n, text in enumerate(rows)]
        return "\n".join([*lines, "All are in meetride.simulated_trip and simulated_vehicle."])

    def _riders(self) -> Iterable[str]:
        for row in self.trips_at_risk:
            late = row["bad_day_late_seconds"]
            yield (
                f"{row['request_id']} is on time on {format_share(row['on_time_share'])} of days"
                + (f", and over {format_duration(late)} late on one in ten" if late > 0 else "")
            )

    def _vehicles(self) -> Iterable[str]:
        for row in self.vehicles_at_risk:
            overrun = f", and runs past its shift on {format_share(row['overrun_share'])} of days"
            yield (
                f"{row['vehicle_id']} has {format_share(row['on_time_share'])} of riders on time"
                + (overrun if row["overrun_share"] else "")
            )


def simulate(
    database: Database, plan_id: int | None, typed: Mapping[str, Any], progress: Progress = SILENT
) -> Simulation:
    """Simulate a plan, by default the latest. A spread that is not typed is the plan's own."""
    SimulationOptions.from_text(typed)
    with database.connect() as connection:
        hold(connection, Lock.NETWORK, shared=True, progress=progress)  # keeps `forget` waiting
        with database.snapshot() as snapshot:
            plan_id = find_plan(snapshot, plan_id)
            plan = one(run_step(snapshot, _SQL, "plan", {"plan_id": plan_id}))
            timetables = read_timetables(snapshot, plan_id)
        options = _options(plan.parameters, typed)
        return _drive_and_store(connection, plan_id, plan.revision, timetables, options, progress)


def simulate_new_plan(connection: Connection, plan_id: int, progress: Progress = SILENT) -> None:
    """Simulate a plan that may not be committed yet, with its own spreads."""
    plan = one(run_step(connection, _SQL, "plan", {"plan_id": plan_id}))
    timetables, options = read_timetables(connection, plan_id), _options(plan.parameters, {})
    _drive_and_store(connection, plan_id, plan.revision, timetables, options, progress)


def _options(parameters: Mapping[str, Any], typed: Mapping[str, Any]) -> SimulationOptions:
    own = {
        name: parameters[name]
        for name in SpreadOptions.declarations()
        if name in parameters and typed.get(name) is None
    }
    return SimulationOptions(**SimulationOptions.from_text(typed).as_dict() | own)


def _drive_and_store(
    connection: Connection,
    plan_id: int,
    revision: int | None,
    timetables: Sequence[Timetable],
    options: SimulationOptions,
    progress: Progress,
) -> Simulation:
    vehicles: list[DrivenVehicle] = []
    with progress.task(f"Driving {count(options.days, 'day')}", len(timetables)) as task:
        for vehicle in drive(timetables, options):
            vehicles.append(vehicle)
            task.advance()
    rides = [ride for vehicle in vehicles for ride in vehicle.rides]
    chances = [ride.on_time_share for ride in rides if ride.on_time_share is not None]
    values = options.as_dict() | {
        "plan_id": plan_id,
        "revision": revision,
        "on_time_share": _mean(chances),
        "in_window_share": _mean(ride.in_window_share for ride in rides),
        "least_on_time_share": min(chances, default=None),
    }
    with connection.transaction():
        if not run_step(connection, _SQL, "hold_plan", values).rowcount:
            raise InputError(f"Plan {plan_id} has just been removed. `meetride plans` lists them.")
        for step in ("clear", "simulation"):
            run_step(connection, _SQL, step, values)
        trips = ((plan_id, each.vehicle_id, *ride[:4]) for each in vehicles for ride in each.rides)
        duties = (
            (plan_id, *each[:3], _mean(ride.on_time_share for ride in each.rides))
            for each in vehicles
        )
        copy_step(connection, _SQL, "copy_trips", trips)
        copy_step(connection, _SQL, "copy_vehicles", duties)
        return _with_risks(connection, values)


def _mean(shares: Iterable[float | None]) -> float | None:
    known = [share for share in shares if share is not None]
    return statistics.fmean(known) if known else None


def read_simulation(connection: Connection, plan_id: int) -> Simulation | None:
    """Return the plan's last simulation, unless it has none or has been amended since."""
    row = run_step(connection, _SQL, "current", {"plan_id": plan_id}).fetchone()
    return _with_risks(connection, row._asdict()) if row else None


def _with_risks(connection: Connection, row: Mapping[str, Any]) -> Simulation:
    key = {"plan_id": row["plan_id"], "most": _MOST_AT_RISK}
    at_risk = {
        step: [each._asdict() for each in run_step(connection, _SQL, step, key)]
        for step in ("trips_at_risk", "vehicles_at_risk")
    }
    return Simulation(**{name: {**row, **at_risk}[name] for name in Simulation.__annotations__})
