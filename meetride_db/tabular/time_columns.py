"""Sets up the reading of a table's times, by its options and its columns' names."""

import re
from collections.abc import Sequence
from zoneinfo import ZoneInfo

from meetride_db.tabular.reader import Table
from meetride_db.tabular.values.times import date_order


def zone_of(table: Table, field: str, given: str | None, area_zone: ZoneInfo) -> ZoneInfo:
    """Return the zone of a column's times: the given one, UTC if its name says so, or the map's."""
    name = table.name_of(field)
    says_utc = re.search(r"(?<![a-z])utc(?![a-z+-])|UTC$|Utc$", name) or "(UTC)" in name
    return ZoneInfo(given or ("UTC" if says_utc else area_zone.key))


def date_order_of(table: Table, fields: Sequence[str], given: str | None, notes: list[str]) -> str:
    """Return the given order of day and month, or else the one that these fields' dates show."""
    if given:
        return given
    places = [table.places[field] for field in fields if field in table]
    cells = ((number, row[place]) for number, row in table.all_rows() for place in places)
    order, note = date_order(table.source, cells)
    notes += [note] if note else []
    return order
