"""What a desk remembers of a report from the road, so that a slip can be undone exactly."""

from typing import NamedTuple

from meetride_db.phase2.load.trips import Trip
from meetride_db.solver import Sizes, Timetable

# Any longer, and other vehicles would be far along the routes that the report gave them.
UNDO_SECONDS = 300


class Savepoint(NamedTuple):
    timetables: dict[str, Timetable]
    request_of: dict[str, int]
    vehicle_of: dict[str, str]
    sizes: Sizes
    places: int


class Memo(NamedTuple):
    at: int
    before: Savepoint
    after: Savepoint
    vehicle_ids: list[str]  # whose timetables it changed
    at_risk: list[str]  # the riders whose promises it changed
    untold: set[str]  # the riders who were waiting for a call before it
    interrupted: list[Trip]
