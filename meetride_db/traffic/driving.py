"""Drives timetables through many random days. docs/planner/traffic.md describes the model.

Each array has a row for each of a vehicle's calls, and a column for each day. It holds delays
against the timetable, which are small enough to be exact in 32 bits.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from meetride_db.parameters.traffic import SimulationOptions
from meetride_db.traffic.arrays import Array
from meetride_db.traffic.timetables import Timetable

_ROUNDING_SECONDS = 0.01
_BAD_DAY = 0.9  # one day in ten is worse


class DrivenRide(NamedTuple):
    """The shares are of the days on which the rider came, and None if there were none."""

    request_id: str
    on_time_share: float | None
    in_window_share: float | None
    bad_day_late_seconds: int | None  # negative if the rider is early even then
    is_over: bool  # its arrival is part of the plan's past


class DrivenVehicle(NamedTuple):
    vehicle_id: str
    overrun_share: float | None  # None if its shift has no end
    bad_day_delay_seconds: int  # at its last visit
    rides: list[DrivenRide]


def drive(timetables: Iterable[Timetable], options: SimulationOptions) -> Iterator[DrivenVehicle]:
    # With a stream for each kind of draw, no-shows leave the same seed's traffic as it was.
    of_days, of_drives, of_riders = np.random.default_rng(options.seed).spawn(3)
    day_factors = _gamma(of_days, np.ones(1), options.day_spread**2, options.days)[0]
    for timetable in timetables:
        means = np.array([call.drive_seconds for call in timetable.calls])
        drives = day_factors * _gamma(of_drives, means, options.drive_variance, options.days)
        has_come = np.ones((len(timetable.rides), options.days), bool)
        if options.no_shows:
            has_come = of_riders.random(has_come.shape, np.float32) >= options.no_shows
        arrivals, departures = delays(timetable, drives, has_come, options.no_show_wait_seconds)
        yield _result(timetable, arrivals, departures, has_come)


def _gamma(random: np.random.Generator, means: Array, scale: float, days: int) -> Array:
    """Draw a row of days for each mean. The variance is `scale` times the mean."""
    column = np.broadcast_to(means[:, None].astype(np.float32), (len(means), days))
    return random.standard_gamma(column / scale, dtype=np.float32) * scale if scale else column


def delays(
    timetable: Timetable, drives: Array, has_come: Array, wait_seconds: int = 0
) -> tuple[Array, Array]:
    """Return how late the vehicle reaches each call, and how late it leaves.

    `drives` has the real time of the drive to each call, and `has_come` a row for each ride.
    """
    arrive, depart = np.array([call[:2] for call in timetable.calls]).T
    is_past = np.array([call.is_past for call in timetable.calls])[:, None]
    planned_drives = np.append(0, arrive[1:] - depart[:-1]).astype(np.float32)[:, None]
    lost_driving = np.where(is_past, 0, drives - planned_drives)
    stays, waits = _stays(timetable, has_come, wait_seconds)
    lost_staying = np.minimum(stays - (depart - arrive).astype(np.float32)[:, None], 0)
    lost_staying = np.maximum(lost_staying, waits - (depart - arrive).astype(np.float32)[:, None])
    # A delay is the time lost since the vehicle last had to wait (Lindley's recursion).
    lost = np.cumsum(lost_driving + lost_staying, axis=0)
    departures = lost + np.maximum.accumulate(waits - lost, axis=0)
    arrivals = lost_driving.copy()
    arrivals[1:] += departures[:-1]
    return arrivals, departures


def _stays(timetable: Timetable, has_come: Array, wait_seconds: int) -> tuple[Array, Array]:
    """Return the time that each call needs, and how long the driver waits there for a no-show."""
    shape = len(timetable.calls), has_come.shape[1]
    boarding, waits = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    must_stop = np.ones(shape, bool)
    must_stop[[ride.dropoff for ride in timetable.rides]] = False
    for ride, is_there in zip(timetable.rides, has_come, strict=True):
        boarding[[ride.pickup, ride.dropoff]] += is_there * ride.boarding_seconds
        must_stop[ride.pickup] = True
        must_stop[ride.dropoff] |= is_there
        if wait_seconds and not timetable.calls[ride.pickup + 1].is_past:
            waits[ride.pickup, ~is_there] = wait_seconds
    dwells = np.array([call.stay_seconds for call in timetable.calls], np.float32)[:, None]
    return boarding + dwells * must_stop, waits


def _result(
    timetable: Timetable, arrivals: Array, departures: Array, has_come: Array
) -> DrivenVehicle:
    calls, rides = timetable.calls, []
    for ride, is_there in zip(timetable.rides, has_come, strict=True):
        late = arrivals[ride.dropoff, is_there] + (calls[ride.dropoff].arrive - ride.drop_off_by)
        fetched = departures[ride.pickup, is_there] + (calls[ride.pickup].depart - ride.pick_up_by)
        is_over = calls[ride.dropoff].is_past
        if len(late):
            shares = _share_kept(late), _share_kept(fetched)
            rides.append(DrivenRide(ride.request_id, *shares, _bad_day(late), is_over))
        else:
            rides.append(DrivenRide(ride.request_id, None, None, None, is_over))
    overrun = None
    if timetable.shift_end is not None:
        overrun = 1 - _share_kept(departures[-1] + (calls[-1].depart - timetable.shift_end))
    return DrivenVehicle(timetable.vehicle_id, overrun, _bad_day(departures[-1]), rides)


def _share_kept(late_seconds: Array) -> float:
    return float(np.count_nonzero(late_seconds <= _ROUNDING_SECONDS) / len(late_seconds))


def _bad_day(seconds: Array) -> int:
    rank = int(_BAD_DAY * (len(seconds) - 1) + 0.5)
    return round(float(np.partition(seconds, rank)[rank]))
