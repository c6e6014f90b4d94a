"""A table of the shortest leg between each stop and each request's pickups or dropoffs.

It lets an insertion rule out most gaps of a route without looking at any stop option.
"""

from typing import Any, NamedTuple

import numpy as np

from meetride_db.solver.jit import Array, Records, inlined, kernel

TO_PICKUP, FROM_PICKUP, TO_DROPOFF, FROM_DROPOFF = range(4)

# With more stops than this, neighbours in the numbering share a column. Doors are numbered along a
# space-filling curve, so their bounds stay tight.
_MOST_COLUMNS = 4096


class LegBounds(NamedTuple):
    table: Array  # [request, stop >> column_bits, direction], in single bytes
    unit: int  # the seconds that 1 in the table stands for
    column_bits: np.uint64


@inlined
def least_leg(data: Any, request: int, stop: int, direction: int) -> int:
    """Return seconds that no leg between the stop and one end of the request can beat."""
    table, unit, column_bits = data.leg_bounds
    return int(unit * table[np.uint64(request), np.uint64(stop) >> column_bits, direction])


def no_bounds(requests: int) -> LegBounds:
    """Return bounds of 0 s, which always hold, for data that takes few insertions or none."""
    return LegBounds(np.zeros((requests, 1, 4), np.uint8), 1, np.uint64(32))


def build_bounds(requests: Records, stop_options: Records, quickest: Array) -> LegBounds:
    """`quickest` has the legs at their best, by [from stop, to stop]."""
    longest_journey = (requests["latest_dropoff"] - requests["earliest_pickup"]).max()
    unit = int(np.clip(longest_journey, 0, quickest.max()) // 512 + 1)
    bits = ((len(quickest) - 1) // _MOST_COLUMNS).bit_length()
    columns = ((len(quickest) - 1) >> bits) + 1
    leaving = np.full((len(quickest), columns), 255, np.uint8)
    arriving = np.full((columns, len(quickest)), 255, np.uint8)
    _in_units(quickest, unit, bits, leaving, arriving)
    table = np.empty((len(requests), columns, 4), np.uint8)
    fill_bounds(table, stop_options, leaving, np.ascontiguousarray(arriving.T))
    return LegBounds(table, unit, np.uint64(bits))


@kernel
def _in_units(legs: Array, unit: int, bits: int, leaving: Array, arriving: Array) -> None:
    for start in range(len(legs)):
        for end in range(len(legs)):
            units = np.uint32(legs[start, end]) // np.uint32(unit)
            leaving[start, end >> bits] = min(leaving[start, end >> bits], units)
            arriving[start >> bits, end] = min(arriving[start >> bits, end], units)


def fill_bounds(table: Array, stop_options: Records, leaving: Array, entering: Array) -> None:
    """Fill the table from the legs from and to each stop, which are given by [stop, column]."""
    _fill(table, stop_options, leaving, entering, np.empty((4, table.shape[1]), np.uint8))


@kernel
def _fill(table: Array, stop_options: Records, leaving: Array, entering: Array, own: Array) -> None:
    own[:] = 255
    for index in range(len(stop_options)):
        option = stop_options[index]
        to, away = (TO_PICKUP, FROM_PICKUP) if option.load > 0 else (TO_DROPOFF, FROM_DROPOFF)
        for least, legs in ((own[to], entering[option.stop]), (own[away], leaving[option.stop])):
            for column in range(len(least)):
                least[column] = min(least[column], legs[column])
        if index + 1 == len(stop_options) or stop_options[index + 1].request != option.request:
            for column in range(table.shape[1]):
                for direction in range(4):
                    table[option.request, column, direction] = own[direction, column]
            own[:] = 255
