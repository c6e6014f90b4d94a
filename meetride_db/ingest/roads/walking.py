"""Builds the graph that riders walk on, and lists the obstacles that they cannot cross."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import igraph

from meetride_db.geometry import Position
from meetride_db.ingest.roads.extract import Extract
from meetride_db.ingest.roads.rules.walks import (
    Passage,
    is_obstacle,
    may_join_on_foot,
    passage_along,
    passage_through,
)
from meetride_db.ingest.roads.stretches import cut_into_stretches, rough_metres, shortest_line
from meetride_db.ingest.roads.tags import LOCAL_STREETS, value

# An island is a group of public paths that is not connected to the rest. Most are courtyards or
# gaps in the mapping, where a walk would be trapped, so they are marked as private. An island stays
# public if it has this share of the largest island's length, or if vehicles use one of its local
# streets, or if it has this many metres and vehicles use any of its roads.
_LARGE_SHARE = 0.1
_DISTRICT_METRES = 2000


@dataclass(frozen=True, slots=True)
class Footpath:
    way_id: int
    source: Hashable
    target: Hashable
    may_join: bool
    is_step_free: bool
    is_private: bool
    course: list[Position]


def build_footpaths(extract: Extract, driven_ways: set[int]) -> list[Footpath]:
    """Return the walkable stretches, with their junctions numbered from 1.

    Private ones are kept, because they show which street a home's drive or path leads to.
    """
    paths = list(_footpaths(extract))
    public = _without_small_islands([p for p in paths if not p.is_private], extract, driven_ways)
    is_public = set(map(id, public))
    paths = public + [replace(p, is_private=True) for p in paths if id(p) not in is_public]

    islands = _islands(paths)
    joinable = {island for island, path in zip(islands, paths, strict=True) if path.may_join}
    numbers: dict[Hashable, int] = {}
    return [
        replace(
            path,
            source=numbers.setdefault(path.source, len(numbers) + 1),
            target=numbers.setdefault(path.target, len(numbers) + 1),
        )
        for island, path in zip(islands, paths, strict=True)
        if island in joinable
    ]


def _footpaths(extract: Extract) -> Iterator[Footpath]:
    """Yield each walkable stretch. A gate or a stile at its end becomes a tiny footpath too."""
    ways = {key: found for key, way in extract.ways.items() if (found := passage_along(way.tags))}
    hurdles = {
        node
        for way in map(extract.ways.__getitem__, ways)
        for node in way.nodes
        if node in extract.node_tags
        and passage_through(extract.node_tags[node], way.tags) != Passage()
    }
    for number, stretch in enumerate(cut_into_stretches(extract, ways, (), also_at=hurdles)):
        tags, along = extract.ways[stretch.way_id].tags, ways[stretch.way_id]
        ends: list[Hashable] = [stretch.start, stretch.end]
        for side, node in enumerate((stretch.start, stretch.end)):
            if not isinstance(node, int) or node not in hurdles:
                continue
            through = passage_through(extract.node_tags[node], tags)
            if through != Passage():
                ends[side] = (number, side)
            if through not in (None, Passage()):
                yield Footpath(
                    stretch.way_id,
                    ends[side],
                    node,
                    may_join=False,
                    is_step_free=through.is_step_free,
                    is_private=through.is_private or along.is_private,
                    course=shortest_line(extract.positions[node]),
                )
        yield Footpath(
            stretch.way_id,
            ends[0],
            ends[1],
            may_join_on_foot(tags),
            along.is_step_free,
            along.is_private,
            stretch.course,
        )


def _islands(paths: Sequence[Footpath]) -> list[int]:
    """Return the number of each path's connected component."""
    numbers: dict[Hashable, int] = {}
    ends = [[numbers.setdefault(end, len(numbers)) for end in (p.source, p.target)] for p in paths]
    island_of = igraph.Graph(len(numbers), ends).connected_components().membership
    return [island_of[start] for start, _ in ends]


def _without_small_islands(
    paths: Sequence[Footpath], extract: Extract, driven_ways: set[int]
) -> list[Footpath]:
    islands = _islands(paths)
    lengths: Counter[int] = Counter()
    served, inhabited = set(), set()
    for island, path in zip(islands, paths, strict=True):
        lengths[island] += round(rough_metres(path.course))
        if path.way_id in driven_ways:
            served.add(island)
            if value(extract.ways[path.way_id].tags, "highway") in LOCAL_STREETS:
                inhabited.add(island)
    large = _LARGE_SHARE * max(lengths.values(), default=0)
    kept = inhabited | {
        island
        for island, metres in lengths.items()
        if metres >= large or (metres >= _DISTRICT_METRES and island in served)
    }
    return [path for island, path in zip(islands, paths, strict=True) if island in kept]


def find_obstacles(extract: Extract) -> list[list[Position]]:
    """Return the courses of the rivers, coasts, railways and motorways that are at ground level."""
    ways = [way_id for way_id, way in extract.ways.items() if is_obstacle(way.tags)]
    return [stretch.course for stretch in cut_into_stretches(extract, ways, ())]
