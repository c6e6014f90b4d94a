"""Plans one point of a sweep, from nothing but the point's row."""

from dataclasses import replace
from datetime import UTC
from functools import partial

from meetride_db import __version__
from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.profiles import current_runs
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import LastingError
from meetride_db.parameters.plan import PlanOptions
from meetride_db.parameters.sweep import DemandOptions, Settings, by_field
from meetride_db.phase2.planner import Planner
from meetride_db.phase2.windows import Window
from meetride_db.progress import SILENT, Progress
from meetride_db.stopwatch import Stopwatch
from meetride_db.studies.sweeps.demand import Demands, digest, holding
from meetride_db.studies.sweeps.late import solve_with_late_bookings
from meetride_db.studies.sweeps.profiles import phase1_of, profile_for, users_runs


class PointPlanner:
    """Plans any points, in any order. Reusing one only saves reading the bookings again."""

    def __init__(self, database: Database, progress: Progress = SILENT) -> None:
        self._database, self._progress = database, progress
        self.demands = Demands(progress)

    def fingerprint(self, connection: Connection, settings: Settings, window: Window) -> str:
        """Return a hash of everything that the point's plan depends on."""
        typed, runs = by_field(settings), users_runs(current_runs(connection))
        phase1 = phase1_of(settings, runs)
        in_use = [
            (run.run_id, run.parameters.get("days"), run.parameters.get("hours"))
            for run in runs.values()
        ]
        return digest(
            __version__,
            replace(PlanOptions.from_text(typed), threads=None).as_dict(),
            DemandOptions.from_text(typed).as_dict(),
            phase1.as_dict() if phase1 else in_use,
            one(run_step(connection, "sweeps/points", "supply")),
            (window.start.timestamp(), window.end.timestamp()),
            self.demands.digest(connection, window),
        )

    def plan(self, sweep_id: int, point: int) -> int:
        """Return the id of the point's plan, making it if there is none.

        The plan is stored and entered in the point in one transaction, so a point gets only one.
        """
        key = {"sweep_id": sweep_id, "point": point}
        with self._database.connect() as connection:
            row = one(run_step(connection, "sweeps/points", "point", key))
            if row.plan_id:
                return int(row.plan_id)
            start, end = row.window_start.astimezone(UTC), row.window_end.astimezone(UTC)
            window = Window(row.service_day, read_area(connection).time_zone, start, end)
            self._require_unchanged(connection, row.settings, window, row.fingerprint)
            phase1 = phase1_of(row.settings, current_runs(connection))
        typed = by_field(row.settings)
        options = PlanOptions.from_text(typed)
        if phase1:
            profile = profile_for(self._database, sweep_id, phase1, options.threads, self._progress)
            options = replace(options, profile=profile)

        with self._database.connect() as connection:
            planner, stopwatch = Planner(connection, options, self._progress), Stopwatch()
            # Check again, since the planner's locks keep the network unchanged from here on.
            self._require_unchanged(connection, row.settings, window, row.fingerprint)
            demand = DemandOptions.from_text(typed)
            requests = self.demands.of_point(connection, window, demand, options)
            if demand.late:
                planner.solver = partial(
                    solve_with_late_bookings, planner, demand.late, demand.demand_seed
                )
            outcome = planner.solve(holding(window, requests), stopwatch)
            if outcome.solution.interrupted:  # a shortened search would not compare
                raise KeyboardInterrupt
            with connection.transaction():
                plan_id = one(run_step(connection, "sweeps/points", "point", key)).plan_id
                if not plan_id:
                    plan_id = planner.store(outcome, "sweep", stopwatch).row["plan_id"]
                    run_step(connection, "sweeps/points", "set_plan", key | {"plan_id": plan_id})
                    if demand.late:
                        late = {"plan_id": plan_id, "late": demand.late}
                        run_step(connection, "sweeps/points", "note_late_share", late)
            return int(plan_id)

    def _require_unchanged(
        self, connection: Connection, settings: Settings, window: Window, fingerprint: str
    ) -> None:
        if self.fingerprint(connection, settings, window) != fingerprint:
            raise LastingError(
                "Requests, roads, stops, the fleet, Phase I or meetride's version have changed "
                "since this sweep began, so its points would not compare. Run the same "
                "`meetride sweep` again to start afresh."
            )
