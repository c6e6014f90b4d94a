"""Gives the demo a database of its own, so that it cannot overwrite anyone's data."""

import csv
from pathlib import Path

from psycopg import sql
from psycopg.conninfo import make_conninfo

from meetride_db.db.connection import Database, one
from meetride_db.db.locate import Location
from meetride_db.db.schema import upgrade
from meetride_db.errors import InputError
from meetride_db.progress import Progress

DEMO_AREA = "demo"

_HOLDS_OTHER_DATA = """
    SELECT EXISTS (SELECT FROM area WHERE NOT geom && ST_Point(%(lon)s, %(lat)s, 4326))
        OR EXISTS (SELECT FROM stop WHERE stop_id <> ALL (%(stop_ids)s)) AS found
"""


def location_beside(usual: Location, progress: Progress, area: str = DEMO_AREA) -> Location:
    """Return the demo's database on the user's usual server, created or upgraded if need be."""
    location = _on_the_server(usual.url, area, progress) if usual.url else Location(None, area)
    upgrade(location.reach(progress), progress)
    return location


def _on_the_server(url: str, area: str, progress: Progress) -> Location:
    with Database(url).connect() as connection:
        name = one(connection.execute("SELECT current_database() AS name")).name + f"_{area}"
        known = connection.execute("SELECT datname FROM pg_database WHERE datname = %s", (name,))
        if not known.rowcount:
            connection.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))
    progress.note(f"The demo works in a database of its own, {name}.")
    return Location(make_conninfo(url, dbname=name), area)


def refuse_other_data(database: Database, demo_stops: Path) -> None:
    """Raise InputError if the database holds roads or stops that are not the demo's."""
    with demo_stops.open(encoding="utf-8", newline="") as file:
        stops = list(csv.DictReader(file))
    values = {
        "lon": float(stops[0]["lon"]),
        "lat": float(stops[0]["lat"]),
        "stop_ids": [stop["stop_id"] for stop in stops],
    }
    with database.connect() as connection:
        if one(connection.execute(_HOLDS_OTHER_DATA, values)).found:
            raise InputError(
                f"The database {database} holds roads or stops that are not the demo's. "
                "Give the demo an empty one with --area NAME or --database URL."
            )
