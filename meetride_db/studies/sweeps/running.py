"""meetride sweep: starts or resumes a sweep, plans its points, and writes the results."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from psycopg.types.json import Jsonb

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.parameters.sweep import DemandOptions, by_field
from meetride_db.phase1 import update_phase1
from meetride_db.phase2.windows import Window, book_standing_orders, find_windows
from meetride_db.progress import SILENT, Progress
from meetride_db.studies.sweeps.demand import digest
from meetride_db.studies.sweeps.grid import Grid, varied_settings
from meetride_db.studies.sweeps.points import PointPlanner
from meetride_db.studies.sweeps.profiles import remove_own_profiles
from meetride_db.studies.sweeps.queued import plan_on_workers
from meetride_db.studies.sweeps.results import DAY, ON_TIME, label, read_results
from meetride_db.studies.sweeps.tables import (
    points_table,
    ranges_section,
    result_rows,
    write_tables,
)
from meetride_db.traffic.simulation import simulate
from meetride_db.units import count


@dataclass(frozen=True)
class SweepResult:
    sweep_id: int
    name: str
    planned_now: int
    points: list[dict[str, Any]]
    files: list[Path]
    table: str  # in Markdown

    def summary(self) -> str:
        return (
            f"{self.table}\n\nThese are in the view meetride.sweep_result, as sweep {self.sweep_id}"
            f", and in {self.files[0].parent}: {', '.join(file.name for file in self.files)}.\n"
            "`meetride report PLAN` shows any of the plans."
        )


def run_sweep(
    database: Database,
    grid: Grid,
    out: Path,
    window_options: WindowOptions = WindowOptions(),
    progress: Progress = SILENT,
    force: bool = False,
    on_workers: bool = False,
) -> SweepResult:
    from meetride_db.studies.sweeps.plots import write_plots  # Matplotlib is slow to import

    if all(PlanOptions.from_text(by_field(point)).is_door_only for point in grid.points()):
        update_phase1(database, progress, for_doors=True)
    planner = PointPlanner(database, progress)
    with database.connect() as connection:
        sweep_id = start_sweep(connection, planner, grid, window_options, force)
        key = {"sweep_id": sweep_id}
        varied = one(run_step(connection, "sweeps/points", "sweep", key)).varied
        due = run_step(connection, "sweeps/points", "unplanned", key).fetchall()
        done = len(read_results(connection, sweep_id).points)
    progress.note(
        f"Sweep {sweep_id} has {count(done + len(due), 'point')}"
        + (f", with {done:,} planned already (--force plans them again)." if done else ".")
        + (" If it is stopped, the same command resumes it." if due else "")
    )
    if on_workers:
        plan_on_workers(database, sweep_id, len(due), progress)
    else:
        with progress.task("Planning the points", len(due)) as task:
            for row in due:
                planner.plan(sweep_id, row.point)
                settings = label(row.settings | {DAY: str(row.service_day)}, varied)
                progress.note(f"Planned point {row.point}{settings and ': '}{settings}")
                task.advance()
    remove_own_profiles(database, sweep_id, progress)
    with database.connect() as connection:
        # The points without --on-time are simulated too, to show what the others have gained.
        unsimulated = (
            run_step(connection, "sweeps/points", "unsimulated", key) if ON_TIME in varied else ()
        )
        for (plan_id,) in list(unsimulated):
            simulate(database, plan_id, {}, progress)
        results = read_results(connection, sweep_id)
    with progress.task("Drawing the plots"):
        plots = write_plots(results, grid.plots, out)
    files = [*write_tables(results, plots, out), *plots]
    return SweepResult(
        sweep_id,
        grid.name,
        len(due),
        result_rows(results),
        files,
        "\n\n".join([points_table(results), *ranges_section(results)]),
    )


def start_sweep(
    connection: Connection,
    planner: PointPlanner,
    grid: Grid,
    window_options: WindowOptions = WindowOptions(),
    force: bool = False,
) -> int:
    """Store the sweep and its points, unless the same sweep exists. Return its id."""
    grid_points = grid.points()
    windows = _windows(connection, planner, window_options)
    points: list[dict[str, Any]] = [
        vars(window)
        | {
            "settings": Jsonb(settings),
            "demand_key": digest(
                str(window.service_day),
                replace(DemandOptions.from_text(by_field(settings)), late=0).as_dict(),
            ),
            "fingerprint": planner.fingerprint(connection, settings, window),
        }
        for window in windows
        for settings in grid_points
    ]
    sweep = {
        "name": grid.name,
        "varied": [DAY] * (len(windows) > 1) + varied_settings(grid_points),
        "fingerprint": digest(grid.name, grid_points, [point["fingerprint"] for point in points]),
    }
    found = run_step(connection, "sweeps/points", "find_sweep", sweep).fetchone()
    if found and not force:
        return int(found.sweep_id)
    with connection.transaction():
        sweep_id: int = one(run_step(connection, "sweeps/points", "add_sweep", sweep)).sweep_id
        for number, point in enumerate(points, 1):
            values = point | {"sweep_id": sweep_id, "point": number, "force": force}
            run_step(connection, "sweeps/points", "add_point", values)
    return sweep_id


def _windows(connection: Connection, planner: PointPlanner, options: WindowOptions) -> list[Window]:
    windows = find_windows(connection, read_area(connection).time_zone, options)
    for window in windows:
        book_standing_orders(connection, window)
    if not any(planner.demands.booked(connection, window) for window in windows):
        raise InputError(
            "There are no requests in that time, so there is nothing to sweep. Check --day, or "
            "--from and --to."
        )
    return windows
