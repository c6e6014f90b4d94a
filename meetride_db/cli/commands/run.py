"""meetride run and demo."""

import shlex
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from meetride_db.cli.common import Command, Invocation, as_json, configured, declared, invoked
from meetride_db.parameters import stages
from meetride_db.parameters.config import Config
from meetride_db.parameters.network import RoadOptions, StopOptions
from meetride_db.parameters.parsing.declaration import flag_of
from meetride_db.parameters.parsing.kinds import Switch
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.parameters.presets import PresetOptions, with_preset
from meetride_db.parameters.report import ExportOptions, ReportOptions
from meetride_db.parameters.requests import RequestOptions
from meetride_db.parameters.tables import FleetOptions
from meetride_db.progress import Progress

if TYPE_CHECKING:
    from meetride_db.workflows.run import Results, RunOptions

# These options apply to the file of requests. With --stop- or --fleet- in front, to those files.
_FOR_EACH_TABLE = ("column", "where", "sheet", "skip_hidden", "encoding")
_DEMO_TITLE = "Shared ride plan: the demo city"
_FILE = click.Path(path_type=Path)


def _planning_options(function: Command) -> Command:
    fleet_help = "A file of vehicles, as for `import fleet`. It lasts until the next run."
    compare_help = "Also plan door to door, and show the two side by side."
    function = declared(PresetOptions)(declared(PlanOptions)(function))
    function = click.option("--fleet", type=_FILE, metavar="FILE", help=fleet_help)(function)
    function = click.option("--compare", is_flag=True, help=compare_help)(function)
    return declared(
        Phase1Options, without=("profile", "threads", "days", "hours", "without_stops")
    )(function)


def _other_table_options(function: Command) -> Command:
    for table, name in product(("fleet", "stop"), reversed(_FOR_EACH_TABLE)):
        declaration = StopOptions.declarations()[name]
        flag = flag_of(name)
        takes: dict[str, Any] = {"is_flag": True, "default": None}
        if not isinstance(declaration.kind, Switch):
            takes = {"metavar": declaration.kind.metavar, "multiple": declaration.repeatable}
        function = click.option(
            f"--{table}{flag[1:]}", help=f"As {flag}, for the {table} file.", **takes
        )(function)
    return function


def _out_option(default: str) -> Callable[[Command], Command]:
    return click.option(
        "--out", type=_FILE, default=default, show_default=True, help="Folder for the results."
    )


def _read_options(
    typed: dict[str, Any], out: Path, config: Config, progress: Progress
) -> "RunOptions":
    from meetride_db.workflows.run import RunOptions

    def filled(stage: stages.Stage, **others: Any) -> dict[str, Any]:
        taken = [name for name in stage.declarations if name in typed]
        values = config.fill(stage, typed | others, progress, taken)
        return values | {"set_aside_dir": values.get("set_aside_dir") or out}

    for_stops, for_fleet = (
        {name: typed.get(f"{table}_{name}") for name in _FOR_EACH_TABLE}
        for table in ("stop", "fleet")
    )
    for_plan = with_preset(filled(stages.PLAN))
    return RunOptions(
        RoadOptions.from_text(filled(stages.ROADS)),
        StopOptions.from_text(filled(stages.STOPS, **for_stops)),
        RequestOptions.from_text(filled(stages.REQUESTS)),
        Phase1Options.from_text(filled(stages.PHASE1, profile=None)),  # --profile is the plan's
        PlanOptions.from_text(for_plan),
        WindowOptions.from_text(for_plan),
        typed["fleet"],
        FleetOptions.from_text(filled(stages.FLEET, **for_fleet) if typed["fleet"] else for_fleet),
        typed["compare"],
    )


def _finish(
    invocation: Invocation,
    results: "Results",
    out: Path,
    options: ReportOptions,
    paper: ExportOptions | None,
    closing: str = "",
) -> None:
    from meetride_db.outputs import export_paper
    from meetride_db.outputs.files import write_file
    from meetride_db.outputs.html.words import UNITS
    from meetride_db.workflows.results import write_results

    plans, comparisons = results.plans, results.comparisons
    rows = [plan.row for plan in plans]
    others = {each.plan.plan_id: each.other.plan_id for each in comparisons}
    files = write_results(invocation.database, rows, out, options, invocation.progress, others)
    if paper and rows:
        plan_ids = [row["plan_id"] for row in rows]
        files += export_paper(invocation.database, plan_ids, out, invocation.progress, paper)
    content = {"plans": rows, "comparisons": comparisons}
    files.append(write_file(out / "plans.json", f"{as_json(content)}\n".encode()))
    where = f"Results are in {out}: {', '.join(file.name for file in files)}."
    if plans:
        where += f"\nOpen {files[0]} in a browser."
    tables = (each.summary(UNITS[options.units]) for each in comparisons)
    lines = ["", *(plan.text for plan in plans), *tables, where, closing]
    invocation.show(content | {"out": out, "files": files}, "\n".join(lines).rstrip())


@click.command()
@click.argument("roads_file", metavar="ROADS", type=_FILE)
@click.argument("stops_file", metavar="[STOPS]", type=_FILE)
@click.argument("requests_file", metavar="REQUESTS", type=_FILE, required=False)
@_out_option("out")
@declared(ReportOptions, without=("units", "route"))
@declared(WindowOptions)
@_planning_options
@declared(RoadOptions)
@declared(RequestOptions, without=("timezone", "replace", "add", "move"))
@declared(StopOptions, without=RequestOptions.declarations())
@_other_table_options
@configured
@invoked
def run(
    invocation: Invocation,
    roads_file: Path,
    stops_file: Path,
    requests_file: Path | None,
    out: Path,
    **typed: Any,
) -> None:
    """Go from your own files to verified plans, one for each service day, and a report.

    It takes the options of every stage, and skips the stages that are up to date. With --preset
    dial-a-ride it needs no STOPS, and also writes the drivers' manifest and the riders' notices.
    """
    from meetride_db.outputs.files import prepare_folder
    from meetride_db.workflows.run import run_pipeline

    config, progress = invocation.config, invocation.progress
    options = _read_options(typed, out, config, progress)
    # Here --route picks the stops, and the report then takes the routes that they came from.
    for_report = config.fill(stages.REPORT, typed, progress) | {"route": None}
    report_options = ReportOptions.from_text(for_report)
    prepare_folder(out)
    paper = None
    if typed["preset"] or config.sections.get(stages.PLAN.section, {}).get("preset"):
        paper = ExportOptions.from_text(config.fill(stages.EXPORT, {}, progress))
    stops, requests = (stops_file, requests_file) if requests_file else (None, stops_file)
    results = run_pipeline(invocation.database, roads_file, stops, requests, options, progress)
    _finish(invocation, results, out, report_options, paper)


@click.command()
@_out_option("out/demo")
@declared(ReportOptions, without=("with_riders", "title", "units", "route", "today"))
@_planning_options
@invoked
def demo(invocation: Invocation, out: Path, **typed: Any) -> None:
    """Generate a city and plan a morning of its trips, in an area of its own.

    With --preset dial-a-ride it plans a day of an agency's bookings, and writes the manifest.
    """
    from meetride_db.ingest.demo import write_agency, write_city
    from meetride_db.outputs.files import prepare_folder
    from meetride_db.solver import compiling_meanwhile
    from meetride_db.workflows.demo import location_beside, refuse_other_data
    from meetride_db.workflows.run import run_pipeline

    folder = out / "demo-city"
    if typed["preset"] and not typed["ignore_fleet"]:
        typed["fleet"] = typed["fleet"] or folder / "vans.csv"
    options = _read_options(typed, out, Config(), invocation.progress)  # ignores meetride.toml
    report_options = ReportOptions.from_text(typed | {"with_riders": True, "title": _DEMO_TITLE})
    prepare_folder(folder)
    click.get_current_context().with_resource(compiling_meanwhile())
    if not (invocation.url or invocation.area):
        invocation.location = location_beside(invocation.location, invocation.progress)
    with invocation.progress.task("Generating the city"):
        city = write_city(folder)
        requests = write_agency(folder).bookings if typed["preset"] else city.requests
    refuse_other_data(invocation.database, city.stops)
    stops = None if typed["preset"] and options.plan.is_door_only else city.stops
    results = run_pipeline(
        invocation.database, city.roads, stops, requests, options, invocation.progress
    )
    paper = ExportOptions() if typed["preset"] else None
    _finish(
        invocation, results, out, report_options, paper, _things_to_try(invocation, bool(paper))
    )


def _things_to_try(invocation: Invocation, is_agency: bool) -> str:
    import shutil
    import sys

    program = "meetride"
    if not shutil.which(program):  # as after `make demo`
        script = Path(sys.executable).with_name(program)
        script = script.relative_to(Path.cwd()) if script.is_relative_to(Path.cwd()) else script
        program = shlex.quote(str(script))
    where = (
        "--database DEMO_URL" if invocation.location.url else f"--area {invocation.location.area}"
    )
    ideas = {
        f"plan {where} --stops closest": "what choosing stops is worth",
        f"sweep {where} --capacity 2,4,8 --search 5s": "how small the vehicles can be",
        f"export {where} --format gtfs": "a feed for other programs",
        f'db psql {where} -c "SELECT * FROM assignment LIMIT 5"': "the tables",
        "demo --preset dial-a-ride": "a day of a door-to-door agency",
        "run ROADS STOPS REQUESTS": "your own city",
    }
    if is_agency:
        ideas = {
            f"publish {where}": "put the plan in force",
            f"cancel {where} 1001": "a rider rings to cancel",
            f"plan {where} --publish": "plan again, and keep everybody's window",
            f"address {where} riverside dialysis": "look up an address",
            "run ROADS BOOKINGS --fleet VANS --preset dial-a-ride": "your own day",
        }
    return "\nTry next:\n" + "\n".join(
        f"  {program} {idea}  # {why}" for idea, why in ideas.items()
    )


COMMANDS: list[click.Command] = [run, demo]
