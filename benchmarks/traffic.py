"""Measures learned speeds, and what a chance of being on time costs."""

import shlex
import statistics
import tempfile
from pathlib import Path

import click

from benchmarks.commands import new_area, run
from meetride_db.db.connection import one
from meetride_db.db.locate import locate
from meetride_db.solver import compile_kernels

_FILE = click.Path(exists=True, path_type=Path)
_UNSEEN_SEED = 2027  # the planner draws no days, and `verify` uses another seed
_LEAVING_EARLIER = """
    SELECT avg(extract(epoch FROM plain.pickup_at - own.pickup_at)::float8
               - plain.walk_to_seconds + own.walk_to_seconds) AS seconds
    FROM assignment plain JOIN assignment own USING (request_id)
    WHERE (plain.plan_id, own.plan_id) = (%s, %s)"""


@click.command()
@click.argument("roads", type=_FILE)
@click.argument("drives", type=_FILE)
@click.option("--seeds", default=3, show_default=True, help="Each holds out other drives.")
def speeds(roads: Path, drives: Path, seeds: int) -> None:
    """Learn speeds from DRIVES, and compare them with both kinds of guessed speeds."""
    with tempfile.TemporaryDirectory() as scratch, new_area() as area:
        run(area, "import", "roads", roads.resolve())
        learn = "speeds", "learn", drives.resolve(), "--out", Path(scratch, "speeds.csv"), "--seed"
        runs = [run(area, *learn, seed) for seed in range(seeds)]
        run(area, "phase1", "--without-stops", "--junction-delays")
        delayed = run(area, *learn, 0).results[0]
    results = [each.results[0] for each in runs]
    click.echo(f"{results[0]['drives']:,} drives; {runs[0]}. Bias / mean absolute error, by seed:")
    for name, errors in {
        "By road class": [each["before"] for each in results],
        "With junction delays": [delayed["before"]],
        "Learned": [each["after"] for each in results],
        "Learned, by the hour": [each["after_with_profiles"] for each in results],
    }.items():
        figures = (f"{each['bias']:+.1%} / {each['mean_absolute_error']:.1%}" for each in errors)
        click.echo(f"  {name}: {', '.join(figures)}")


@click.command(name="on-time")
@click.option("--area", required=True, help="An area that is ready to plan. It keeps the plans.")
@click.option("--plan", "shared", default="", help="Options for every plan.")
@click.option("--case", "cases", multiple=True, default=["--on-time 90%"], help="Repeatable.")
@click.option("--seeds", default=1, show_default=True)
def on_time(area: str, shared: str, cases: tuple[str, ...], seeds: int) -> None:
    """Plan plainly and with each case's options, and simulate days that no planner has seen."""
    compile_kernels()
    plain_ids = []
    for case in ("", *cases):
        rows = []
        for seed in range(seeds):
            plan = run(area, "plan", *shlex.split(f"{shared} {case}"), "--seed", seed).results[0]
            plain_ids += [plan["plan_id"]] * (not case)
            quick = run(area, "simulate", plan["plan_id"])
            days = run(area, "simulate", plan["plan_id"], "--days", 20_000, "--seed", _UNSEEN_SEED)
            with locate(area=area).open().connect() as connection:
                earlier = one(
                    connection.execute(_LEAVING_EARLIER, (plain_ids[seed], plan["plan_id"]))
                )
            rows.append(
                {
                    "served": plan["served"],
                    "vehicles": plan["vehicles"],
                    "% on time": 100 * days.results[0]["on_time_share"],
                    "% at least": 100 * days.results[0]["least_on_time_share"],
                    "minutes earlier": earlier.seconds / 60,
                    "s for 1,000 days": quick.seconds,
                }
            )
        spreads = (
            f"{statistics.mean(values := [row[name] for row in rows]):.1f} "
            f"({min(values):.1f} to {max(values):.1f}) {name}"
            for name in rows[0]
        )
        click.echo(f"{case or 'Plain'}: {', '.join(spreads)}")
