"""Reads durations, speeds and money. A unit may be in the cell or in the column's name."""

import math
import re

from meetride_db.errors import InputError
from meetride_db.tabular.columns import words
from meetride_db.tabular.values.cells import BadCell, number, plain
from meetride_db.units import DURATION, SPEED, Dimension

_SPELLINGS = {
    "h": "hours?|hrs?|h",
    "min": "minutes?|mins?",
    "s": "seconds?|secs?|s",
    "m/s": "mps|m s",
    "km/h": "km ?h|kph",
    "mph": "mph",
}
# Patterns to append to a Field's spelling, for a unit at the end of the column's name.
IN_TIME, IN_SPEED = (
    f"(_(in_)?({'|'.join(spelled for unit, spelled in _SPELLINGS.items() if unit in kind.units)}))?"
    for kind in (DURATION, SPEED)
)
_CLOCK = re.compile(r"(\d\d?)[:h]([0-5]\d)(?::([0-5]\d))?")
_CURRENCY = re.compile(r"^(?:[a-z]{3}|[a-z]{0,2}[$€£¥₹]) ?| ?(?:[a-z]{3}|[$€£¥₹]|kr\.?)$")
_GROUPED = re.compile(r"([1-9]\d{0,2}([., '\u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


def unit_named_in(column: str, dimension: Dimension) -> str | None:
    """Return the unit that ends a column's name, such as 'h' for 'Longest shift (hours)'."""
    name = words(column)
    named = (unit for unit, spelled in _SPELLINGS.items() if re.search(rf"\b({spelled})$", name))
    return next((unit for unit in named if unit in dimension.units), None)


def quantity(cell: str, dimension: Dimension, column_unit: str | None) -> float:
    """Return the cell's value in SI units. A bare number is taken to be in `column_unit`.

    A duration may also be written like 8:30, in hours and minutes.
    """
    reason = f"with a bad {dimension.name}"
    if not math.isnan(value := number(cell)):
        if value and not column_unit:
            raise BadCell(reason, f"has no unit; write it like {dimension.examples}")
        return value and value * dimension.units[column_unit or ""]
    text = plain(cell).replace(",", ".")
    if dimension is DURATION and (clock := _CLOCK.fullmatch(text)):
        hours, minutes, seconds = map(int, clock.groups("0"))
        return hours * 3600 + minutes * 60 + seconds
    for unit, spelled in _SPELLINGS.items():
        text = re.sub(rf"(?<=[\d ])({spelled})(?![a-z/])", unit, text)
    try:
        return dimension.parse(text)
    except InputError:
        problem = f"is not a {dimension.name}; write it like {dimension.examples}"
        raise BadCell(reason, problem) from None


def money(cell: str) -> float:
    """Return the amount without its currency, or NaN. Raises BadCell if it reads two ways."""
    text = _CURRENCY.sub("", plain(cell))
    if grouped := _GROUPED.fullmatch(text):
        whole, mark, fraction = grouped.groups()
        digits = whole.replace(mark, "")
        if mark in ".," and whole.count(mark) == 1 and not fraction:
            raise BadCell("with an unclear amount", _two_readings(whole, mark))
        text = f"{digits}.{fraction or 0}"
    return number(text)


def _two_readings(text: str, mark: str) -> str:
    """Say how to write each meaning of an amount like 1,200, so that it has only one."""
    whole, fraction = text.split(mark)
    # A third decimal is what makes it look like thousands, so it is dropped or gets a fourth.
    decimals = fraction[:2] if fraction.endswith("0") else f"{fraction}0"
    return (
        f"could be read two ways; write {whole}{fraction} if the mark separates thousands, "
        f"or {whole}.{decimals} if it is a decimal mark"
    )
