"""Defines links. A link is one direction of a stretch of road; stops split links into edges."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from meetride_db.geometry import Position, offset_metres
from meetride_db.ingest.roads.rules.access import Access
from meetride_db.ingest.roads.rules.drives import Road
from meetride_db.ingest.roads.stretches import Junction, Stretch, rough_metres

# A heading is measured over at least this distance, since shorter steps are mapping noise.
_HEADING_METRES = 2.0


@dataclass(frozen=True, slots=True)
class Link:
    stretch: int
    way_id: int
    road: Road
    along_way: bool
    start: Junction
    end: Junction
    course: list[Position]
    metres: float
    is_access_only: bool


class Links(list[Link]):
    """Every legal direction of every stretch. A link is identified by its index in this list."""

    def __init__(
        self,
        stretches: Sequence[Stretch],
        roads: Mapping[int, Road],
        access_gates: Collection[int],
        turning_places: Collection[int],
    ) -> None:
        """`access_gates` are the nodes that may be passed only to reach a place beyond them."""
        super().__init__()
        self.turning_places = turning_places
        for number, each in enumerate(stretches):
            road, metres = roads[each.way_id], rough_metres(each.course)
            directions = [
                (True, each.start, each.end, each.course),
                (False, each.end, each.start, each.course[::-1]),
            ]
            is_gated = each.start in access_gates or each.end in access_gates
            for access, direction in zip(road.access, directions, strict=True):
                if access != Access.CLOSED:
                    is_access_only = is_gated or access == Access.ACCESS_ONLY
                    self.append(Link(number, each.way_id, road, *direction, metres, is_access_only))
        self.leaving: dict[Junction, list[int]] = defaultdict(list)
        self.of_way: dict[int, list[int]] = defaultdict(list)
        for number, link in enumerate(self):
            self.leaving[link.start].append(number)
            self.of_way[link.way_id].append(number)

    def after(self, link: int) -> list[int]:
        """Return the links that start where this one ends."""
        return self.leaving.get(self[link].end, [])

    def turns_round(self, first: int, second: int) -> bool:
        """Return whether going from the first link to the second is a U-turn."""
        return first != second and self[first].stretch == self[second].stretch

    def follows_way(self, first: int, second: int) -> bool:
        """Return whether the second link continues the same way in the same direction."""
        one, other = self[first], self[second]
        same = one.way_id == other.way_id and one.along_way == other.along_way
        return same and other.stretch - one.stretch == (1 if one.along_way else -1)

    def turn_degrees(self, first: int, second: int) -> float:
        """Return the turn's angle, from -180 to 180: 0 is straight on, and right is positive."""
        arriving = _heading(self[first].course[::-1]) + 180
        return (_heading(self[second].course) - arriving + 180) % 360 - 180


def _heading(course: Sequence[Position]) -> float:
    for point in course[1:]:
        east, north = offset_metres(course[0], point)
        if math.hypot(east, north) >= _HEADING_METRES:
            break
    return math.degrees(math.atan2(east, north))
