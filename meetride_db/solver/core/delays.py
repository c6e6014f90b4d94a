"""The chance that a vehicle with no slack in its timetable runs more than a given time late.

A vehicle never leaves early, so its delay is the largest excess of any run of drives that ends
where it is now. The chance that the whole run has that excess comes from the gamma distribution.
The shorter runs add to it, as the reflection principle gives for a Brownian motion. They add
nothing to a single drive, and nearly all of that amount to many.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, gammaincc, gammaincinv

from meetride_db.solver.jit import Array, inlined
from meetride_db.solver.problem import Punctuality

FARTHEST_DEVIATIONS = 7  # a delay of more standard deviations counts as impossible

_COLUMNS_IN_A_DEVIATION = 16
_ROWS = 100  # row r is for (3r)² seconds of driving, so they span a whole day
_ROOT_SECONDS_IN_A_ROW = 3
_QUANTILES = 32
_SAFETY = 1.03  # covers what the table and the count of drives round off


class Delays(NamedTuple):
    """A Punctuality as the kernels read it. Without one, `tails` is empty."""

    tails: Array  # [driving, delay, (chance for the whole run, most that shorter runs add)]
    allowed_risk: float
    drive_variance: float
    day_variance: float
    margin_seconds: float
    margin_factor: float


def delays_of(punctuality: Punctuality | None) -> Delays:
    if punctuality is None:
        return Delays(np.empty((0, 0, 2), np.float32), 1.0, 0.0, 0.0, 0.0, 1.0)
    chance, drive_variance, day_spread, margin_seconds, margin_share = map(float, punctuality)
    variances = drive_variance, day_spread**2
    return Delays(_tails(*variances), 1 - chance, *variances, margin_seconds, 1 + margin_share)


@lru_cache(maxsize=8)
def _tails(drive_variance: float, day_variance: float) -> Array:
    seconds = (_ROOT_SECONDS_IN_A_ROW * np.arange(_ROWS).clip(0.5)) ** 2
    columns = np.arange(FARTHEST_DEVIATIONS * _COLUMNS_IN_A_DEVIATION + 2)
    deviations = columns / _COLUMNS_IN_A_DEVIATION
    tails = np.zeros((_ROWS, len(columns), 2), np.float32)
    for row, own_variance in zip(tails, drive_variance / seconds, strict=True):
        if total := own_variance + day_variance:
            row[:, 0] = _product_exceeds(own_variance, day_variance, 1 + deviations * total**0.5)
        if own_variance:
            reflected = deviations * (1 + 2 * day_variance / own_variance)
            row[:, 1] = row[:, 0] * erfcx(reflected / 2**0.5) / erfcx(deviations / 2**0.5)
    tails *= _SAFETY
    return tails


def _product_exceeds(first_variance: float, second_variance: float, limits: Array) -> Array:
    """Return the chance that two gamma factors, each with a mean of 1, multiply to more."""
    narrow, wide = sorted((first_variance, second_variance))
    nodes, weights = np.polynomial.legendre.leggauss(_QUANTILES)
    factors = narrow * gammaincinv(1 / narrow, (nodes + 1) / 2) if narrow else np.ones(_QUANTILES)
    chances: Array = gammaincc(1 / wide, limits[:, None] / (wide * factors)) @ weights / 2
    return chances


@inlined
def variance_of(delays: Delays, seconds: float) -> float:
    return seconds * (delays.drive_variance + delays.day_variance * seconds)


@inlined
def risk_of_delay(delays: Delays, seconds: float, drives: int, delay: float) -> float:
    """Return the chance of more than `delay`, after so many drives that take `seconds` in all."""
    variance = variance_of(delays, seconds)
    if delay * delay >= FARTHEST_DEVIATIONS**2 * variance:
        return 0.0
    row = delays.tails[min(int(math.sqrt(seconds) / _ROOT_SECONDS_IN_A_ROW + 0.5), _ROWS - 1)]
    place = _COLUMNS_IN_A_DEVIATION * delay / math.sqrt(variance)
    column, share = int(place), 1 - 1 / math.sqrt(drives)
    before = row[column, 0] + share * row[column, 1]
    after = row[column + 1, 0] + share * row[column + 1, 1]
    return float(before + (place - column) * (after - before))


def least_reserves(delays: Delays, drives: Array) -> Array:
    """Return a little less than the time that each drive, with its margin, must have to spare."""
    seconds = np.maximum(drives - delays.margin_seconds, 0) / delays.margin_factor
    rows = np.minimum(np.sqrt(seconds) / _ROOT_SECONDS_IN_A_ROW + 0.5, _ROWS - 1).astype(np.int64)
    columns = (delays.tails[:, 1:, 0] > delays.allowed_risk).sum(axis=1)[rows]
    variances = seconds * (delays.drive_variance + delays.day_variance * seconds)
    delay = columns / _COLUMNS_IN_A_DEVIATION * np.sqrt(variances)
    reserves: Array = np.maximum(delay - (drives - seconds), 0).astype(np.int64)
    return reserves
