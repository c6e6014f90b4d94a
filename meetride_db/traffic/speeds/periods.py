"""Groups the hours in which drives are clearly slower or quicker than usual into profiles."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from meetride_db.traffic.arrays import Array
from meetride_db.traffic.speeds.fitting import HOURS

_STEP = 0.16  # between the logarithms of two levels' drive times
_LEVELS = {-2: "quickest", -1: "quick", 1: "slow", 2: "slowest"}
_DAYS = (("weekday", "mon-fri"), ("weekend", "sat,sun"))
_FEWEST_DRIVES_IN_AN_HOUR = 20
_STANDARD_ERRORS = 3  # by which an hour must differ, so that luck makes no profile


@dataclass(frozen=True)
class Period:
    """Hours that share a traffic profile. Their drives take `factor` times the usual time."""

    profile: str
    days: str
    hours: str
    factor: float
    hour_numbers: tuple[int, ...]


def find_periods(hours: Array, predicted: Array, seconds: Array) -> list[Period]:
    drives, noise = np.bincount(hours, minlength=HOURS), np.std(np.log(seconds / predicted))
    real, usual = (np.bincount(hours, times, HOURS) + 1e-9 for times in (seconds, predicted))
    differences = np.log(real / usual)
    is_clear = abs(differences) * np.sqrt(drives) > _STANDARD_ERRORS * noise
    levels = (differences / _STEP).round().clip(min(_LEVELS), max(_LEVELS))
    levels *= is_clear & (drives >= _FEWEST_DRIVES_IN_AN_HOUR)
    periods = []
    for kind, (kind_name, days) in enumerate(_DAYS):
        for level, level_name in _LEVELS.items():
            own = np.flatnonzero((levels == level) & (np.arange(HOURS) // 24 == kind))
            if len(own):
                factor, name = (
                    float(real[own].sum() / usual[own].sum()),
                    f"{kind_name}-{level_name}",
                )
                periods.append(Period(name, days, _spans(own % 24), factor, tuple(own.tolist())))
    return periods


def factors_by_hour(periods: list[Period]) -> Array:
    factors = np.ones(HOURS)
    for period in periods:
        factors[list(period.hour_numbers)] = period.factor
    return factors


def _spans(hours: Array) -> str:
    runs = groupby(enumerate(hours.tolist()), key=lambda each: each[1] - each[0])
    spans = ([hour for _, hour in run] for _, run in runs)
    return ",".join(f"{span[0]:02}:00-{span[-1] + 1:02}:00" for span in spans)
