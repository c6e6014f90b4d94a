"""Finds the times in a daytime service's file that probably lack their pm."""

from datetime import datetime
from zoneinfo import ZoneInfo

from meetride_db.ingest.requests.fields import TIMES
from meetride_db.tabular.reader import Batch
from meetride_db.tabular.values.times import as_pm
from meetride_db.units import count

_SMALL_HOURS = range(1, 5)  # from 05:00 on, riders do set out for dialysis
_LATE_HOURS = (22, 23, 0)


class SmallHours:
    """Such times are read as typed, since a service may run at night, but not in silence."""

    def __init__(self) -> None:
        self._doubtful: list[str] = []
        self._runs_at_night = False

    def look_at(self, batch: Batch, zone: ZoneInfo, *instants: list[int | None]) -> None:
        """Take in a batch's arrivals and departures."""
        for field, column in zip(TIMES, instants, strict=True):
            if self._runs_at_night or field not in batch.table:
                continue
            hours = {each: datetime.fromtimestamp(each, zone).hour for each in set(column) if each}
            self._runs_at_night = any(hour in _LATE_HOURS for hour in hours.values())
            cells = batch.cells(field)
            self._doubtful += [
                f"{batch.shown(field, index)} in row {batch.numbers[index]}"
                for index in batch.usable_where(batch.usable)
                if hours.get(column[index] or 0) in _SMALL_HOURS and as_pm(cells[index])
            ]

    def warnings(self) -> list[str]:
        if self._runs_at_night or not self._doubtful:
            return []
        return [
            f"Booked for the small hours of the night: {count(len(self._doubtful), 'row')} with no "
            f"am or pm, such as {self._doubtful[0]}. If the afternoon is meant, add pm and import "
            "the file again. Otherwise add am."
        ]
