"""Remembers the feed that the stops came from, and the routes that have been read from it."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import NotReadyError
from meetride_db.ingest.stops.routes import Routes
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.source import Source
from meetride_db.tabular.gtfs.feeds import STOPS_FILE, FeedFiles, find_stops_file

_SQL = "network/routes"


def feed_at(path: Path | Frame, encoding: str | None) -> FeedFiles | None:
    """Return the GTFS feed that this archive, folder or stops.txt is, if it has routes."""
    if not isinstance(path, Path) or not path.exists():
        return None
    stops = Source(path) if path.name.lower() == STOPS_FILE else find_stops_file(path)
    feed = stops and FeedFiles(stops, encoding)
    return feed if feed and "routes.txt" in feed else None


def remember_feed(
    connection: Connection, path: Path | Frame, encoding: str | None, routes: Routes | None
) -> None:
    """Make this the area's feed, if it is one. `routes` are those whose stops were taken."""
    if not (isinstance(path, Path) and feed_at(path, encoding)):
        run_step(connection, _SQL, "unmark_routes")
        return
    values = {"path": path.resolve().as_uri(), "encoding": encoding}
    run_step(connection, _SQL, "forget_feed")
    run_step(connection, _SQL, "feed", values | {"route_ids": list(routes.names) if routes else []})
    if routes:
        _store(connection, routes)


def find_routes(connection: Connection, wanted: Sequence[str]) -> list[str]:
    """Return the ids of these routes in the table bus_route, after reading any that it lacks."""
    known = [run_step(connection, _SQL, "known", {"wanted": each}).fetchall() for each in wanted]
    if all(len(rows) == 1 for rows in known):
        return sorted({rows[0].route_id for rows in known})
    stored = run_step(connection, _SQL, "stored_feed").fetchone()
    feed = stored and feed_at(Path(url2pathname(urlsplit(stored.path).path)), stored.encoding)
    if not feed:
        raise NotReadyError(
            f"The area has no GTFS feed in which to look for route {', '.join(wanted)}"
            f"{', since ' + stored.path + ' is gone' if stored else ''}. "
            "Run `meetride import stops FEED` first."
        )
    routes = Routes(feed, wanted)
    with connection.transaction():
        _store(connection, routes)
    return sorted(routes.names)


def _store(connection: Connection, routes: Routes) -> None:
    for day in routes.days():
        run_step(connection, _SQL, "store", asdict(day))
