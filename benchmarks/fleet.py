"""Compares the ordinary plan with plans for a small fleet, door to door, and late bookings."""

from pathlib import Path
from typing import Any

import click

from benchmarks.commands import import_city, new_area, run
from meetride_db.db.connection import one
from meetride_db.db.locate import locate
from meetride_db.solver import compile_kernels

_IN_THE_FULLEST = """
    SELECT sum(riders) AS riders FROM (
        SELECT count(*) AS riders FROM assignment WHERE plan_id = %s
        GROUP BY vehicle_id ORDER BY riders DESC LIMIT %s) fullest"""
_BOOK_RETURN_TRIPS = """
    INSERT INTO request (request_id, origin, destination, arrive_by)
    SELECT 'late ' || request_id, destination, origin, arrive_by
    FROM request ORDER BY md5(request_id) LIMIT %s"""
_PROMISES = """
    SELECT count(*) FILTER (WHERE (old.vehicle_id, old.pickup_stop, old.dropoff_stop)
                                = (new.vehicle_id, new.pickup_stop, new.dropoff_stop)) AS same,
           extract(epoch FROM min(new.pickup_at - old.pickup_at)) AS least,
           extract(epoch FROM max(new.pickup_at - old.pickup_at)) AS most
    FROM assignment old JOIN assignment new USING (request_id)
    WHERE old.plan_id = %s AND new.plan_id = %s"""


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("city", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("plan_options", nargs=-1, type=click.UNPROCESSED)
@click.option("--speed", help="One speed for Phase I, such as 11mph.")
@click.option("--search", default="30s", show_default=True)
@click.option("--cap", default=60, show_default=True, help="Vehicles in the small fleet.")
@click.option("--late", default=20, show_default=True, help="Late bookings.")
def fleet(
    city: Path, plan_options: tuple[str, ...], speed: str | None, search: str, cap: int, late: int
) -> None:
    """Plan CITY with unlimited vehicles, with too few, door to door, and after late bookings."""
    compile_kernels()
    with new_area() as area:

        def plan(name: str, *options: object) -> Any:
            measured = run(area, "plan", *options)
            row = measured.results[0]
            click.echo(
                f"{name}: {row['served']:,} served, {row['unserved']:,} unserved, "
                f"{row['vehicles']} vehicles, {row['drive_metres'] / 1000:,.0f} km; {measured}"
            )
            return row["plan_id"]

        import_city(area, city)
        run(area, "phase1", *(("--speed", speed) if speed else ()))
        usual = ("--search", search, *plan_options)
        free = plan("Free", *usual)
        plan(f"At most {cap} vehicles", *usual, "--max-vehicles", cap)
        plan("Door to door", *usual, "--stops", "door")
        with locate(area=area).open().connect() as connection:
            riders = one(connection.execute(_IN_THE_FULLEST, [free, cap])).riders
            click.echo(f"The free plan's {cap} fullest vehicles serve {riders:,}.")
            connection.execute(_BOOK_RETURN_TRIPS, [late])
            kept = plan(f"{late} late bookings", "--keep", free, "--search", "2s")
            same, least, most = one(connection.execute(_PROMISES, [free, kept]))
    click.echo(
        f"{same:,} riders keep their vehicles and stops. Their pickups move by {least:.0f} to "
        f"{most:.0f} s."
    )
