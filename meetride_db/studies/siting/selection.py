"""Selects the stops that leave riders most time to spare, and most choice.

A rider's worth is a soft maximum over the ways that the chosen stops leave open: the logarithm of
one plus the sum of their weights. So a second good way adds a little, and the last way is precious.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from meetride_db.solver import Array

_SOFTNESS_SECONDS = 40
_BEING_SERVED_SECONDS = 350
_STOPS_FOR_A_FURTHER_DROP = 250  # among so many, two that are dropped together are seldom close
_TIE = 1e-6


@dataclass(frozen=True)
class Constraints:
    fixed: Array  # for each stop, whether it must stay
    covers: csr_array  # by [street point, stop]; each point must keep one of its stops
    commonness: Array  # from 0 to 1; of two stops that are missed alike, the higher one stays


class Selection:
    def __init__(
        self,
        request: Array,
        pickup: Array,
        dropoff: Array,
        seconds: Array,
        constraints: Constraints,
    ) -> None:
        """The arrays describe the ways: whose each is, its stops, and its worth in seconds."""
        self._constraints, self._stops = constraints, len(constraints.fixed)
        self._request, self._ends = request, np.array([pickup, dropoff])
        self._weight = np.exp((seconds + _BEING_SERVED_SECONDS) / _SOFTNESS_SECONDS)
        # A link is a request and a stop that it can use.
        keys = request.astype(np.int64) * self._stops + self._ends
        links, numbers = np.unique(keys, return_inverse=True)
        self._links = numbers.reshape(2, -1)
        self._link_request, self._link_stop = np.divmod(links, self._stops)
        self._requests = int(request.max(initial=0)) + 1

    def shrinking(self, sizes: Collection[int]) -> dict[int, Array]:
        """Drop the stops that are missed least. Return the stops left at each of these sizes.

        If the constraints allow no fewer, the smaller sizes get more stops than they ask for.
        """
        chosen, ways, found = np.ones(self._stops, bool), np.arange(len(self._request)), {}
        for size in sorted(sizes, reverse=True):
            while (left := int(chosen.sum())) > size:
                ways = ways[chosen[self._ends[0, ways]] & chosen[self._ends[1, ways]]]
                losses = self._losses(chosen, ways)
                at_once = min(left - size, 1 + left // _STOPS_FOR_A_FURTHER_DROP)
                for stop in np.argsort(losses, kind="stable")[:at_once]:
                    chosen[stop] &= not self._droppable(chosen)[stop]
                if chosen.sum() == left:
                    break
            found[size] = chosen.copy()
        return found

    def _losses(self, chosen: Array, open_ways: Array) -> Array:
        weights = self._weight[open_ways]
        totals = (
            1 + np.bincount(self._request[open_ways], weights, self._requests)[self._link_request]
        )
        through = sum(np.bincount(side[open_ways], weights, len(totals)) for side in self._links)
        lost = np.log(totals / np.maximum(totals - through, 1))
        losses = (
            np.bincount(self._link_stop, lost, self._stops) + _TIE * self._constraints.commonness
        )
        return np.where(self._droppable(chosen), losses, np.inf)

    def _droppable(self, chosen: Array) -> Array:
        covers = self._constraints.covers
        is_last = (covers @ chosen.astype(np.int32) == 1).astype(np.int32)
        droppable: Array = chosen & ~self._constraints.fixed & (covers.T @ is_last == 0)
        return droppable
