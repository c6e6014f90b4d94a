"""Times whole commands over several seeds, in turns with an earlier release and beside VROOM."""

import shlex
import statistics
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import click

from benchmarks.commands import Measured, checkout, import_city, new_area, run
from benchmarks.vehicles import Contest
from meetride_db.db.locate import locate
from meetride_db.parameters.plan import PlanOptions
from meetride_db.phase2.planner import Planner
from meetride_db.progress import SILENT
from meetride_db.solver import compile_kernels
from meetride_db.solver.core.candidates import quickest_candidates


@dataclass(frozen=True)
class Entrant:
    name: str
    area: str
    seeds: int
    source: Path | None = None

    def run(self, *arguments: object) -> Measured:
        return run(self.area, *arguments, source=self.source)


@click.command()
@click.argument(
    "city", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option("--area", help="In place of CITY, an area that is ready to plan. It keeps the plans.")
@click.option("--phase1", default="", help='Options for Phase I, such as "--speed 11mph".')
@click.option(
    "--plan", "plans", multiple=True, default=[""], help="Options for a plan; repeatable."
)
@click.option("--seeds", default=5, show_default=True)
@click.option("--release", metavar="COMMIT", help="Also run the program of this commit.")
@click.option("--release-seeds", default=5, show_default=True)
@click.option("--vroom", is_flag=True, help="Also give VROOM each plan's search time.")
def plans(
    city: Path | None,
    area: str | None,
    phase1: str,
    plans: tuple[str, ...],
    seeds: int,
    release: str | None,
    release_seeds: int,
    vroom: bool,
) -> None:
    """Plan the folder CITY with several seeds, and print the spread of the results."""
    if bool(city) == bool(area) or (release and area):
        raise click.UsageError("Give either CITY or --area. --release needs CITY.")
    compile_kernels()
    with ExitStack() as stack:
        entrants = [Entrant("MeetRide", area or stack.enter_context(new_area()), seeds)]
        if release:
            source = checkout(release)
            own_area = stack.enter_context(new_area(source))
            entrants.append(Entrant(release, own_area, release_seeds, source))
        for each in entrants if city else ():
            assert city
            import_city(each.area, city, each.source)
            click.echo(f"{each.name}, Phase I: {each.run('phase1', *shlex.split(phase1))}")
            if each.source:
                each.run("plan", "--search", "0", "--stops", "closest")  # to compile its solver
        for options in plans:
            click.echo(f"\nplan {options}")
            _compare(entrants, shlex.split(options), vroom)


def _compare(entrants: Sequence[Entrant], options: list[str], with_vroom: bool) -> None:
    runs: dict[str, list[Measured]] = {each.name: [] for each in entrants}
    for seed in range(max(each.seeds for each in entrants)):
        for each in entrants:
            if seed < each.seeds:
                runs[each.name].append(each.run("plan", *options, "--seed", seed))
    for name, measured in runs.items():
        click.echo(f"{name}: {_spread(measured)}")
    stored = runs[entrants[0].name][0].results[0]["parameters"]
    if with_vroom and (seconds := stored["search_seconds"]):
        known = {name: stored[name] for name in PlanOptions.declarations()}
        rules = replace(PlanOptions(**known), search_seconds=0)
        with locate(area=entrants[0].area).open().connect() as connection:
            contest = Contest(Planner(connection, rules, SILENT), rules)
            contest.vroom("VROOM", quickest_candidates(contest.problem, 1), seconds)


def _spread(runs: list[Measured]) -> str:
    rows = [each.results[0] for each in runs]
    figures = {
        "served": [row["served"] for row in rows],
        "vehicles": [row["vehicles"] for row in rows],
        "km": [round(row["drive_metres"] / 1000) for row in rows],
        "seconds": [round(each.seconds, 1) for each in runs],
        "MB": [round(each.peak_bytes / 1e6) for each in runs],
    }
    spreads = (
        f"{name} {statistics.mean(values):,.1f} ({min(values):,} to {max(values):,})"
        for name, values in figures.items()
    )
    return ", ".join(spreads) + f". Seconds of the first: {rows[0]['timings']}"
