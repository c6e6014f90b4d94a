"""Reads odometer readings, in the unit that a cell, its column or an option names."""

import re
from collections.abc import Callable
from functools import partial

from meetride_db.tabular.columns import words
from meetride_db.tabular.reader import Table
from meetride_db.tabular.values.cells import BadCell, plain
from meetride_db.units import LENGTH

_UNITS = {"km": r"kms?|kilomet(re|er)s", "mi": r"mi|miles"}
# An odometer shows at most two decimals, so three digits after a mark are thousands.
_READING = re.compile(r"(\d{1,3}(?:[., '\u2019]\d{3})+|\d{1,7})(?:[.,](\d+))? ?([a-z]*)")


class Odometers:
    def __init__(self, table: Table, given_unit: str | None, usual_unit: str) -> None:
        self._table, self._given_unit, self._usual_unit = table, given_unit, usual_unit
        self.assumed_unit: str | None = None  # set once a reading has needed the usual unit

    def reader(self, field: str) -> Callable[[str], float]:
        """Return a function from a cell of the field to metres."""
        return partial(self._metres, _unit_in(words(self._table.name_of(field))))

    def _metres(self, column_unit: str | None, cell: str) -> float:
        parts = _READING.fullmatch(plain(cell))
        if not parts or (parts[3] and not _unit_in(parts[3])):
            raise BadCell("with a bad reading", "is not a reading; write it like 48211 or 48211.5")
        unit = _unit_in(parts[3]) or column_unit or self._given_unit
        if not unit:
            unit = self.assumed_unit = self._usual_unit
        whole = re.sub(r"\D", "", parts[1])
        return float(f"{whole}.{parts[2] or 0}") * LENGTH.units[unit]


def _unit_in(text: str) -> str | None:
    named = (unit for unit, spelled in _UNITS.items() if re.search(rf"\b({spelled})\b", text))
    return next(named, None)
