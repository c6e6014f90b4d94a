"""Opens a stop file as rows of text, whether it is a table, a GTFS feed or GeoJSON."""

import json
from pathlib import Path
from typing import Any

from meetride_db.errors import InputError
from meetride_db.parameters.tables import StopFileOptions
from meetride_db.tabular.columns import words
from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.encoding import Encoding, detect_encoding
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.grids import Grid, Rows, grids_of
from meetride_db.tabular.formats.source import ZIP_MAGIC, Source
from meetride_db.tabular.gtfs.feeds import STOPS_FILE, find_stops_file
from meetride_db.tabular.values.cells import tidy


def stop_grids(path: Path | Frame, options: StopFileOptions) -> list[Grid]:
    """Return each way of reading the file as a table: one for each sheet or separator."""
    if isinstance(path, Frame):
        return grids_of(path, options)
    source = _source(path)
    start = source.start().lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")
    if start.startswith(b"{") or (start and path.suffix.lower() in (".json", ".geojson")):
        return [_geojson_grid(source, options)]
    return grids_of(source, options)


def _source(path: Path) -> Source:
    """Return the file that holds the stops: stops.txt in a feed, or else the file itself."""
    if stops := find_stops_file(path):
        return stops
    if path.is_dir():
        raise InputError(f"{path} holds no {STOPS_FILE}. Give a GTFS feed, or a file of stops.")
    source = Source(path)
    if not source.start().startswith(ZIP_MAGIC):
        return source
    members = source.members()
    if len(members) == 1:
        return Source(path, *members)
    if "xl/workbook.xml" not in members:
        raise InputError(
            f"{path} holds no {STOPS_FILE}. Give a GTFS feed, or stops as CSV, xlsx or GeoJSON."
        )
    return source


def _geojson_grid(source: Source, options: StopFileOptions) -> Grid:
    """Make a table with one row for each feature, numbered from 1."""
    content = b"".join(source.blocks(limits.MAX_GEOJSON_BYTES))
    given = options.encoding
    encoding, warning = Encoding(given) if given else detect_encoding(source, content)
    records = [_record(feature) for feature in _features(source, content, encoding)]
    header = list(dict.fromkeys(name for record in records for name in record))
    if len(header) > limits.MAX_COLUMNS:
        raise limits.past_limit(source, limits.MAX_COLUMNS, "properties")

    def rows() -> Rows:
        yield header
        for record in records:
            yield [record.get(name, "") for name in header]

    return Grid(source, rows, first_row=0, warning=warning)


def _features(source: Source, content: bytes, encoding: str) -> list[Any]:
    try:
        text = content.decode(encoding).lstrip("\ufeff")
        # Numbers stay text, so that an id such as 1.10 is kept as typed.
        document = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, strict=False
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}, is not valid JSON "
            f"({error.msg}). Mend it, or export the stops again as GeoJSON."
        ) from None
    except UnicodeError:
        raise InputError(
            f"{source} is not in the encoding {encoding}. "
            "Save it as UTF-8, or name its encoding with --encoding."
        ) from None
    except RecursionError as error:
        raise source.damaged(error) from None
    document = _mapping(document)
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list) or not features:
        raise InputError(f"{source} has no features. Give a GeoJSON FeatureCollection of points.")
    if len(features) > limits.MAX_STOP_ROWS:
        raise limits.past_limit(source, limits.MAX_STOP_ROWS, "stops")
    return features


def _record(feature: Any) -> dict[str, str]:
    """Return a feature's cells by column name. Its geometry overrides lon and lat properties."""
    feature = _mapping(feature)
    geometry = _mapping(feature.get("geometry"))
    shape, point = geometry.get("type"), geometry.get("coordinates")
    if shape == "MultiPoint" and isinstance(point, list) and len(point) == 1:
        shape, point = "Point", point[0]
    if not (shape == "Point" and isinstance(point, list) and len(point) >= 2):
        # The row is then set aside, with this text as its unreadable position.
        point = [f"a {shape}, not a point" if shape not in (None, "Point") else "null"] * 2
    record = {"lon": point[0], "lat": point[1]}
    for name, value in _mapping(feature.get("properties")).items():
        if words(name) not in ("lon", "lat"):
            record[tidy(name)] = value
    if "id" in feature and not any(words(name) == "id" for name in record):
        record["id"] = feature["id"]
    return {name: "" if value is None else tidy(str(value)) for name, value in record.items()}


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
