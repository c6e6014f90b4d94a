"""Reads a stored plan's timetables, with the mean time of each drive."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import VerificationError


class Call(NamedTuple):
    """One visit, with the drive to it. Times are in seconds since 1970."""

    arrive: int
    depart: int
    drive_seconds: float  # the mean, without --drive-margin
    stay_seconds: int  # the dwell or the break, without the time to board and alight
    is_past: bool = False  # the vehicle set out for it before the plan's --now


class Ride(NamedTuple):
    request_id: str
    pickup: int  # these two are indexes of calls
    dropoff: int
    boarding_seconds: int
    drop_off_by: int  # the rider's arrive_by, less the last walk
    pick_up_by: int  # the end of what the rider was promised


@dataclass(frozen=True)
class Timetable:
    vehicle_id: str
    calls: Sequence[Call]
    rides: Sequence[Ride]
    shift_end: int | None = None


def read_timetables(connection: Connection, plan_id: int) -> list[Timetable]:
    def rows(step: str) -> Any:
        return run_step(connection, "traffic/timetables", step, {"plan_id": plan_id})

    drives = _Drives(rows("periods").fetchall(), {row[:3]: row.seconds for row in rows("drives")})
    visits, rides = defaultdict(list), defaultdict(list)
    for visit in rows("visits"):
        visits[visit.vehicle_id].append(visit)
    for vehicle_id, *ride in rows("rides"):
        rides[vehicle_id].append(Ride(*ride))
    try:
        return [
            Timetable(name, _calls(each, visits[name], drives), rides[name], each.shift_end)
            for each in rows("vehicles")
            if visits[name := each.vehicle_id]
        ]
    except KeyError:
        raise VerificationError(
            f"Plan {plan_id} lacks the time of a drive. `meetride verify {plan_id}` says more."
        ) from None


class _Drives:
    def __init__(self, periods: Sequence[Any], seconds: Mapping[tuple[str, str, str], int]) -> None:
        self._profiles = [period.profile for period in periods]
        self._ends = [*(period.start for period in periods[1:]), math.inf]
        self._seconds = seconds

    def mean_seconds(self, from_stop: str, to_stop: str, departs: float) -> float:
        """A drive that runs into another traffic period goes on at that period's speed."""
        time, share_left = departs, float(from_stop != to_stop)
        period = bisect_right(self._ends, departs)
        while share_left:
            whole = self._seconds[self._profiles[period], from_stop, to_stop]
            if time + share_left * whole <= self._ends[period]:
                return time - departs + share_left * whole
            share_left -= (self._ends[period] - time) / whole
            time, period = self._ends[period], period + 1
        return time - departs


def _calls(vehicle: Any, visits: list[Any], drives: _Drives) -> list[Call]:
    stays = {"stop": vehicle.dwell_seconds, "break": vehicle.break_seconds, "depot": 0}
    now = -math.inf if vehicle.fixed_until is None else vehicle.fixed_until
    first = visits[0]
    calls = [Call(first.arrive, first.depart, 0, stays[first.kind])]
    for before, visit in pairwise(visits):
        is_past = before.depart < now
        seconds = (
            0 if is_past else drives.mean_seconds(before.stop_id, visit.stop_id, before.depart)
        )
        calls.append(Call(visit.arrive, visit.depart, seconds, stays[visit.kind], is_past))
    return calls
