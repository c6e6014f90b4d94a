"""Writes the proposed fixed lines as a GTFS feed, or as GeoJSON."""

import json
from collections.abc import Sequence
from pathlib import Path

from meetride_db.errors import InputError
from meetride_db.outputs.exports.feed import AGENCY_ID, BUS, Feed, clock_of, decimals
from meetride_db.outputs.files import write_file
from meetride_db.outputs.lines import ProposedLine
from meetride_db.parameters.report import ExportOptions

_SERVICE_ID = "lines"


def format_of_lines(out: Path) -> str:
    if out.is_dir() or out.suffix.lower() in ("", ".zip"):
        return "gtfs"
    if out.suffix.lower() in (".geojson", ".json"):
        return "geojson"
    raise InputError(f"--out: name a .zip file for GTFS, or a .geojson file, and not {out}.")


def write_lines(lines: Sequence[ProposedLine], out: Path, options: ExportOptions) -> Path:
    if format_of_lines(out) == "geojson":
        return write_file(out, _geojson(lines))
    is_folder = out.is_dir() or not out.suffix
    return write_file(out / "lines.zip" if is_folder else out, _gtfs(lines, options))


def _geojson(lines: Sequence[ProposedLine]) -> bytes:
    features = [
        {
            "type": "Feature",
            "properties": line.as_row(),
            "geometry": {"type": "LineString", "coordinates": line.course},
        }
        for line in lines
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, default=lambda day: day.isoformat()).encode()


def _gtfs(lines: Sequence[ProposedLine], options: ExportOptions) -> bytes:
    first = min(line.departures[0] for line in lines)
    feed = Feed(lines[0].zone, lines[0].facts["service_day"], first)
    feed.add_publisher(options, _SERVICE_ID)
    feed.add("calendar_dates", service_id=_SERVICE_ID, date=f"{feed.day:%Y%m%d}", exception_type=1)
    for _, stop in sorted({stop.stop_id: stop for line in lines for stop in line.stops}.items()):
        feed.add_stop(stop.stop_id, stop.name, stop.position)
    for line in lines:
        _add_line(feed, line)
    return feed.zipped()


def _add_line(feed: Feed, line: ProposedLine) -> None:
    route_id = f"line-{line.facts['line_id']}"
    feed.add(
        "routes",
        route_id=route_id,
        agency_id=AGENCY_ID,
        route_short_name=f"L{line.facts['rank']}",
        route_long_name=line.facts["name"],
        route_type=BUS,
    )
    for sequence, point in enumerate(line.course, 1):
        lon, lat = decimals(point)
        feed.add(
            "shapes",
            shape_id=route_id,
            shape_pt_lat=lat,
            shape_pt_lon=lon,
            shape_pt_sequence=sequence,
        )
    for number, start in enumerate(map(feed.seconds, line.departures)):
        trip_id, bus = f"{route_id}-{number + 1}", number % line.facts["vehicles"] + 1
        feed.add(
            "trips",
            route_id=route_id,
            service_id=_SERVICE_ID,
            trip_id=trip_id,
            block_id=f"{route_id}-bus-{bus}",
            shape_id=route_id,
        )
        for sequence, stop in enumerate(line.stops, 1):
            feed.add(
                "stop_times",
                trip_id=trip_id,
                arrival_time=clock_of(start + stop.arrive_seconds),
                departure_time=clock_of(start + stop.depart_seconds),
                stop_id=stop.stop_id,
                stop_sequence=sequence,
                timepoint=1,
            )
