"""Measures large problems: all stops and trips of a big city, and a month in a wide suburb."""

import statistics
import tempfile
from pathlib import Path

import click
import pandas as pd

from benchmarks.commands import Measured, new_area, run
from benchmarks.phase1 import measure_phase1
from benchmarks.report import report
from meetride_db.db.locate import locate
from meetride_db.ingest.demo import SUBURB, write_city
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.solver import compile_kernels


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("city", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("plan_options", nargs=-1, type=click.UNPROCESSED)
@click.option("--speed", help="One speed for Phase I, such as 11mph.")
@click.option("--search", default="300s", show_default=True)
@click.option("--report", "with_report", is_flag=True, help="Also open the report in Chromium.")
@click.pass_context
def scale(
    context: click.Context,
    city: Path,
    plan_options: tuple[str, ...],
    speed: str | None,
    search: str,
    with_report: bool,
) -> None:
    """Run Phase I for the folder CITY, then plan a random tenth of its requests, and then all."""
    compile_kernels()
    with tempfile.TemporaryDirectory() as scratch, new_area() as area:
        run(area, "import", "roads", city / "roads.osm.pbf")
        run(area, "import", "stops", city / "stops.csv")
        options = Phase1Options.from_text({"speed_mps": speed})
        click.echo("\n".join(measure_phase1(locate(area=area).open(), options).lines()))
        sample = Path(scratch, "tenth.csv")
        requests = pd.read_csv(city / "requests.csv", dtype=str, keep_default_na=False)
        requests.sample(frac=0.1, random_state=0).to_csv(sample, index=False)
        tenth = _plan(area, sample, "--search", "0", *plan_options)
        whole = _plan(area, city / "requests.csv", "--search", search, *plan_options)
        click.echo(
            f"Ten times the requests: {_without_search(whole) / _without_search(tenth):.1f} times "
            f"the time, search aside, and {whole.peak_bytes / tenth.peak_bytes:.1f} times "
            "the memory."
        )
        if with_report:
            context.invoke(report, area=area)


def _plan(area: str, requests: Path, *options: str) -> Measured:
    run(area, "import", "requests", requests)
    measured = run(area, "plan", *options)
    for plan in measured.results:
        click.echo(
            f"{plan['served']:,} served, {plan['unserved']:,} unserved, {plan['vehicles']} "
            f"vehicles ({plan['vehicles_before_search']} before the search, lower bound "
            f"{plan['lower_bound']}): {measured}. Seconds: {plan['timings']}"
        )
    return measured


def _without_search(measured: Measured) -> float:
    return measured.seconds - sum(float(plan["timings"]["search"]) for plan in measured.results)


@click.command()
@click.option("--search", default="5s", show_default=True)
def suburb(search: str) -> None:
    """Time `meetride run` on a generated suburb: 300 km², 2,000 stops, 22 days of 400 trips."""
    with tempfile.TemporaryDirectory() as scratch, new_area() as area:
        city = write_city(Path(scratch), SUBURB)
        files = city.roads, city.stops, city.requests
        measured = run(area, "run", *files, "--out", Path(scratch, "out"), "--search", search)
    plans = measured.results[0]["plans"]
    click.echo(
        f"{len(plans)} plans serve {sum(plan['served'] for plan in plans):,} requests and leave "
        f"{sum(plan['unserved'] for plan in plans):,}, with a median of "
        f"{statistics.median(plan['vehicles'] for plan in plans):g} vehicles: {measured}"
    )
