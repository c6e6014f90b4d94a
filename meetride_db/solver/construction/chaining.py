"""Step 5: chains the segments, at their fixed times, into the fewest vehicles.

This is a minimum path cover, which is solved as a bipartite matching of segments' ends to starts.
On a long day nearly any segment can follow any earlier one, so the full graph would be huge. The
graph therefore starts with each end's nearest successors, and gains further links only while they
could enlarge the matching.
"""

from collections.abc import Iterator

import numpy as np

from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.routes import can_drive, pack
from meetride_db.solver.core.timetable import earliest_compact_times
from meetride_db.solver.core.travel_time import arrival
from meetride_db.solver.core.vehicle_classes import ANY_VEHICLE
from meetride_db.solver.jit import Array, Records, inlined, kernel
from meetride_db.solver.problem import NEVER, Route

_LINKS_IN_A_ROUND = 12
_MOST_AT_ONCE, _IN_A_PART = 2500, 1500  # segments

SPAN = np.dtype(
    [("start", np.int64), ("end", np.int64), ("first_stop", np.uint32), ("last_stop", np.uint32)]
)


def span_of(data: ProblemData, segment: Route) -> tuple[int, int, int, int]:
    times = earliest_compact_times(data, segment)
    first, last = data.stop_options[segment[0]], data.stop_options[segment[-1]]
    return times[0], times[-1] + last["service"], first["stop"], last["stop"]


def chain(data: ProblemData, segments: list[Route], max_idle_seconds: int | None) -> list[Route]:
    """Chain at fixed times, or with the segments' slack if that takes fewer vehicles.

    A matching's time grows faster than its size, so a long day is chained a part at a time.
    """
    max_idle = NEVER if max_idle_seconds is None else max_idle_seconds
    if len(segments) > _MOST_AT_ONCE:
        segments = sorted(segments, key=lambda each: data.stop_options["earliest"][each[0]])
        vehicles: list[Route] = []
        for first in range(0, len(segments), _IN_A_PART):
            part = segments[first : first + _IN_A_PART]
            vehicles = _chain_at_fixed_times(data, vehicles + part, max_idle)
        return vehicles
    vehicles = _chain_at_fixed_times(data, segments, max_idle)
    if max_idle_seconds is None:
        return min(vehicles, _chain_with_slack(data, segments), key=len)
    return vehicles


def _chain_at_fixed_times(data: ProblemData, segments: list[Route], max_idle: int) -> list[Route]:
    spans = np.array([span_of(data, segment) for segment in segments], SPAN)
    return list(map(np.concatenate, _chains(data, segments, spans, max_idle)))


def _chain_with_slack(data: ProblemData, routes: list[Route]) -> list[Route]:
    """Match each earliest end to a latest start, and cut a chain where its delays add up too far.

    The parts are then matched again, until no two can be joined.
    """
    while True:
        spans = np.array([_widest_span(data, route) for route in routes], SPAN)
        joined = []
        for first, *others in _chains(data, routes, spans, NEVER):
            joined.append(first)
            for part in others:
                longer = np.concatenate([joined[-1], part])
                joined[-1:] = (
                    [longer] if can_drive(data, longer, ANY_VEHICLE) else [joined[-1], part]
                )
        if len(joined) == len(routes):
            return routes
        routes = joined


def _widest_span(data: ProblemData, route: Route) -> tuple[int, int, int, int]:
    events = pack(data, [route], len(route)).events[0]
    return (
        events[1]["latest_start"],
        events[-2]["earliest_end"],
        events[1]["stop"],
        events[-2]["stop"],
    )


def _chains(
    data: ProblemData, segments: list[Route], spans: Records, max_idle: int
) -> Iterator[list[Route]]:
    order = np.lexsort((spans["end"], spans["start"]))
    successors = _match(data, spans[order], max_idle)
    for segment in np.setdiff1d(np.arange(len(segments)), successors):
        parts = []
        while segment >= 0:
            parts.append(segments[order[segment]])
            segment = successors[segment]
        yield parts


def _match(data: ProblemData, spans: Records, max_idle: int) -> Array:
    """Return each segment's successor, or -1. Vertex s is its end, and count + s its start."""
    import igraph

    count = len(spans)
    links = np.empty((0, 2), np.int64)
    partners = np.full(2 * count, -1)
    while True:
        reached = _reached_from_free_ends(links, partners)
        found = np.empty((count * _LINKS_IN_A_ROUND, 2), np.int64)
        ends, starts = np.flatnonzero(reached[:count]), np.flatnonzero(~reached[count:-1])
        found = found[: _find_links(data, spans, ends, starts, max_idle, found)]
        if not len(found):  # By König's theorem, no matching is larger.
            return np.where(partners[:count] < 0, -1, partners[:count] - count)
        links = np.concatenate([links, found])
        graph = igraph.Graph(n=2 * count, edges=links)
        matching = graph.maximum_bipartite_matching([False] * count + [True] * count)
        partners = np.array(matching.matching)


def _reached_from_free_ends(links: Array, partners: Array) -> Array:
    """Mark the vertices on alternating paths from the ends that have no successor."""
    import igraph

    count, source = len(partners) // 2, len(partners)
    free_ends = np.flatnonzero(partners[:count] < 0)
    taken_starts = count + np.flatnonzero(partners[count:] >= 0)
    arcs = [
        links,
        np.column_stack([taken_starts, partners[taken_starts]]),
        np.column_stack([np.full(len(free_ends), source), free_ends]),
    ]
    graph = igraph.Graph(n=source + 1, edges=np.concatenate(arcs), directed=True)
    reached = np.zeros(source + 1, dtype=bool)
    reached[graph.subcomponent(source, mode="out")] = True
    return reached


@inlined
def _idle_seconds(data: ProblemData, earlier: Records, later: Records) -> int:
    return int(later.start - arrival(data, earlier.last_stop, later.first_stop, earlier.end))


@kernel
def _find_links(
    data: ProblemData, spans: Records, ends: Array, starts: Array, max_idle: int, found: Array
) -> int:
    """Link each of these ends to the first few of these starts. Return the number of links."""
    total = first = 0
    for end in ends:
        while first < len(starts) and starts[first] <= end:
            first += 1
        limit = total + _LINKS_IN_A_ROUND
        for start in starts[first:]:
            if total == limit:
                break
            if 0 <= _idle_seconds(data, spans[end], spans[start]) <= max_idle:
                found[total, 0], found[total, 1] = end, len(spans) + start
                total += 1
    return total
