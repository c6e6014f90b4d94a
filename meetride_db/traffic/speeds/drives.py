"""The drives that speeds are learned from, whatever their source."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple


class Drive(NamedTuple):
    points: Sequence[Sequence[float]]  # the longitude and latitude of each place that it passes
    seconds: float
    starts_at: datetime  # in local time
    # Drives of one group say much the same, so they are held out together.
    group: str | None = None


@dataclass(frozen=True)
class TimedDrives:
    source: str
    drives: list[Drive]
    dropped: Counter[str]  # rows that gave no drive, by a reason such as "without coordinates"
    notes: list[str]
    # A place may be on any street that is at most this much farther away than its nearest.
    position_error_metres: float = 1
    is_timetable: bool = False  # its times are planned ones, so they show no spread
