"""Starts, resumes or skips a run of Phase I, and shows it to readers once it is complete."""

import shlex
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.parallel import default_threads
from meetride_db.db.profiles import current_runs
from meetride_db.db.sqlfiles import run_file, run_step
from meetride_db.errors import InputError, NotReadyError
from meetride_db.parameters.parsing.week import format_week_minute
from meetride_db.parameters.phase1 import DEFAULT_PROFILE, Phase1Options
from meetride_db.phase1.batches import open_workers
from meetride_db.phase1.estimate import announce
from meetride_db.phase1.housekeeping import RESULT_TABLES, analyze, tidy
from meetride_db.phase1.inputs import Inputs, read_inputs
from meetride_db.phase1.result import Outcome, Phase1Result
from meetride_db.phase1.steps import Steps
from meetride_db.progress import SILENT, Progress
from meetride_db.units import count, format_length

_DEFAULTS = Phase1Options()


def run_phase1(
    database: Database, options: Phase1Options = _DEFAULTS, progress: Progress = SILENT
) -> Phase1Result:
    """Bring one profile up to date with the roads, the stops and these options."""
    speeds = {}
    if options.speed_file is not None:
        from meetride_db.phase1.speed_file import read_speed_file  # It loads pandas, which is slow.

        speeds = read_speed_file(Path(options.speed_file), progress)
    with _alone(database, progress) as connection:
        inputs = read_inputs(connection, options, speeds)
        if speeds:
            _check_measured_ways(connection, inputs, progress)
        elif options.speed_mps is None:
            _warn_of_lost_speeds(connection, options.profile, progress)
        if options.learn and inputs.usage_digest is None:
            raise NotReadyError(
                "--learn needs rides to learn from, and no plan has any between the present "
                "stops. Run `meetride phase1` without it and `meetride plan` first."
            )
        return _bring_up_to_date(database, connection, inputs, progress)


def update_phase1(
    database: Database, progress: Progress = SILENT, for_doors: bool = False
) -> list[Phase1Result]:
    """Rerun each stale profile with its last options, and run the default one if it is missing.

    `for_doors` says that nobody is to walk, so the area need have no stops.
    """
    with database.connect() as connection:
        runs = current_runs(connection)
    if DEFAULT_PROFILE in runs and not any(run.is_stale for run in runs.values()):
        return []  # do not wait for a run that may be in progress
    with _alone(database, progress) as connection:
        runs = current_runs(connection)
        first = Phase1Options(without_stops=for_doors)
        due = [] if DEFAULT_PROFILE in runs else [read_inputs(connection, first, {})]
        for run in runs.values():
            if run.is_stale:
                rows = run_step(connection, "phase1/runs", "stored_speeds", {"run_id": run.run_id})
                speeds = {(row.osm_way_id, row.along_way): row.speed_mps for row in rows}
                inputs = read_inputs(connection, Phase1Options.from_stored(run.parameters), speeds)
                if inputs.options.learn and inputs.usage_digest is None:
                    progress.warn(
                        f"No plan has rides between the present stops, so profile {run.profile} "
                        "counts every pair once."
                    )
                due.append(inputs)
        return [_bring_up_to_date(database, connection, inputs, progress) for inputs in due]


def remove_profile(database: Database, profile: str, progress: Progress = SILENT) -> None:
    """Delete a profile. The default profile takes over its hours. Stored plans are unchanged."""
    with _alone(database, progress) as connection:
        if not run_step(connection, "phase1/profiles", "remove", {"profile": profile}).rowcount:
            known = ", ".join(current_runs(connection)) or "none"
            raise InputError(f"There is no profile '{profile}' to remove. There are: {known}.")
        tidy(database)


@contextmanager
def _alone(database: Database, progress: Progress) -> Iterator[Connection]:
    """Yield a connection whose locks make imports and other runs wait."""
    with database.connect() as connection:
        hold(connection, Lock.NETWORK, shared=True, progress=progress)
        hold(connection, Lock.PHASE1, progress=progress)
        yield connection


def _bring_up_to_date(
    database: Database, connection: Connection, inputs: Inputs, progress: Progress
) -> Phase1Result:
    started = time.monotonic()
    options, values = inputs.options, inputs.sql_values()
    _refuse_clashing_hours(connection, values)
    outcome, values["run_id"] = _find_or_start(connection, values)

    timings: dict[str, float] = {}
    if outcome != "unchanged":
        tidy(database)
        threads = options.threads or default_threads()
        if inputs.stops:
            announce(inputs, threads, progress)
        if outcome == "resumed":
            done = one(run_step(connection, "phase1/runs", "count_finished_batches", values))
            progress.note(
                f"Resuming after {count(done.batches, 'finished batch', 'finished batches')}."
            )
        with open_workers(database, threads, values) as workers:
            steps = Steps(connection, workers, values["run_id"], inputs, progress)
            steps.run_all()
        timings = {step: round(seconds, 2) for step, seconds in steps.seconds.items()}
        run_step(connection, "phase1/runs", "count_results", values)
        analyze(connection, *RESULT_TABLES)
    run_step(connection, "phase1/profiles", "publish", values)
    with progress.task("Tidying up"):
        analyze(connection, "traffic_profile")
        tidy(database)

    counts = one(run_step(connection, "phase1/runs", "counts", values))
    if not counts.pairs and not options.without_stops:
        progress.warn(
            f"No two stops are {format_length(options.min_ride_metres)} apart by road, so nobody "
            "can be served. Lower --min-ride, or import other stops."
        )
    return Phase1Result(
        profile=options.profile,
        days=options.days,
        hours=options.hours,
        run_id=values["run_id"],
        outcome=outcome,
        stops=inputs.stops,
        pairs=counts.pairs,
        similarities=counts.similarities,
        seconds=round(time.monotonic() - started, 2),
        timings=timings,
    )


def _check_measured_ways(connection: Connection, inputs: Inputs, progress: Progress) -> None:
    way_ids = sorted({way_id for way_id, _ in inputs.measured_speeds})
    known = one(run_step(connection, "phase1/runs", "count_known_ways", {"way_ids": way_ids})).ways
    file = inputs.options.speed_file
    if not known:
        raise InputError(
            f"{file}: none of its ways, such as {way_ids[0]}, is among the imported roads. Give "
            "the ids of OpenStreetMap ways, as in meetride.edge.osm_way_id."
        )
    if unknown := len(way_ids) - known:
        progress.warn(
            f"{file} has {count(unknown, 'way')} outside the imported roads; {known:,} matched."
        )


def _warn_of_lost_speeds(connection: Connection, profile: str, progress: Progress) -> None:
    """Each call states the whole profile, so it is easy to fall back on guesses unawares."""
    last = current_runs(connection).get(profile)
    if last and (file := last.parameters.get("speed_file")):
        progress.warn(
            f"Profile {profile} had the measured speeds of {file}, and this run replaces them with "
            f"guessed ones. To keep them, run it with --speed-file {shlex.quote(file)}."
        )


def _refuse_clashing_hours(connection: Connection, values: dict[str, Any]) -> None:
    if clash := run_step(connection, "phase1/profiles", "first_clash", values).fetchone():
        raise InputError(
            f"Profiles {values['profile']} and {clash.profile} would both apply on "
            f"{format_week_minute(clash.minute)}. Give other --days or --hours, or run "
            f"`meetride phase1 --profile {clash.profile} --remove` first."
        )


def _find_or_start(connection: Connection, values: dict[str, Any]) -> tuple[Outcome, int]:
    if found := run_step(connection, "phase1/runs", "find", values).fetchone():
        return "unchanged" if found.is_whole else "resumed", found.run_id
    with connection.transaction():
        run_id = one(run_step(connection, "phase1/runs", "create", values)).run_id
        run_file(connection, "phase1/start", values | {"run_id": run_id})
    return "computed", run_id
