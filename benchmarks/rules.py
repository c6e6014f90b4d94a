"""Measures how much shifts, breaks and promises slow the search's iterations."""

import tempfile
from pathlib import Path

import click

from benchmarks.commands import import_city, new_area, run
from meetride_db.db.locate import locate
from meetride_db.solver import compile_kernels

_FLEET = "type,count,seats,longest_shift,break_after,break_length\nbus,500,8,3h,90min,15min\n"
_BOOK_ONE_MORE = """
    INSERT INTO request (request_id, origin, destination, arrive_by)
    SELECT 'late', destination, origin, arrive_by FROM request ORDER BY request_id LIMIT 1"""


@click.command()
@click.argument("city", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--iterations", default=300_000, show_default=True)
@click.option("--seeds", default=3, show_default=True)
def rules(city: Path, iterations: int, seeds: int) -> None:
    """Search CITY with no limits, with shifts and breaks, and then with promised windows too."""
    compile_kernels()
    with tempfile.TemporaryDirectory() as scratch, new_area() as area:

        def search(name: str, *options: object) -> int:
            usual = "--search-iterations", iterations, "--pickup-window", "10min", *options
            plans = [run(area, "plan", *usual, "--seed", n).results[0] for n in range(seeds)]
            rates = sorted(round(iterations / plan["timings"]["search"]) for plan in plans)
            click.echo(f"{name}: {rates} iterations a second, {plans[0]['vehicles']} vehicles")
            return int(plans[0]["plan_id"])

        import_city(area, city)
        run(area, "phase1", "--speed", "11mph", "--max-matrix-stops", 0)
        search("No limits", "--capacity", 8)
        (fleet := Path(scratch, "fleet.csv")).write_text(_FLEET)
        run(area, "import", "fleet", fleet)
        kept = search("Shifts and breaks")
        with locate(area=area).open().connect() as connection:
            connection.execute(_BOOK_ONE_MORE)
        search("Shifts, breaks and promises", "--keep", kept)
