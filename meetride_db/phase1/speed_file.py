"""Reads a table of measured speeds by OpenStreetMap way."""

import math
from pathlib import Path

from meetride_db.errors import InputError
from meetride_db.parameters.phase1 import DRIVING_SPEED
from meetride_db.parameters.tables import TableOptions
from meetride_db.phase1.inputs import MeasuredSpeeds
from meetride_db.progress import Progress
from meetride_db.tabular.columns import Field
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Table
from meetride_db.tabular.values.cells import folded, is_blank, number, plain, quoted
from meetride_db.units import SPEED, count

# A plain `speed` comes last, and its cells must carry their own unit.
_SPEED_UNITS = {"speed_kmh": "km/h", "speed_mph": "mph", "speed_mps": "m/s", "speed": ""}
_FIELDS = (
    Field("osm_way_id", ("osm_way_id", "way_id", "osm_way", "osm_id", "way")),
    Field("speed_kmh", ("speed_kmh", "*speed_(km_h|kph)( mean)?", "km_h|kph")),
    Field("speed_mph", ("speed_mph", "*speed_mph( mean)?", "mph")),
    Field("speed_mps", ("speed_mps", "*speed_(mps|m s)")),
    Field("speed", ("*speed",), essential=False),
    Field("direction", ("dir",)),
)
_DIRECTIONS = {"forward": [True], "backward": [False], "both": [True, False], "": [True, False]}
_FORM = "A --speed-file has the columns osm_way_id and speed_kmh or speed_mph."


def read_speed_file(path: Path, progress: Progress) -> MeasuredSpeeds:
    """Read the speeds. One bad row refuses the file, since a wrong speed would skew every plan."""
    options = TableOptions()
    table = Table(grids_of(path, options), "speeds", _FIELDS, options)
    speed_field = next((name for name in _SPEED_UNITS if name in table), "speed_kmh")
    if missing := [name for name in ("osm_way_id", speed_field) if name not in table]:
        raise table.lacks(missing, _FORM)

    speeds: MeasuredSpeeds = {}
    first_rows: dict[tuple[int, bool], int] = {}
    blank_rows = 0
    for batch in table.batches():
        if table.set_aside:
            raise InputError(f"{path}: {table.set_aside.reasons()[0]}")
        columns = (batch.cells(name) for name in ("osm_way_id", speed_field, "direction"))
        for row, way, speed, direction in zip(batch.numbers, *columns, strict=True):
            if is_blank(speed):
                blank_rows += 1
                continue
            try:
                speed_mps = _speed_mps(speed, _SPEED_UNITS[speed_field])
                for key in _keys(way, direction):
                    first_rows.setdefault(key, row)
                    if speeds.setdefault(key, speed_mps) != speed_mps:
                        raise InputError(
                            f"way {key[0]} has another speed in row {first_rows[key]}. Give one "
                            "speed for each way and direction, and one file for each profile."
                        )
            except InputError as error:
                raise InputError(f"{path}, row {row}: {error}") from None
    if not speeds:
        raise InputError(f"{path} has no speed in its column {table.name_of(speed_field)}. {_FORM}")
    for warning in table.warnings:
        progress.warn(warning)
    if blank_rows:
        progress.warn(f"Passed over {count(blank_rows, 'row')} of {path} with no speed.")
    return speeds


def _keys(way: str, direction: str) -> list[tuple[int, bool]]:
    digits = plain(way).removeprefix("way/").removesuffix(".0")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 18):
        raise InputError(f"{quoted(way)} is not the id of a way. Give a whole number.")
    if folded(direction) not in _DIRECTIONS:
        raise InputError(
            f"direction {quoted(direction)} is unknown. Give forward (in the order of the way's "
            "nodes), backward or both."
        )
    return [(int(digits), along_way) for along_way in _DIRECTIONS[folded(direction)]]


def _speed_mps(cell: str, unit: str) -> float:
    value = number(cell)
    is_bare = not math.isnan(value)
    if is_bare and not unit:
        raise InputError(
            f"the speed {quoted(cell)} has no unit. Name the column speed_kmh or speed_mph."
        )
    speed_mps = value * SPEED.units[unit] if is_bare else SPEED.parse(plain(cell))
    try:
        DRIVING_SPEED.check(speed_mps)
    except InputError as error:
        raise InputError(f"the speed {quoted(cell)} is out of range; {error}") from None
    return speed_mps
