"""Cuts ways into stretches that run from one junction to the next."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from meetride_db.geometry import Position, metres_between
from meetride_db.ingest.roads.extract import Extract

# A node's id. At a barrier, each stretch ends at a junction of its own: (stretch, end).
Junction = int | tuple[int, int]


@dataclass(frozen=True, slots=True)
class Stretch:
    way_id: int
    start: Junction
    end: Junction
    course: list[Position]


def cut_into_stretches(
    extract: Extract,
    way_ids: Iterable[int],
    barriers: Collection[int],
    also_at: Collection[int] = (),
) -> list[Stretch]:
    """Cut the ways at shared nodes and at `also_at`. A barrier is a dead end on every side."""
    runs = [(way_id, run) for way_id in way_ids for run in _unbroken_runs(extract, way_id)]
    uses = Counter(node for _, run in runs for node in run)
    cuts = {node for node, times in uses.items() if times > 1}.union(barriers, also_at)
    stretches: list[Stretch] = []
    for way_id, run in runs:
        inner = (i for i in range(1, len(run) - 1) if run[i] in cuts)
        for first, last in pairwise([0, *inner, len(run) - 1]):
            start = (len(stretches), 0) if run[first] in barriers else run[first]
            end = (len(stretches), 1) if run[last] in barriers else run[last]
            course = [extract.positions[node] for node in run[first : last + 1]]
            stretches.append(Stretch(way_id, start, end, _without_repeats(course)))
    return stretches


def _unbroken_runs(extract: Extract, way_id: int) -> Iterator[list[int]]:
    run: list[int] = []
    for node in [*extract.ways[way_id].nodes, None]:
        if node is None or node not in extract.positions:
            if len(run) > 1:
                yield run
            run = []
        elif not run or node != run[-1]:
            run.append(node)


def _without_repeats(course: list[Position]) -> list[Position]:
    """Drop repeated points, but keep a line even if only one point is left."""
    kept = [course[0], *(point for before, point in pairwise(course) if point != before)]
    return kept if len(kept) > 1 else shortest_line(kept[0])


def shortest_line(start: Position) -> list[Position]:
    """Return the shortest line that OpenStreetMap can store, which is about 1 cm long."""
    return [start, (start[0], start[1] + 1e-7)]


def rough_metres(course: Sequence[Position]) -> float:
    return sum(metres_between(*step) for step in pairwise(course))
