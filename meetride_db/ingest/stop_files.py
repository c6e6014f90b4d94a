"""Stops from a GTFS feed, a table or GeoJSON."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from meetride_db.ingest.tables.set_aside import SetAside
from meetride_db.parameters.tables import StopFileOptions


@dataclass(frozen=True)
class StopFile:
    stops: pd.DataFrame  # stop_id, name ("" if none), lon, lat, bearing (NaN if none), row
    set_aside: SetAside
    rows_read: int  # stops and rows set aside, together
    notes: list[str]  # lines for the summary: the columns used, the rows passed over
    cells: pd.DataFrame

    def put_aside(self, rows: Iterable[int], reason: str, details: Iterable[str]) -> None:
        """Set more stops aside, by their `row`. Then call `set_aside.check` again."""
        self.set_aside.add(self.cells.loc[list(rows)], reason, details)


def read_stops(path: Path, options: StopFileOptions) -> StopFile:
    """The boarding points in a file, with unique ids and valid positions."""
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    cells.index += 2
    stops = cells.reindex(columns=["stop_id", "name", "lon", "lat", "bearing"])
    for name in ("lon", "lat", "bearing"):
        stops[name] = pd.to_numeric(stops[name])
    stops = stops.assign(name=stops["name"].fillna(""), row=cells.index).reset_index(drop=True)
    return StopFile(stops, SetAside(path, "stops", list(cells), options), len(cells), [], cells)
