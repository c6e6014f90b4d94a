"""From three files to verified plans. Stages that are up to date are skipped."""

from dataclasses import dataclass, field
from pathlib import Path

from meetride_db.db.connection import Database
from meetride_db.errors import InputError
from meetride_db.ingest.requests import check_sole, import_requests
from meetride_db.ingest.roads import import_roads
from meetride_db.ingest.stops import import_stops
from meetride_db.ingest.stops.importer import read_any_stops
from meetride_db.parameters.network import RoadOptions, StopOptions
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.parameters.requests import RequestOptions
from meetride_db.phase1 import run_phase1, update_phase1
from meetride_db.phase2.planner import make_plans
from meetride_db.phase2.summary import StoredPlan
from meetride_db.progress import SILENT, Progress


@dataclass(frozen=True)
class RunOptions:
    roads: RoadOptions = field(default_factory=RoadOptions)
    stops: StopOptions = field(default_factory=StopOptions)
    requests: RequestOptions = field(default_factory=RequestOptions)
    phase1: Phase1Options = field(default_factory=Phase1Options)
    plan: PlanOptions = field(default_factory=PlanOptions)
    window: WindowOptions = field(default_factory=WindowOptions)


def load_files(
    database: Database,
    roads: Path,
    stops: Path,
    requests: Path,
    options: RunOptions,
    progress: Progress = SILENT,
) -> None:
    """Make the three files the area's whole content. Requests from elsewhere make it refuse."""
    for path in (roads, stops, requests):
        if not path.exists():
            raise InputError(f"There is no file {path}. Check the name and the folder.")
    # What can be found wrong without the new roads is found before they replace the old.
    read_any_stops(stops, options.stops)
    check_sole(database, requests, options.requests)
    progress.note(import_roads(database, roads, options.roads, progress).summary())
    progress.note(import_stops(database, stops, options.stops, progress).summary())
    progress.note(
        import_requests(database, requests, options.requests, progress, sole=True).summary()
    )


def run_pipeline(
    database: Database,
    roads: Path,
    stops: Path,
    requests: Path,
    options: RunOptions,
    progress: Progress = SILENT,
) -> list[StoredPlan]:
    load_files(database, roads, stops, requests, options, progress)
    progress.note(run_phase1(database, options.phase1, progress).summary())
    update_phase1(database, progress)  # the area's other traffic profiles
    return list(make_plans(database, options.plan, options.window, progress))
