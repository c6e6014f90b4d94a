"""Reads a table of past trips, each with both ends and both times, as timed drives."""

from collections import Counter
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from meetride_db.ingest.actuals.fields import PAST_TRIPS, POSITIONS, TRIP_TIMES
from meetride_db.parameters.traffic import LearningOptions
from meetride_db.tabular.columns import describe_columns
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.time_columns import date_order_of, zone_of
from meetride_db.tabular.values.positions import read_positions
from meetride_db.tabular.values.quantities import quantity, unit_named_in
from meetride_db.tabular.values.times import TimeReader, has_date
from meetride_db.traffic.speeds.drives import Drive, TimedDrives
from meetride_db.units import DURATION

_DAY_SECONDS = 86_400
_GPS_ERROR_METRES = 25
_FORM = (
    "Speeds are learned from trips with both ends and both times. If the file has them under other "
    "names, say which, as in --column {}=NAME."
)


def read_past_trips(source: Path | Frame, options: LearningOptions, zone: ZoneInfo) -> TimedDrives:
    table = Table(grids_of(source, options), "trips", PAST_TRIPS, options)
    end = "duration" if "duration" in table and "dropped_off_at" not in table else "dropped_off_at"
    if missing := [name for name in (*POSITIONS, "picked_up_at", end) if name not in table]:
        raise table.lacks(missing, _FORM.format(missing[0]))
    if end != "duration":
        table.places.pop("duration", None)
    notes = [describe_columns(table.columns())]
    order = cache(lambda: date_order_of(table, [*TRIP_TIMES, "date"], options.date_order, notes))
    reader = TimeReader(zone_of(table, "picked_up_at", options.timezone, zone), order)
    drives = []
    for batch in table.batches():
        ends = [read_positions(batch, POSITIONS[lon], POSITIONS[lon + 1]) for lon in (0, 2)]
        starts, seconds = _times(batch, reader, options.on_date or "")
        points = np.array(ends).transpose(2, 0, 1).tolist()
        for index in batch.usable_where(batch.usable):
            start = datetime.fromtimestamp(starts[index] or 0, UTC).astimezone(zone)
            drives.append(Drive(points[index], seconds[index] or 0, start))
    notes += table.notes() + table.warnings
    notes += [f"Cannot read {reason}" for reason in table.set_aside.reasons()]
    dropped = Counter(table.set_aside.counts)
    return TimedDrives(str(table.source), drives, dropped, notes, _GPS_ERROR_METRES)


def _times(
    batch: Batch, reader: TimeReader, on_date: str
) -> tuple[list[int | None], list[float | None]]:
    """Return each row's start, in seconds since 1970, and its duration."""

    def instants(field: str, dates: list[str]) -> list[int | None]:
        cells = [f"{time}\n{day}" for time, day in zip(batch.texts(field), dates, strict=True)]
        return batch.values(field, lambda both: reader.instant(*both.split("\n")), cells)

    dates = [day or on_date for day in batch.texts("date")]
    starts = instants("picked_up_at", dates)
    if "duration" in batch.table:
        unit = unit_named_in(batch.table.name_of("duration"), DURATION)
        return starts, batch.values("duration", lambda cell: quantity(cell, DURATION, unit))
    dates = [day or start for day, start in zip(dates, batch.texts("picked_up_at"), strict=True)]
    seconds: list[float | None] = []
    cells = batch.cells("dropped_off_at")
    for start, end, cell in zip(starts, instants("dropped_off_at", dates), cells, strict=True):
        took = (end or 0) - (start or 0)
        seconds.append(took + _DAY_SECONDS * (took < 0 and not has_date(cell)))  # past midnight
    return starts, seconds
