"""What stays fixed for a published day: its window, rules, fleet, zones and traffic."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from meetride_db.db import profiles
from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import NotReadyError
from meetride_db.parameters.plan import PlanOptions, stored_rules
from meetride_db.phase2.load.fleet import Fleet, FleetType
from meetride_db.phase2.load.instance import Periods
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.phase2.windows import Window
from meetride_db.publishing.publication import plan_in_force

USUAL_TIME_SECONDS = 9 * 3600  # into the window; its traffic guides the search, and gives lengths

_BEYOND_THE_WINDOW = timedelta(hours=3)  # for the drives before its first trip and after its last


class Outdated(NotReadyError):
    """The day's plan rests on drive times that the area no longer has."""

    def __init__(self, service_day: date) -> None:
        super().__init__(
            f"Roads, stops or speeds have changed since {service_day} was published. Run `meetride "
            f"plan --day {service_day} --publish`, which keeps its promises."
        )


@dataclass(frozen=True)
class Terms:
    window: Window
    rules: PlanOptions
    parameters: dict[str, Any]  # as the plan has them
    fleet: Fleet
    zones: list[Any]
    periods: Periods  # for the whole window, which the plan's own may not span
    phase1_data: Phase1Data
    is_rehearsal: bool  # it was published after its end, so the real clock means nothing to it

    @property
    def zero(self) -> int:
        """The solver's time 0, in seconds since 1970."""
        return int(self.window.start.timestamp())

    @property
    def eve(self) -> int:
        """A moment so long before the day that nothing of it has begun."""
        return self.zero - 24 * 3600

    @property
    def tolerance_seconds(self) -> int:
        return int(self.parameters["keep_tolerance_seconds"])

    @property
    def has_costs(self) -> bool:
        return any(each.has_costs for each in self.fleet)

    @cached_property
    def runs(self) -> dict[str, profiles.Run]:
        """The run of Phase I for each traffic profile of the day, in order of name."""
        return {name: self.phase1_data.run(name) for name in sorted({n for _, n in self.periods})}

    def profile_at(self, seconds: int) -> str:
        begun = [name for start, name in self.periods if start.timestamp() <= seconds]
        return begun[-1] if begun else self.periods[0][1]

    def local(self, seconds: float) -> datetime:
        return datetime.fromtimestamp(seconds, self.window.zone)


def read_terms(connection: Connection, plan: Any) -> Terms:
    """Read them from a row of `plan`. Raise Outdated if its Phase I has been replaced."""
    start, end = plan.window_start.astimezone(UTC), plan.window_end.astimezone(UTC)
    rules, current = PlanOptions(**stored_rules(plan.parameters)), profiles.current_runs(connection)
    for name, used in plan.parameters["phase1"].items():
        if name not in current or current[name].is_stale or current[name].run_id != used["run_id"]:
            raise Outdated(plan.service_day)
    key = {"plan_id": plan.plan_id}
    fleet = [FleetType(**row._asdict()) for row in run_step(connection, "desk/days", "fleet", key)]
    periods = [(row[0], row[1]) for row in run_step(connection, "desk/days", "periods", key)]
    if plan.source != "desk":
        first = min([start - _BEYOND_THE_WINDOW, *(at for at, _ in periods)])
        periods = profiles.periods(connection, first, end + _BEYOND_THE_WINDOW)
        periods = [(first, rules.profile)] if rules.profile else periods
    in_force = plan_in_force(connection, plan.service_day)
    return Terms(
        Window(plan.service_day, ZoneInfo(plan.time_zone), start, end, only_real=True),
        rules,
        plan.parameters,
        fleet or [FleetType(None, None, rules.capacity, rules.wheelchair_spaces)],
        run_step(connection, "desk/days", "zones", key).fetchall(),
        periods,
        Phase1Data(connection),
        is_rehearsal=not (in_force and in_force.is_live),
    )
