"""Reads the bus stops that are mapped in an OpenStreetMap file."""

import math
from pathlib import Path

import osmium
import pandas as pd
from osmium.filter import TagFilter

from meetride_db.errors import InputError
from meetride_db.ingest.roads.extract import tags_of
from meetride_db.ingest.roads.osm_file import open_osm
from meetride_db.ingest.roads.tags import Tags, name_of, value
from meetride_db.ingest.stops.accessibility import read_words
from meetride_db.ingest.stops.modes import BUS, ModeFilter
from meetride_db.ingest.stops.reading import StopFile
from meetride_db.parameters.network import StopOptions
from meetride_db.tabular.set_aside import SetAside
from meetride_db.tabular.values.cells import as_text, number

# A platform has a tag such as tram=yes for each kind of vehicle that calls there.
_MODE_OF_KEY = {
    **dict.fromkeys(("bus", "coach", "trolleybus", "share_taxi"), BUS),
    **dict.fromkeys(("tram", "light_rail"), "tram"),
    "subway": "subway",
    **dict.fromkeys(("train", "monorail"), "rail"),
    "ferry": "ferry",
    **dict.fromkeys(("aerialway", "funicular"), "cable"),
}
_COLUMNS = ["stop_id", "name", "lon", "lat", "accessible"]


def read_map_stops(path: Path, options: StopOptions) -> StopFile:
    """Read the nodes for bus stop signs and platforms.

    Nodes tagged only as stop positions are ignored. They lie on the street's centre line, so they
    do not show which direction the stop serves.
    """
    found, wanted = {}, ModeFilter(options.modes)
    marked = TagFilter(("highway", "bus_stop"), ("public_transport", "platform"))
    with open_osm(path) as file:
        for node in file.objects(osmium.osm.NODE, marked):
            tags = tags_of(node)
            is_in_use = value(tags, "disused") != "yes" and not node.deleted
            if is_in_use and node.location.valid() and wanted.takes(_modes(tags)):
                name, accessible = name_of(tags) or "", _accessible(tags)
                found[node.id] = (f"node/{node.id}", name, node.lon, node.lat, accessible)
    wanted.check_any_taken(path, len(found))
    if not found:
        raise InputError(
            f"{path} has no bus stops. Import them from GTFS or a table, "
            "or place some with `meetride stops generate`."
        )
    rows = range(1, len(found) + 1)
    stops = pd.DataFrame([found[node] for node in sorted(found)], rows, _COLUMNS)
    return StopFile(
        stops=stops.assign(bearing=math.nan, row=rows).reset_index(drop=True),
        set_aside=SetAside(path, "stops", _COLUMNS, options),
        rows_read=len(stops),
        notes=["Took the map's own stops.", *wanted.notes()],
        warnings=[],
        cells={row: list(map(as_text, cells)) for row, *cells in stops.itertuples()},
    )


def _modes(tags: Tags) -> set[str]:
    modes = {mode for key, mode in _MODE_OF_KEY.items() if value(tags, key) == "yes"}
    if value(tags, "highway") == "bus_stop" and value(tags, "bus") != "no":
        modes.add(BUS)
    if BUS in modes and _is_underground(tags):
        # It would be matched to the street above, where there is no stop.
        modes = modes - {BUS} | {"underground"}
    if not modes and value(tags, "railway") == "tram_stop":
        return {"tram"}
    return modes or {"other"}


def _is_underground(tags: Tags) -> bool:
    """A negative layer is not enough, since a street that passes under a bridge has one."""
    return (
        value(tags, "location") == "underground"
        or value(tags, "tunnel") == "yes"
        or number(value(tags, "level")) < 0
    )


def _accessible(tags: Tags) -> bool | None:
    said = value(tags, "wheelchair")
    return read_words([said]).get(said)
