import json
import sys
from pathlib import Path

import click

from benchmarks.pdptw.instances import read_instance
from benchmarks.pdptw.solving import solve_instance
from meetride_db.errors import InputError
from meetride_db.parameters.solver import SolverOptions
from meetride_db.solver import compile_kernels


@click.command()
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@click.option("--seconds", type=click.IntRange(0), default=10, show_default=True, help="For each.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--threads", type=click.IntRange(1), help="Cores to use; all by default.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each file.")
def pdptw(
    files: tuple[Path, ...], seconds: int, seed: int, threads: int | None, as_json: bool
) -> None:
    """Solve FILES, and check the routes by each file's own rules. Exits with 4 if any is broken."""
    try:
        instances = [read_instance(file) for file in files]
    except InputError as error:
        raise click.UsageError(str(error)) from None
    compile_kernels()
    options = SolverOptions(search_seconds=seconds, seed=seed, threads=threads)
    vehicles, distance, is_valid = 0, 0.0, True
    for file, instance in zip(files, instances, strict=True):
        name, routes = file.name.split(".")[0], solve_instance(instance, options)
        length, faults = instance.distance(routes), instance.faults(routes)
        vehicles, distance = vehicles + len(routes), distance + length
        is_valid &= not faults
        if as_json:
            result = {"instance": name, "vehicles": len(routes), "distance": length}
            click.echo(json.dumps(result | {"faults": faults, "routes": routes}))
        else:
            click.echo(
                "; ".join([f"{name}: {len(routes)} vehicles, distance {length:.2f}", *faults])
            )
    if not as_json and len(files) > 1:
        click.echo(f"In all: {vehicles} vehicles, distance {distance:.2f}")
    sys.exit(0 if is_valid else 4)


pdptw(prog_name="python -m benchmarks.pdptw")
