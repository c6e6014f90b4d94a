"""Reads a table of stops, and keeps the rows for places where riders can board."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from meetride_db.errors import InputError
from meetride_db.ingest.stops import accessibility
from meetride_db.ingest.stops.formats import stop_grids
from meetride_db.ingest.stops.gtfs import Feed
from meetride_db.ingest.stops.modes import ModeFilter
from meetride_db.ingest.stops.routes import Routes
from meetride_db.parameters.tables import StopFileOptions
from meetride_db.tabular.columns import ID, LAT, LON, Field, describe_columns, words
from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.source import Source
from meetride_db.tabular.reader import Batch, Table, tally
from meetride_db.tabular.set_aside import SetAside
from meetride_db.tabular.unused import UnusedColumns
from meetride_db.tabular.values.cells import BadCell, is_blank, number, plain, tidy
from meetride_db.tabular.values.positions import read_positions
from meetride_db.units import count

_FIELDS = (
    Field(
        "stop_id", ("(bus_)?stop_id", "id", f"(bus_)?stop_{ID}", "atco_code", f"station_{ID}", ID)
    ),
    Field(
        "name",
        (
            "(bus_)?stop_name",
            "(common|station)_name|nom|nome|nombre",
            "stop|label|title",
            "*name",
            "*(description|desc|text)",
        ),
        essential=False,
    ),
    Field("lon", (f"(stop_)?{LON}", f"*{LON}", "(point_|coord_)?x(_coord(inate)?)?|easting")),
    Field("lat", (f"(stop_)?{LAT}", f"*{LAT}", "(point_|coord_)?y(_coord(inate)?)?|northing")),
    Field("bearing", ("*(bearing|heading|hdg|azimuth)", "compass(_point|_direction)?")),
    Field("location_type", ()),
    Field("parent_station", ("parent_sta",), essential=False),
    accessibility.FIELD,
)
# GTFS's stations, entrances, generic nodes and boarding areas.
_NOT_BOARDING_POINTS = (1, 2, 3, 4)
_ROW_COUNTERS = ("objectid", "object id", "fid", "oid", "ogc fid")
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_BEARINGS = {point: 22.5 * place for place, point in enumerate(_COMPASS.split())}


@dataclass(frozen=True)
class StopFile:
    """The stops that were read from a file, before they are matched to streets."""

    stops: pd.DataFrame  # with the fields of NewStop; no name is "", and no bearing is NaN
    set_aside: SetAside
    rows_read: int  # the number of stops plus the number of rows set aside
    notes: list[str]  # lines for the summary: the columns used, the rows passed over
    warnings: list[str]
    cells: dict[int, list[str]]  # each row's text by its number, in case it is set aside later
    routes: Routes | None = None  # those of --route

    def put_aside(self, rows: Iterable[int], reason: str, details: Iterable[str]) -> None:
        """Set aside the stops with these row numbers. Call `set_aside.check` afterwards."""
        for row, detail in zip(rows, details, strict=True):
            self.set_aside.add(int(row), self.cells[row], reason, detail)


class _Stations:
    """Each stop's parent station and accessibility cell, even in rows that --where leaves out."""

    def __init__(self, table: Table) -> None:
        self.parents: dict[str, str] = {}
        self.accessibility_cells: dict[str, str] = {}
        self._places = table.places
        names = [words(name) for name in table.header]
        self._id_place = (
            names.index("stop id") if "stop id" in names else table.places.get("stop_id")
        )

    def id_in_feed(self, row: list[str]) -> str:
        """Return the id by which the feed refers to a stop, even if --column stores another."""
        return "" if self._id_place is None else tidy(row[self._id_place])

    def record(self, row: list[str]) -> None:
        if "parent_station" not in self._places or not (stop_id := self.id_in_feed(row)):
            return
        if parent := tidy(row[self._places["parent_station"]]):
            self.parents[stop_id] = parent
        if "accessible" in self._places:
            self.accessibility_cells[stop_id] = row[self._places["accessible"]]


def read_stops(path: Path | Frame, options: StopFileOptions) -> StopFile:
    """Read a file's boarding points. Each has a unique id and a valid position."""
    table = Table(stop_grids(path, options), "stops", _FIELDS, options)
    if missing := [field for field in ("lon", "lat") if field not in table]:
        raise table.lacks(missing)
    batches, stations = [], _Stations(table)
    for batch in table.batches(stations.record):
        if table.rows_read > limits.MAX_STOP_ROWS:
            raise limits.past_limit(table.source, limits.MAX_STOP_ROWS, "stops")
        batches.append(batch)
    notes = [] if "stop_id" in table or "stop_id" in dict(options.column) else _adopt_id(batches)
    passed_over = sum(map(_pass_over_stations, batches))
    if passed_over == table.rows_read:
        raise InputError(
            f"{table.source} has no boarding points (location_type 0 or empty). "
            "To use its stations and entrances, give --column location_type="
        )
    wanted = ModeFilter(options.modes)
    if routes := _routes(table, options):
        other_modes = _pass_over_other_routes(batches, stations, routes.stop_ids)
        notes.append(f"Took the stops of route {', '.join(routes.names.values())} only.")
    else:
        other_modes = _pass_over_other_modes(batches, stations, wanted, options)
    wanted.check_any_taken(table.source, table.rows_read - passed_over - other_modes)
    accessible = _accessibility_by_row(batches, stations, options)
    repeats = _pass_over_repeats(batches, accessible)
    first_rows: dict[str, int] = {}
    stops = pd.concat([_stops_in(batch, first_rows) for batch in batches], ignore_index=True)
    stops["accessible"] = pd.Series([accessible[row] for row in stops["row"]], dtype=object)
    rows_read = table.rows_read - passed_over - other_modes - repeats
    table.set_aside.check(rows_read)
    if stops.empty:
        raise InputError(f"{table.source} has a header and no stops. Export it again.")
    if passed_over:
        notes.append(f"Passed over {count(passed_over, 'row')} for stations and entrances.")
    if repeats:
        notes.append(f"Passed over {count(repeats, 'row')} with the same stop as an earlier one.")
    if made := _make_missing_ids(stops):
        notes.append(f"Made {count(made, 'id')} from the stops' positions.")
    columns = [describe_columns(table.columns()), *UnusedColumns(table, ()).notes()]
    notes = [*columns, *table.notes(), *notes, *wanted.notes()]
    cells = {n: row for batch in batches for n, row in zip(batch.numbers, batch.rows, strict=True)}
    return StopFile(stops, table.set_aside, rows_read, notes, table.warnings, cells, routes)


def _adopt_id(batches: list[Batch]) -> list[str]:
    """Choose an id column where none has a name that we know, and return notes on the choice.

    An agency's inventory often has several, such as REG_ID and OBJECTID. The first whose values
    are all present and distinct is used.
    """
    table = batches[0].table
    fitting = []
    for place, name in enumerate(table.header):
        if words(name).endswith("id"):
            ids = {tidy(row[place]) for batch in batches for row in batch.rows} - {""}
            if len(ids) == table.rows_read:
                fitting.append(name)
    if not fitting:
        return []
    # Row counters come last, because a GIS numbers the rows afresh in each export.
    chosen, *others = sorted(fitting, key=lambda name: words(name) in _ROW_COUNTERS)
    table.places = {"stop_id": table.header.index(chosen), **table.places}
    if not others:
        return []
    return [f"The id could also be {', '.join(others)}; choose with --column stop_id=NAME."]


def _pass_over_stations(batch: Batch) -> int:
    """Skip the rows that are not boarding points, and return their number."""
    kinds = batch.values("location_type", number)
    others = batch.usable_where(np.array([kind in _NOT_BOARDING_POINTS for kind in kinds]))
    batch.usable[others] = False
    return len(others)


def _routes(table: Table, options: StopFileOptions) -> Routes | None:
    if not options.route:
        return None
    source = table.source
    if isinstance(source, Source) and (feed := Feed(source, options.encoding)).has_routes:
        return Routes(feed, options.route)
    raise no_routes_in(table.source)


def no_routes_in(source: object) -> InputError:
    return InputError(f"{source} has no routes. --route needs a whole GTFS feed.")


def _pass_over_other_routes(batches: list[Batch], stations: _Stations, wanted: set[str]) -> int:
    skipped = 0
    for batch in batches:
        ids = [stations.id_in_feed(row) for row in batch.rows]
        others = batch.usable_where(np.array([each not in wanted for each in ids]))
        batch.usable[others], skipped = False, skipped + len(others)
    return skipped


def _pass_over_other_modes(
    batches: list[Batch], stations: _Stations, wanted: ModeFilter, options: StopFileOptions
) -> int:
    """Skip the stops of a GTFS feed that no wanted mode serves, and return their number."""
    table = batches[0].table
    if not isinstance(table.source, Source):
        return 0
    feed = Feed(table.source, options.encoding)
    if not feed.has_routes:
        return 0
    try:
        modes_of = feed.modes_of_stops(stations.parents, wanted)
    except InputError as error:
        table.warnings.append(
            f"{error} All stops were taken, including any that only trains or ferries serve."
        )
        return 0
    skipped = 0
    for batch in batches:
        for index in batch.usable_where(batch.usable):
            if not wanted.takes(modes_of(stations.id_in_feed(batch.rows[index]))):
                batch.usable[index] = False
                skipped += 1
    return skipped


def _accessibility_by_row(
    batches: list[Batch], stations: _Stations, options: StopFileOptions
) -> dict[int, bool | None]:
    """Read each row's accessibility. Where it is unknown, the parent station's applies."""
    table = batches[0].table
    rows = [row for batch in batches for row in batch.numbers]
    if "accessible" not in table:
        if "accessible" not in dict(options.column):
            accessibility.warn_of_unused_columns(table)
        return dict.fromkeys(rows)
    cells = [cell for batch in batches for cell in batch.cells("accessible")]
    parents = [parent for batch in batches for parent in batch.texts("parent_station")]
    inherited = [stations.accessibility_cells.get(parent, "") for parent in parents]
    meaning = accessibility.read_column(table, [*cells, *set(inherited).difference(cells)])
    if missing := Counter(
        parent
        for parent, own in zip(parents, cells, strict=True)
        if parent and meaning[own] is None and parent not in stations.accessibility_cells
    ):
        table.warnings.append(
            f"{table.name_of('parent_station')} names stations that the file lacks: "
            f"{tally(missing)}. Their stops' accessibility is unknown. Add the stations' rows, "
            "or give each of those stops a value of its own."
        )
    return {
        row: meaning[of_station] if meaning[own] is None else meaning[own]
        for row, own, of_station in zip(rows, cells, inherited, strict=True)
    }


def _pass_over_repeats(batches: list[Batch], accessible: dict[int, bool | None]) -> int:
    """Skip the rows that repeat an earlier stop, and return their number.

    A list of stops by route has the same stop once for every route, which is no error. What a
    repeat says of accessibility is merged into the first row's entry in `accessible`.
    """
    first_rows: dict[tuple[str, ...], int] = {}
    repeats = 0
    for batch in batches:
        stops = list(zip(*map(batch.texts, ("stop_id", "lon", "lat", "bearing")), strict=True))
        for index in batch.usable_where(batch.usable):
            row = batch.numbers[index]
            if stops[index][0] and (first := first_rows.setdefault(stops[index], row)) != row:
                accessible[first] = accessibility.most_cautious(accessible[first], accessible[row])
                batch.usable[index] = False
                repeats += 1
    return repeats


def _stops_in(batch: Batch, first_rows: dict[str, int]) -> pd.DataFrame:
    lon, lat = read_positions(batch, "lon", "lat")
    bearings = np.array(batch.values("bearing", _bearing), dtype=float)
    ids = batch.texts("stop_id")
    batch.reject_repeats("stop_id", ids, first_rows)
    columns = {"stop_id": ids, "name": batch.texts("name"), "lon": lon, "lat": lat}
    return pd.DataFrame({**columns, "bearing": bearings, "row": batch.numbers})[batch.usable]


def _bearing(cell: str) -> float:
    """Read degrees, or a direction such as "NW", "EB" or "Southbound". A blank cell is NaN."""
    if is_blank(cell):
        return math.nan
    text = plain(cell).removesuffix("°")
    point = text.replace("bound", "").replace("-", "").replace(" ", "").removesuffix("b")
    for word in ("north", "east", "south", "west"):
        point = point.replace(word, word[0])
    value = _BEARINGS.get(point, number(text))
    if not 0 <= value <= 360:
        raise BadCell(
            "with an unreadable bearing",
            "is not a bearing; give degrees from 0 to 360, a compass point or nothing, "
            "or pass over the column with --column bearing=",
        )
    return value


def _make_missing_ids(stops: pd.DataFrame) -> int:
    """Give each stop without an id one that is made from its position. Return their number."""
    missing = stops["stop_id"] == ""
    seen: Counter[str] = Counter()
    made = []
    for lon, lat in compress(zip(stops["lon"], stops["lat"], strict=True), missing):
        stem = "s" + hashlib.sha256(f"{lon:.6f} {lat:.6f}".encode()).hexdigest()[:8]
        seen[stem] += 1
        made.append(stem if seen[stem] == 1 else f"{stem}-{seen[stem]}")
    if made:
        stops.loc[missing, "stop_id"] = made
    return len(made)
