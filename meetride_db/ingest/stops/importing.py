"""meetride import stops: reads a stop file, and matches its stops to the streets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.ingest.matching import StopMatches, read_matches
from meetride_db.ingest.roads.osm_file import is_osm_file
from meetride_db.ingest.stops import accessibility
from meetride_db.ingest.stops.from_map import read_map_stops
from meetride_db.ingest.stops.reading import StopFile, no_routes_in, read_stops
from meetride_db.ingest.stops.route_storage import remember_feed
from meetride_db.ingest.stops.storage import SQL, NewStop, adopt_staged_stops, stage_stops
from meetride_db.parameters.network import StopOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.set_aside import OFF_THE_MAP, SetAsideReport
from meetride_db.units import count

_DEFAULTS = StopOptions()
_RIDES_LISTED = 20


@dataclass(frozen=True)
class StopsImported:
    """What an import of stops read, stored and left out."""

    changed: bool
    rows_read: int
    stops: StopMatches
    set_aside: SetAsideReport
    notes: list[str]
    warnings: list[str] = field(default_factory=list)

    def summary(self) -> str:
        usable = f"{count(self.stops.usable, 'usable stop')} of the {self.rows_read:,} read."
        opening = (
            [*self.notes, f"Imported {usable}"] if self.changed else [f"Stops unchanged: {usable}"]
        )
        return "\n".join([*opening, *self.stops.problems(), *self.set_aside.lines()])


def read_any_stops(path: Path | Frame, options: StopOptions) -> StopFile:
    if isinstance(path, Path) and is_osm_file(path):
        if options.route:
            raise no_routes_in(path)
        return read_map_stops(path, options)
    return read_stops(path, options)


def import_stops(
    database: Database,
    path: Path | Frame,
    options: StopOptions = _DEFAULTS,
    progress: Progress = SILENT,
) -> StopsImported:
    """Replace the area's stops with those of a file, and match them to its streets."""
    with database.connect() as connection:
        read_area(connection)
        with progress.task("Reading stops"):
            file = read_any_stops(path, options)
        for warning in file.warnings:
            progress.warn(warning)
        hold(connection, Lock.NETWORK, progress=progress)
        with progress.task("Matching stops to streets"), connection.transaction():
            stage_stops(connection, _stops_of(file))
            _set_aside_off_the_map(connection, path, file, options)
            forgotten = one(run_step(connection, SQL, "no_longer_marked")).stops
            changed = adopt_staged_stops(connection, options.max_snap_metres)
            matches = read_matches(connection)
            _check_matches(path, matches, options)
            set_aside = file.set_aside.record(connection)
            remember_feed(connection, path, options.encoding, file.routes)
            marks = [stop.accessible for stop in run_step(connection, SQL, "accessibility")]
        if forgotten:
            progress.warn(
                f"{count(forgotten, 'stop')} had been marked as not accessible, and this file "
                "does not say so. Riders in wheelchairs may be sent there. To keep such marks, "
                "give the file a column named accessible, with yes or no."
            )
        if changed:
            _warn_of_promised_rides(connection, progress)
    notes = [*file.notes, *accessibility.describe(marks)]
    return StopsImported(changed, file.rows_read, matches, set_aside, notes, file.warnings)


def _warn_of_promised_rides(connection: Connection, progress: Progress) -> None:
    rides = run_step(connection, SQL, "wheelchair_rides_at_inaccessible_stops").fetchall()
    if rides:
        listed = ", ".join(f"{ride.request_id} at {ride.stop_id}" for ride in rides[:_RIDES_LISTED])
        progress.warn(
            "Published rides still to come take a wheelchair to a stop that is not accessible: "
            f"{listed}{', ...' if len(rides) > _RIDES_LISTED else ''}. Set those requests' "
            "max_walk_m to 0 and plan their day again, to serve them door to door."
        )


def _stops_of(file: StopFile) -> Iterator[NewStop]:
    columns = (file.stops[name].tolist() for name in NewStop._fields)
    for stop_id, name, lon, lat, bearing, accessible, row in zip(*columns, strict=True):
        known_bearing = None if math.isnan(bearing) else bearing
        yield NewStop(stop_id, name or None, lon, lat, known_bearing, accessible, row)


def _set_aside_off_the_map(
    connection: Connection, path: Path | Frame, file: StopFile, options: StopOptions
) -> None:
    """Set aside staged stops outside the map. Refuse the file if it seems not to fit the map."""
    values = {"max_snap_metres": options.max_snap_metres}
    outside = run_step(connection, SQL, "drop_those_off_the_map", values).fetchall()
    inside = len(file.stops) - len(outside)
    if sum(stop.fits_if_swapped for stop in outside) > inside:
        raise InputError(
            f"{path}: longitude and latitude seem to be swapped, since the stops lie on the map "
            "only the other way round. Swap the two headers, or name the columns with --column."
        )
    details = [f"lon {stop.lon}, lat {stop.lat} is off the map" for stop in outside]
    if outside and not inside:
        box = one(run_step(connection, SQL, "extent"))
        raise InputError(
            f"{path}: all {count(len(outside), 'stop')} lie off the map (row "
            f"{outside[0].row_number}: {details[0]}). The roads cover lon {box.west:.3f} to "
            f"{box.east:.3f} and lat {box.south:.3f} to {box.north:.3f}. "
            "Import the roads that go with these stops first."
        )
    file.put_aside([stop.row_number for stop in outside], OFF_THE_MAP, details)
    file.set_aside.check(file.rows_read)


def _check_matches(path: Path | Frame, matches: StopMatches, options: StopOptions) -> None:
    """Refuse the import if no stop is usable or, with --strict, if any stop is unusable."""
    if not matches.usable or (matches.unusable and options.strict):
        strict = ", or leave out --strict" if matches.usable else ""
        problems = "\n".join(matches.list_unusable())
        raise InputError(
            f"{path}: {problems}\nMove them nearer to a street, or raise --max-snap{strict}. "
            "Nothing was imported."
        )
