"""Reads a table of the trips between zones, each of which is given by its centre."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from meetride_db.errors import InputError
from meetride_db.ingest.actuals.fields import PAST_TRIPS, POSITIONS
from meetride_db.parameters.tables import TableOptions
from meetride_db.solver import Array
from meetride_db.tabular.columns import Field, describe_columns
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Table
from meetride_db.tabular.values.cells import BadCell, is_blank, number
from meetride_db.tabular.values.positions import read_positions

_FIELDS = (
    *(field for field in PAST_TRIPS if field.name in POSITIONS),
    Field(
        "trips",
        (
            "((n|no|num|number|total|daily)_(of_)?)?(trips|journeys|riders|passengers)",
            "count|flow|volume|demand|weight|workers|jobs",
            "*(trips|journeys)*",
        ),
    ),
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,\s]\d{3})+(\.\d+)?")
_DECIMAL_COMMA = re.compile(r"[\d.\s]+,(\d{1,2}|\d{4,})|0,\d+")
_SWAPPED_MARKS = str.maketrans(",.", ".,")
_FORM = "Each row needs the centres of two zones, and the trips from the first to the second."


class Flows(NamedTuple):
    centres: Array  # [row, origin or destination, longitude or latitude]
    trips: Array
    notes: list[str]


def read_flows(path: Path, options: TableOptions) -> Flows:
    table = Table(grids_of(path, options), "flows", _FIELDS, options)
    if missing := [field.name for field in _FIELDS if field.name not in table]:
        raise table.lacks(missing, _FORM)
    centres, trips = [], []
    for batch in table.batches():
        ends = [read_positions(batch, POSITIONS[lon], POSITIONS[lon + 1]) for lon in (0, 2)]
        cells = batch.cells("trips")
        if any(_DECIMAL_COMMA.fullmatch(cell.strip()) for cell in cells):
            cells = [cell.translate(_SWAPPED_MARKS) for cell in cells]
        trips.append(np.array(batch.values("trips", _trips, cells), float)[batch.usable])
        centres.append(np.array(ends).transpose(2, 0, 1)[batch.usable])
    if table.set_aside:  # a row left out would change the pattern that the trips are drawn from
        raise table.set_aside.refusal(table.rows_read, "Mend them.")
    if not np.concatenate(trips).sum():
        raise InputError(f"{path} has no trips. {_FORM}")
    notes = [describe_columns(table.columns()), *table.notes(), *table.warnings]
    return Flows(np.concatenate(centres), np.concatenate(trips), notes)


def _trips(cell: str) -> float:
    is_grouped = _THOUSANDS.fullmatch(cell.strip())
    trips = 0 if is_blank(cell) else number(re.sub(r"[,\s]", "", cell) if is_grouped else cell)
    if not 0 <= trips < 1e9:
        raise BadCell("bad number of trips", "is not a number from 0, such as 12 or 0.5")
    return trips
