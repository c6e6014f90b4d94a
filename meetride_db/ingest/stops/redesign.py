"""Replaces the stops for `stops thin` and `stops generate`, and measures the demand covered."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.ingest.stops.storage import SQL, NewStop, adopt_staged_stops, stage_stops
from meetride_db.parameters.network import RedesignOptions, StopOptions
from meetride_db.progress import Progress
from meetride_db.tabular.side_files import inert
from meetride_db.units import count, format_length

SAMPLE_SIZE = 2000
_IN_WORDS = {True: "yes", False: "no", None: ""}


@dataclass(frozen=True)
class Coverage:
    """How many requests have a stop within walking distance of both ends.

    If the area has no requests, points spread evenly along its streets are counted instead.
    `measured` is the size of the sample that was taken from the `population`.
    """

    of_requests: bool
    population: int
    measured: int
    within_walk: int

    @property
    def percent(self) -> str:
        """The share that is covered. It is rounded down, so that 100 % means all."""
        return f"{1000 * self.within_walk // max(self.measured, 1) / 10:g} %"


@dataclass(frozen=True)
class Redesign:
    """The size and coverage of a new set of stops, beside those of the set that it replaces."""

    changed: bool
    dry_run: bool
    stops: int
    stops_before: int
    max_walk_metres: float
    coverage: Coverage
    coverage_before: Coverage | None
    file: str | None

    def summary(self) -> str:
        verb = "would have" if self.dry_run else "has"
        instead = f" in place of {self.stops_before:,}" if self.stops_before else ""
        lines = [f"The area {verb} {count(self.stops, 'stop')}{instead}.", self._coverage_line()]
        return "\n".join([*lines, f"Wrote them to {self.file}."] if self.file else lines)

    def _coverage_line(self) -> str:
        now, walk = self.coverage, f"within a walk of {format_length(self.max_walk_metres)}"
        before = f" (before: {self.coverage_before.percent})" if self.coverage_before else ""
        if not now.of_requests:
            return (
                f"{now.percent} of the streets' length has a stop {walk}{before}. "
                "Import requests to see the share of the demand."
            )
        requests = count(now.population, "request")
        if now.measured < now.population:
            requests = f"a sample of {now.measured:,} of the {requests}"
        return f"{now.percent} of {requests} have a stop {walk} at both ends{before}."


def redesign_stops(
    database: Database,
    choose: Callable[[Connection], list[NewStop]],
    options: RedesignOptions,
    progress: Progress,
    along_streets: bool = True,
) -> Redesign:
    """Replace the stops with those that `choose` returns. A dry run rolls the change back."""
    with database.connect() as connection:
        read_area(connection)
        hold(connection, Lock.NETWORK, progress=progress)
        with (
            progress.task("Choosing stops"),
            connection.transaction(force_rollback=options.dry_run),
        ):
            stops = choose(connection)
            before = one(run_step(connection, SQL, "current"))
            coverage_before = (
                _coverage(connection, options, along_streets) if before.stops else None
            )
            stage_stops(connection, stops)
            max_snap_metres = before.max_snap_metres or StopOptions().max_snap_metres
            changed = adopt_staged_stops(connection, max_snap_metres)
            coverage = _coverage(connection, options, along_streets)
            if options.out:
                _write_stops(Path(options.out), stops)
    return Redesign(
        changed=changed and not options.dry_run,
        dry_run=options.dry_run,
        stops=len(stops),
        stops_before=before.stops,
        max_walk_metres=options.max_walk_metres,
        coverage=coverage,
        coverage_before=coverage_before,
        file=options.out,
    )


def _coverage(connection: Connection, options: RedesignOptions, along_streets: bool) -> Coverage:
    values = {
        "max_walk_metres": options.max_walk_metres,
        "sample_size": SAMPLE_SIZE,
        "along_streets": along_streets,
    }
    requests = one(run_step(connection, "network/coverage", "of_requests", values))
    if requests.population:
        return Coverage(True, *requests)
    return Coverage(False, *one(run_step(connection, "network/coverage", "of_streets", values)))


def _write_stops(path: Path, stops: list[NewStop]) -> None:
    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["stop_id", "name", "lon", "lat", "bearing", "accessible"])
            for stop in stops:
                texts = inert(stop.stop_id), inert(stop.name or "")
                accessible = _IN_WORDS[stop.accessible]
                writer.writerow([*texts, stop.lon, stop.lat, stop.bearing, accessible])
    except OSError as error:
        raise InputError(
            f"--out: cannot write {path}: {error.strerror}. Name a file that you may write to."
        ) from None
