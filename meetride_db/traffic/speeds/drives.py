"""The drives that speeds are learned from, whatever their source."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from meetride_db.traffic.arrays import Array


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


def metres_apart(starts: Array, ends: Array) -> Array:
    """Return the straight distances between rows of longitude and latitude, within one region."""
    east, north = np.radians(ends - starts).T
    metres: Array = 6_371_000 * np.hypot(east * np.cos(np.radians(starts[:, 1])), north)
    return metres
