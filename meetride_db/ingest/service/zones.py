"""Imports where and when the service runs, from GeoJSON or from a table."""

import json
import re
from collections.abc import Iterator
from datetime import time
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from meetride_db.db.connection import Database, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.ingest.result import RecordsImported, file_of
from meetride_db.ingest.service.calendars import WEEKDAY_FIELDS, read_weekdays
from meetride_db.parameters.requests import ZoneOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.tabular.columns import Field
from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.encoding import Encoding, detect_encoding
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.grids import Grid, grids_of
from meetride_db.tabular.formats.source import Source
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.unused import Topic, UnusedColumns
from meetride_db.tabular.values import weekdays
from meetride_db.tabular.values.cells import BadCell, as_text, is_blank, plain
from meetride_db.tabular.values.times import time_of_day

_SQL = "ingest/service"
_ROWS_SHOWN = 12
_BAD_AREA = "with a bad area"
_FIELDS = (
    Field("geometry", ("wkt|geom|polygon|shape|boundary",)),
    Field(
        "name", ("(zone|area|stop)(_name)?", "title|label|(zone|location)_id|id"), essential=False
    ),
    *WEEKDAY_FIELDS,
    Field("hours", ("(service|opening|operating)_hours|times",)),
    Field("opens", ("(open|start|starts|from|begin|opening)(_(time|at))?", "start_*window")),
    Field("closes", ("(close|end|ends|to|until|closing)(_(time|at))?", "end_*window")),
)
_TOPICS = (Topic("the hours of service", "hours", "hours?|times?|open\\w*|clos\\w*|days?"),)
_TIME = r"\d\d?(?:[:.h]?\d\d)?(?: ?[ap]\.?m\.?)?"
_SPAN = re.compile(rf"({_TIME}) *(?:-|to) *({_TIME})")

Hours = tuple[list[int], time, time]  # the days, or none; when they open; when they close


class Zone(NamedTuple):
    name: str | None
    geom: str | None  # hex WKB
    weekdays: list[int]
    opens: time
    closes: time

    def __str__(self) -> str:
        hours = (
            "all day" if self.opens == self.closes else f"{self.opens:%H:%M} to {self.closes:%H:%M}"
        )
        where = self.name or ("A zone" if self.geom else "Everywhere")
        return f"  {where}: {weekdays.in_words(self.weekdays)}, {hours}."


def import_zone(
    database: Database,
    path: Path | Frame,
    options: ZoneOptions = ZoneOptions(),
    progress: Progress = SILENT,
) -> RecordsImported:
    """Replace the zones. One bad row refuses the file, since its riders would all be refused."""
    grids, shapes = _grids(path, options)
    table = Table(grids, "zones", _FIELDS, options)
    if not table.places.keys() - {"name"}:
        raise table.lacks(
            ["geometry"],
            "Give GeoJSON polygons, or a table with the columns days, opens and closes. It may "
            "have a column wkt.",
        )
    if ("opens" in table) != ("closes" in table):
        raise table.lacks(["closes" if "opens" in table else "opens"])
    unused, zones = UnusedColumns(table, _TOPICS), list[Zone]()
    for batch in table.batches():
        zones += _read(batch, shapes, options)
        unused.look_at(batch)
    if table.set_aside or not zones:
        raise table.set_aside.refusal(table.rows_read, "Mend or remove them.")
    with database.connect() as connection, connection.transaction():
        run_step(connection, _SQL, "lock_zones")
        removed = run_step(connection, _SQL, "delete_zones").rowcount
        for zone in zones:
            run_step(connection, _SQL, "insert_zone", zone._asdict())
        if one(run_step(connection, _SQL, "zones_miss_the_map")).missed:
            raise InputError(
                f"No zone of {path} touches the map, so every trip would be refused. Check that "
                "longitude comes before latitude. Nothing was imported."
            )
    for warning in table.warnings + unused.warnings():
        progress.warn(warning)
    listed = [*map(str, zones[:_ROWS_SHOWN]), *["  ..."] * (len(zones) > _ROWS_SHOWN)]
    notes = unused.notes() + table.notes() + ["The service runs:", *listed]
    return RecordsImported("zone", file_of(path), len(zones), 0, 0, removed, table.columns(), notes)


def remove_zone(database: Database) -> int:
    with database.connect() as connection:
        return run_step(connection, _SQL, "delete_zones").rowcount


def _grids(path: Path | Frame, options: ZoneOptions) -> tuple[list[Grid], dict[str, str]]:
    """Return the file as a table. For GeoJSON, also return the shapes that its cells stand for."""
    if isinstance(path, Frame):
        return grids_of(path, options), {}
    source = Source(path)
    start = source.start().lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")
    if start.startswith((b"<", b"\x00\x00\x27\x0a", b"\x27\x0a")) or path.suffix.lower() == ".kmz":
        raise InputError(
            f"{path} is KML, XML or a shapefile. Export the zone as GeoJSON, in WGS 84."
        )
    if not start.startswith(b"{"):
        return grids_of(source, options), {}
    content = b"".join(source.blocks(limits.MAX_GEOJSON_BYTES))
    encoding = Encoding(options.encoding) if options.encoding else detect_encoding(source, content)
    try:
        document = json.loads(content.decode(encoding.name).lstrip("\ufeff"), strict=False)
        features = document.get("features", [document])
        shapes = [json.dumps(each.get("geometry", each)) for each in features]
        records = [dict(each.get("properties") or {}) for each in features]
    except (ValueError, AttributeError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is not valid GeoJSON ({error}). Export it again.") from None
    names = list(dict.fromkeys(name for record in records for name in record if name != "geometry"))
    keys = [f"feature {number}" for number in range(1, len(records) + 1)]
    rows = [
        [key, *(_cell(record.get(name)) for name in names)]
        for key, record in zip(keys, records, strict=True)
    ]
    grid = Grid(
        source,
        lambda: (row for row in [["geometry", *names], *rows]),
        first_row=0,
        warning=encoding.warning,
    )
    return [grid], dict(zip(keys, shapes, strict=True))


def _cell(value: Any) -> str:
    return ",".join(map(_cell, value)) if isinstance(value, list) else as_text(value)


def _read(batch: Batch, shapes: dict[str, str], options: ZoneOptions) -> Iterator[Zone]:
    try:
        usual_days = weekdays.weekdays(options.days) if options.days else weekdays.EVERY_DAY
        usual_hours = _hours(options.hours or "") or [([], time(), time())]
    except BadCell as fault:
        raise InputError(f"--days or --hours {fault.problem}.") from None

    def clock(field: str) -> list[time | None]:
        return batch.values(field, lambda cell: None if is_blank(cell) else _clock(cell))

    is_closed = [plain(cell) == "closed" for cell in batch.cells("hours")]
    areas = batch.values("geometry", lambda cell: _area(shapes.get(cell, cell)))
    columns = batch.texts("name"), areas, read_weekdays(batch), batch.values("hours", _hours)
    rows = zip(*columns, clock("opens"), clock("closes"), strict=True)
    for index, (name, area, days, spans, opens, closes) in enumerate(rows):
        if (opens is None) != (closes is None):
            batch.reject(
                index, "with half the hours", "give both the start and the end, or neither"
            )
        if batch.usable[index] and not is_closed[index]:
            own = [([], opens, closes)] if opens and closes else spans
            for own_days, start, end in own or usual_hours:
                yield Zone(name or None, area, own_days or days or usual_days, start, end)


def _clock(text: str) -> time:
    return time_of_day(f"{text}:00" if re.fullmatch(r"\d\d?", text.strip()) else text)


def _hours(cell: str) -> list[Hours]:
    """Read '06:00-20:00', or hours by day, as in 'Mon-Fri 06:00-20:00; Sat 8am-2pm; Sun closed'."""
    found: list[Hours] = []
    for part in [] if is_blank(cell) else filter(str.strip, plain(cell).split(";")):
        if re.search(r"\b(closed|off)$", part.strip()):
            continue
        part = re.sub("24/7|24 hours|all day", "00:00-00:00", part)
        spans = list(_SPAN.finditer(part))
        if not spans or _SPAN.sub("", part[spans[0].start() :]).strip(" ,&"):
            raise BadCell(
                "with bad hours",
                "is not hours; write it like 06:00-20:00 or Mon-Fri 06:00-20:00; Sat 08:00-14:00",
            )
        named = part[: spans[0].start()].strip(" :,")
        days = weekdays.weekdays(named) if named else []
        found += [(days, _clock(span[1]), _clock(span[2])) for span in spans]
    return found


def _area(text: str) -> str | None:
    if is_blank(text):
        return None
    try:
        shape = (
            shapely.from_geojson(text) if text.lstrip().startswith("{") else shapely.from_wkt(text)
        )
    except shapely.errors.ShapelyError:
        raise BadCell(
            _BAD_AREA, "is not a closed polygon in GeoJSON or WKT; draw it again"
        ) from None
    west, south, east, north = shape.bounds
    if max(-west, east) > 180 or max(-south, north) > 90:
        raise BadCell(
            _BAD_AREA, "is not in longitude and latitude; export it in WGS 84 (EPSG:4326)"
        )
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapely.force_2d(shape))))
    if not (polygons := [part for part in parts if part.area > 0]):
        raise BadCell(_BAD_AREA, f"is a {shape.geom_type} with no area; draw the zone as a polygon")
    return str(shapely.union_all(polygons).wkb_hex)
