"""Reads longitudes and latitudes, and recognises the common mistakes in them."""

import numpy as np
from numpy.typing import NDArray

from meetride_db.tabular.reader import Batch
from meetride_db.tabular.values.cells import degrees, is_blank

Floats = NDArray[np.float64]

SWAPPED = "with latitude and longitude swapped"
SWAP_ADVICE = "look swapped; exchange the two values or, if all rows are so, the columns' names"

# Round to a tenth of a millimetre. Spreadsheets drop further digits, and a file that was saved
# again must not seem to have moved its positions.
_DECIMALS = 9


def _read_degrees(batch: Batch, lon_field: str, lat_field: str) -> tuple[Floats, Floats]:
    """Return each row's longitude and latitude, with NaN where a cell holds no number."""
    lon, lat = (
        np.array([degrees(cell, hemispheres) for cell in batch.cells(field)]).clip(-1e12, 1e12)
        for field, hemispheres in ((lon_field, "ew"), (lat_field, "ns"))
    )
    return lon.round(_DECIMALS), lat.round(_DECIMALS)


def read_positions(
    batch: Batch, lon_field: str, lat_field: str, among: NDArray[np.bool_] | None = None
) -> tuple[Floats, Floats]:
    """Return longitudes and latitudes in degrees, and set aside rows with no valid position.

    If the mask `among` is given, only those rows are checked.
    """
    lon, lat = _read_degrees(batch, lon_field, lat_field)
    checked = batch.usable if among is None else among
    for field, values in ((lon_field, lon), (lat_field, lat)):
        cells = batch.cells(field)
        for index in batch.usable_where(np.isnan(values) & checked):
            cell = batch.shown(field, index)
            if is_blank(cells[index]):
                batch.reject(index, "without coordinates", f"{cell} holds no value; fill it in")
            else:
                problem = "is not a number; write degrees, like -73.9857"
                batch.reject(index, "with unreadable coordinates", f"{cell} {problem}")
    faults = [
        ((lon == 0) & (lat == 0), "at (0, 0)", "stand for an unknown place; fill in the real one"),
        (
            (abs(lon) > 1000) & (abs(lat) > 1000),
            "with projected coordinates",
            "look projected, in metres or feet; export longitude and latitude (EPSG:4326)",
        ),
        (
            (abs(lon) <= 90) & (abs(lat) > 90) & (abs(lat) <= 180),
            SWAPPED,
            SWAP_ADVICE,
        ),
        (
            (abs(lon) > 180) | (abs(lat) > 90),
            "with coordinates out of range",
            "are no place on Earth; a longitude is within ±180 and a latitude within ±90",
        ),
    ]
    for condition, reason, problem in faults:
        for index in batch.usable_where(condition & checked):
            cells_shown = f"{batch.shown(lon_field, index)} and {batch.shown(lat_field, index)}"
            batch.reject(index, reason, f"{cells_shown} {problem}")
    return lon, lat
