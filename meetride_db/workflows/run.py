"""Runs every stage, from input files to verified plans, and skips those that are up to date."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from meetride_db.db.connection import Database
from meetride_db.errors import InputError
from meetride_db.ingest.fleet import check_fleet_of_run, set_fleet_of_run
from meetride_db.ingest.requests import check_sole, import_requests
from meetride_db.ingest.roads import import_roads
from meetride_db.ingest.stops import import_stops
from meetride_db.ingest.stops.importing import read_any_stops
from meetride_db.outputs.html.comparison import Comparison, compare_plans
from meetride_db.parameters.network import RoadOptions, StopOptions
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.parameters.requests import RequestOptions
from meetride_db.parameters.tables import FleetOptions
from meetride_db.phase1 import run_phase1, update_phase1
from meetride_db.phase2.door_comparison import make_plans_beside_doors
from meetride_db.phase2.planner import make_plans
from meetride_db.phase2.summary import StoredPlan
from meetride_db.progress import SILENT, Progress
from meetride_db.solver import compiling_meanwhile
from meetride_db.verify.fleet_changes import warn_of_rides_at_risk


@dataclass(frozen=True)
class RunOptions:
    roads: RoadOptions = field(default_factory=RoadOptions)
    stops: StopOptions = field(default_factory=StopOptions)
    requests: RequestOptions = field(default_factory=RequestOptions)
    phase1: Phase1Options = field(default_factory=Phase1Options)
    plan: PlanOptions = field(default_factory=PlanOptions)
    window: WindowOptions = field(default_factory=WindowOptions)
    fleet_file: Path | None = None
    fleet: FleetOptions = field(default_factory=FleetOptions)
    compare: bool = False

    def __post_init__(self) -> None:
        if self.compare and self.plan.is_door_only:
            raise InputError(
                "--compare sets door to door beside meeting points, and with these options "
                "nobody walks to one. Leave out --stops door and --max-walk 0."
            )
        if self.fleet_file and self.plan.ignore_fleet:
            raise InputError("--fleet and --ignore-fleet contradict each other. Give one of them.")


@dataclass(frozen=True)
class Results:
    plans: list[StoredPlan]
    comparisons: list[Comparison]


def load_files(
    database: Database,
    roads: Path,
    stops: Path | None,
    requests: Path,
    options: RunOptions,
    progress: Progress = SILENT,
) -> None:
    """Replace the area's content with the files, all or nothing.

    Refuse if the area holds requests that came from anywhere else.
    """
    for path in (roads, stops, requests, options.fleet_file):
        if path and not path.exists():
            raise InputError(f"There is no file {path}. Check the name and the folder.")
    # Importing roads is slow, so first report the faults that can be found without them.
    if stops:
        read_any_stops(stops, options.stops)
    elif not options.plan.is_door_only:
        raise InputError(
            "Give three files: ROADS STOPS REQUESTS. For door-to-door service, which needs no "
            "stops, add --preset dial-a-ride or --stops door."
        )
    check_sole(database, requests, options.requests)
    if options.fleet_file:
        check_fleet_of_run(database, options.fleet_file, options.fleet)
    try:
        with database.all_or_nothing() as area:
            progress.note(import_roads(area, roads, options.roads, progress).summary())
            if stops:
                progress.note(import_stops(area, stops, options.stops, progress).summary())
            booked = import_requests(area, requests, options.requests, progress, sole=True)
            progress.note(booked.summary())
            set_fleet_of_run(area, options.fleet_file, options.fleet, progress)
    except InputError as error:
        raise InputError(f"{error}\nNone of the files was kept: the area is as it was.") from None
    warn_of_rides_at_risk(database, progress)


@compiling_meanwhile()
def run_pipeline(
    database: Database,
    roads: Path,
    stops: Path | None,
    requests: Path,
    options: RunOptions,
    progress: Progress = SILENT,
) -> Results:
    """Import the files, run Phase I, and make a plan for each service day or the given window."""
    load_files(database, roads, stops, requests, options, progress)
    phase1 = options.phase1 if stops else replace(options.phase1, without_stops=True)
    progress.note(run_phase1(database, phase1, progress).summary())
    update_phase1(database, progress)  # the area's other traffic profiles
    if not options.compare:
        return Results(list(make_plans(database, options.plan, options.window, progress)), [])
    progress.note("Planning with meeting points, and then door to door for the same riders.")
    pairs = list(make_plans_beside_doors(database, options.plan, options.window, progress))
    comparisons = [
        compare_plans(database, plan.row["plan_id"], door.row["plan_id"])
        for plan, door in pairs
        if door
    ]
    return Results([plan for plan, _ in pairs], comparisons)
