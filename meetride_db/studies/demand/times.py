"""Draws the times of generated trips, in seconds after the midnight that begins their day."""

import numpy as np

from meetride_db.errors import InputError
from meetride_db.solver import Array

# Our own rough picture of a day's trips out, by the hour of arrival: a morning peak, errands
# through the day, and a thin evening.
_TRIPS_OUT = (
    1,
    1,
    1,
    1,
    2,
    8,
    30,
    80,
    140,
    110,
    90,
    75,
    60,
    55,
    45,
    35,
    30,
    30,
    25,
    18,
    10,
    6,
    3,
    2,
)
_STEP_SECONDS = 300  # people book round times
_LAST_COMMUTER_SECONDS, _COMMUTERS = 9.5 * 3600, 0.6  # that share of early riders stays all day
_WORK_HOURS, _ERRAND_HOURS = (7, 9.5), (1, 4)
_RIDE_SECONDS = 1800  # left free at each end of the hours, so that a trip can lie within them
_SHORTEST_STAY_SECONDS = 1800


def draw_times(
    hours: tuple[int, int], trips_out: int, returns: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Return when each trip out must arrive, and when the first so many riders set out home."""
    opens, closes = hours
    first = opens + min(_RIDE_SECONDS, (closes - opens) // 4)
    last_return = closes - _RIDE_SECONDS
    if returns and last_return - _SHORTEST_STAY_SECONDS < first + _STEP_SECONDS:
        raise InputError("Those hours are too short for returns. Add --returns 0%.")
    arrivals = np.append(
        _arrivals(first, last_return - _SHORTEST_STAY_SECONDS, returns, random),
        _arrivals(first, closes, trips_out - returns, random),
    )
    out = arrivals[:returns]
    is_commuter = (out <= _LAST_COMMUTER_SECONDS) & (random.random(returns) < _COMMUTERS)
    stays = 3600 * np.where(
        is_commuter, random.uniform(*_WORK_HOURS, returns), random.uniform(*_ERRAND_HOURS, returns)
    )
    # A stay that would outlast the service is drawn again, so that returns do not pile up there.
    longest = last_return - out
    shorter = _SHORTEST_STAY_SECONDS + random.random(returns) * (longest - _SHORTEST_STAY_SECONDS)
    stays = np.where(stays > longest, shorter, stays)
    return arrivals.astype(int), (out + stays // _STEP_SECONDS * _STEP_SECONDS).astype(int)


def _arrivals(first: int, last: int, trips: int, random: np.random.Generator) -> Array:
    if not trips:
        return np.empty(0, int)
    times = np.arange(-(-first // _STEP_SECONDS) * _STEP_SECONDS, last, _STEP_SECONDS)
    times = times if len(times) else np.array([first])
    weights = np.interp(times / 3600 - 0.5, np.arange(24), _TRIPS_OUT, period=24)
    return random.choice(times, trips, p=weights / weights.sum())
