"""The plan that the search is working on: its routes, and the requests that they leave out."""

from dataclasses import dataclass

import numpy as np

from meetride_db.solver.compiled import Array, kernel
from meetride_db.solver.insertion import IMPOSSIBLE, find_insertion, insert, nothing_under
from meetride_db.solver.model import Model
from meetride_db.solver.problem import Route
from meetride_db.solver.routes import Routes, copy_route, empty_routes, pack, refresh, unpack
from meetride_db.solver.schedule import Draft, new_draft

_SPARE_EVENTS = 12


@dataclass(frozen=True)
class Fleet:
    routes: Routes
    absent: Array

    @classmethod
    def of(cls, model: Model, routes: list[Route], absent: Array | None = None) -> "Fleet":
        longest = max(map(len, routes), default=0)
        room = longest + longest // 2 + 2 * _SPARE_EVENTS
        return cls(pack(model, routes, room), np.empty(0, np.int64) if absent is None else absent)

    @property
    def vehicles(self) -> int:
        return int(np.count_nonzero(self.routes.heads["size"]))

    @property
    def room(self) -> int:
        return int(self.routes.events.shape[1] - 2)

    @property
    def score(self) -> tuple[int, int]:
        """The less the better, once nobody is absent."""
        return self.vehicles, int(self.routes.heads["cost"].sum())

    def with_room_to_grow(self, model: Model) -> "Fleet":
        if self.routes.heads["size"].max() + _SPARE_EVENTS <= self.room:
            return self
        return Fleet.of(model, unpack(self.routes), self.absent)

    def without_smallest(self) -> "Fleet":
        """One vehicle fewer. Its riders are absent."""
        sizes = self.routes.heads["size"]
        used = np.flatnonzero(sizes)
        smallest = used[sizes[used].argmin()]
        riders = np.unique(self.routes.events["request"][smallest, 1 : sizes[smallest] + 1])
        return Fleet(self.routes.take(used[used != smallest]), np.append(self.absent, riders))

    def with_more_vehicles(self, model: Model, most: int | None = None) -> "Fleet":
        """A copy with the absent placed where they fit, else in up to `most` new vehicles."""
        most, used = len(self.absent) if most is None else most, len(self.routes.heads)
        routes = empty_routes(used + most, self.room)
        absent = self.absent[
            np.argsort(-model.requests["shortest_ride"][self.absent], kind="stable")
        ]
        used = _place_or_open(model, self.routes, routes, absent, new_draft(model, self.room))
        return Fleet(routes.take(np.flatnonzero(routes.heads["size"][:used])), absent[absent >= 0])


@kernel
def _place_or_open(model: Model, old: Routes, routes: Routes, absent: Array, draft: Draft) -> int:
    """Marks the placed requests with -1, and gives the number of routes now in use."""
    used = len(old.heads)
    for route in range(used):
        copy_route(old, route, routes, route)
    for index in range(len(absent)):
        best, best_route = nothing_under(IMPOSSIBLE), -1
        for route in range(min(used + 1, len(routes.heads))):
            if route == used:
                if best_route >= 0:
                    break
                refresh(model, routes, route)
            found = find_insertion(model, routes, route, absent[index], best.cost, draft)
            if found.pickup >= 0:
                best, best_route = found, route
        if best_route >= 0:
            insert(model, routes, best_route, best)
            absent[index], used = -1, max(used, best_route + 1)
    return used
