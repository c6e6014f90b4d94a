import sys

import click

from benchmarks.addresses import addresses
from benchmarks.crashes.command import crashes, full_disk
from benchmarks.desk import desk
from benchmarks.fleet import fleet
from benchmarks.imports import imports
from benchmarks.phase1 import phase1
from benchmarks.plans import plans
from benchmarks.published_year import published_year
from benchmarks.report import report
from benchmarks.rules import rules
from benchmarks.scale import scale, suburb
from benchmarks.screenshot import desk_screenshot, screenshot
from benchmarks.traffic import on_time, speeds
from benchmarks.vehicles import vehicles
from meetride_db.cli.main import Commands


@click.group(
    cls=Commands,
    commands=[
        vehicles,
        plans,
        rules,
        speeds,
        on_time,
        fleet,
        desk,
        crashes,
        full_disk,
        phase1,
        scale,
        suburb,
        published_year,
        imports,
        addresses,
        report,
        screenshot,
        desk_screenshot,
    ],
)
def benchmarks() -> None:
    """Run a benchmark, on an otherwise idle machine. The default command is `vehicles`."""


if __name__ == "__main__":
    benchmarks(sys.argv[1:] or ["vehicles"], prog_name="python -m benchmarks")
