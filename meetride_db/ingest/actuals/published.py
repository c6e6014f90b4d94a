"""What the published days hold, against which a sheet's ids and times are understood."""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import NotReadyError
from meetride_db.tabular.values.cells import folded

_SQL = "ingest/actuals"
_AS_A_NUMBER = re.compile(r"(\d+)[.,]0+")
_VEHICLE_WORD = re.compile(r"^(vehicle|veh|van|bus|car|unit)?[ .]*(no\b\.?|#)? *")


class PublishedDays:
    """The window of each published day, its vehicles, and the trips that a sheet may name."""

    def __init__(self, connection: Connection, typed_ids: Collection[str]) -> None:
        self.windows: dict[date, tuple[datetime, datetime]] = {
            day: (start, end) for day, start, end in run_step(connection, _SQL, "windows")
        }
        if not self.windows:
            raise NotReadyError(
                "Actuals belong to a published day, and there is none. Run `meetride publish` "
                "first."
            )
        # By the id as a sheet may have it, and then by day: the request's id and its time.
        self._trips: dict[str, dict[date, tuple[str, datetime | None]]] = defaultdict(dict)
        ids = list({*typed_ids, *map(_whole, typed_ids)})
        for row in run_step(connection, _SQL, "days_of_requests", {"ids": ids}):
            self._trips[row.typed].setdefault(row.service_day, (row.request_id, row.expected_at))
        self._duties: dict[date, dict[str, tuple[datetime | None, ...]]] = defaultdict(dict)
        for day, vehicle_id, *hours in run_step(connection, _SQL, "vehicles"):
            self._duties[day][vehicle_id] = tuple(hours)

    def trips(self, typed: str) -> dict[date, tuple[str, datetime | None]]:
        """Return, for each day that has this trip, its id and about when it was to be made."""
        return self._trips.get(typed) or self._trips.get(_whole(typed), {})

    def vehicle(self, day: date, typed: str) -> str:
        """Return the id of the one vehicle that is meant, or else the text as it was typed."""
        known = self._duties[day]
        if typed in known or not typed:
            return typed
        alike = [each for each in known if _bare(each) == _bare(typed)]
        return alike[0] if len(alike) == 1 else typed

    def hours(self, day: date, vehicle_id: str) -> tuple[datetime | None, ...]:
        """Return when the vehicle was to start and to end."""
        return self._duties[day].get(vehicle_id, (None, None))


def _whole(typed: str) -> str:
    """Undo a spreadsheet's 101.0 for 101."""
    return number[1] if (number := _AS_A_NUMBER.fullmatch(typed)) else typed


def _bare(vehicle_id: str) -> str:
    """Return a form in which 7, 07, 7.0, #7 and Van 7 are the same."""
    return re.sub(r"[\W_]", "", _whole(_VEHICLE_WORD.sub("", folded(vehicle_id)))).lstrip("0")
