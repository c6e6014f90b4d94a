"""Cuts one span of time out of several long routes, so that a move costs no more in a long day.

A piece is a route whose first and last events are real ones that stay. It must reach the last one
in time for the rest of its route. That keeps time windows and capacity, but no limit on a duration,
so routes are cut only where no such limit binds.
"""

from typing import NamedTuple

import numpy as np

from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.insertion import first_gap_open_at
from meetride_db.solver.core.routes import Routes, copy_route, empty_routes, refresh
from meetride_db.solver.jit import Array, kernel

_SPARE_EVENTS = 24


class Cuts(NamedTuple):
    """For each piece, its route and the positions there of its first and its last event."""

    routes: Array
    firsts: Array
    lasts: Array

    def pieces(self, data: ProblemData, whole: Routes) -> tuple[Routes, Array]:
        """Return the pieces, and the requests that have only one of their events inside them."""
        longest = int((self.lasts - self.firsts).max())
        pieces = empty_routes(len(self.routes), longest + longest // 2 + _SPARE_EVENTS)
        _cut(data, whole, self, pieces)
        positions = np.arange(pieces.events.shape[1])
        is_inside = (positions > 0) & (positions <= pieces.heads["size"][:, None])
        requests, events = np.unique(pieces.events["request"][is_inside], return_counts=True)
        return pieces, requests[events == 1]

    def joined_sizes(self, whole: Routes, pieces: Routes) -> Array:
        """Return the sizes that `join` will give the routes."""
        sequels = pieces.heads["sequel"]
        rests = whole.heads["size"][self.routes[sequels]] + 1 - self.lasts[sequels]
        sizes: Array = self.firsts + pieces.heads["size"] + rests
        return sizes


def cuts_for(whole: Routes, routes: Array, start: int, end: int) -> Cuts:
    """Cut these routes so that each piece has every gap that could be used between two times."""
    cuts = Cuts(routes, np.empty_like(routes), np.empty_like(routes))
    _find_cuts(whole, cuts, start, end)
    return cuts


@kernel
def _find_cuts(whole: Routes, cuts: Cuts, start: int, end: int) -> None:
    for piece in range(len(cuts.routes)):
        events, size = whole.events[cuts.routes[piece]], whole.heads[cuts.routes[piece]].size
        first = first_gap_open_at(events, size, start)
        last = first + 1
        while last <= size and events[last].earliest_end <= end:
            last += 1
        cuts.firsts[piece], cuts.lasts[piece] = first, last


@kernel
def _cut(data: ProblemData, whole: Routes, cuts: Cuts, pieces: Routes) -> None:
    for piece in range(len(cuts.routes)):
        route, first, last = cuts.routes[piece], cuts.firsts[piece], cuts.lasts[piece]
        for position in range(first, last):
            pieces.events[piece, position - first] = whole.events[route, position]
        head, end = pieces.heads[piece], whole.events[route, last]
        head.size, head.vehicle_class = last - first - 1, whole.heads[route].vehicle_class
        head.is_piece, head.sequel = True, piece
        head.last_option, head.deadline = end.option, end.latest_start
        refresh(data, pieces, piece)


@kernel
def join(data: ProblemData, whole: Routes, cuts: Cuts, pieces: Routes, joined: Routes) -> None:
    """Write into `joined` the routes of `whole`, with these pieces in place of the old ones."""
    for piece in range(len(cuts.routes)):
        route, first, head = cuts.routes[piece], cuts.firsts[piece], pieces.heads[piece]
        copy_route(whole, route, joined, route)
        events, sequel = joined.events[route], cuts.routes[head.sequel]
        for position in range(1, head.size + 1):
            events[first + position].option = pieces.events[piece, position].option
        size = first + head.size
        for position in range(cuts.lasts[head.sequel], whole.heads[sequel].size + 1):
            size += 1
            events[size].option = whole.events[sequel, position].option
        joined.heads[route].size = size
        refresh(data, joined, route)
