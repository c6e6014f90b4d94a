"""Straight distances between positions. They are accurate within one region."""

import math

import numpy as np
from numpy.typing import NDArray

Position = tuple[float, float]  # longitude, latitude

METRES_IN_A_DEGREE = 111_195


def offset_metres(start: Position, end: Position) -> tuple[float, float]:
    """Return the metres east and north."""
    east = (end[0] - start[0]) * math.cos(math.radians(start[1]))
    return east * METRES_IN_A_DEGREE, (end[1] - start[1]) * METRES_IN_A_DEGREE


def metres_between(start: Position, end: Position) -> float:
    return math.hypot(*offset_metres(start, end))


def metres_apart(starts: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.float64]:
    """Do as `metres_between` does, for rows of positions."""
    east, north = (ends - starts).T
    degrees: NDArray[np.float64] = np.hypot(east * np.cos(np.radians(starts[:, 1])), north)
    return METRES_IN_A_DEGREE * degrees
