"""The vehicles of a day in the kernels' arrays, kept in step with their timetables and the clock.

A vehicle under way starts its route where it can first change course, with its riders' load. The
route holds only their dropoffs. Requests are inserted by the same kernel as in every plan.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from meetride_db.solver.core.candidates import rideable_among
from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.delays import delays_of
from meetride_db.solver.core.insertion import IMPOSSIBLE, Insertion, cheapest_among
from meetride_db.solver.core.punctuality import (
    ANY_RISK,
    allow_present_risks,
    has_punctuality,
    lesser_chance,
)
from meetride_db.solver.core.routes import Routes, empty_routes, put, route_at
from meetride_db.solver.core.scheduling import new_schedule_buffer
from meetride_db.solver.core.timetable import timetable as time_route
from meetride_db.solver.core.under_way import orders
from meetride_db.solver.core.vehicle_classes import (
    ANY_VEHICLE,
    FIRST_TYPE,
    KeptVehicle,
    without_load_limits,
)
from meetride_db.solver.jit import Array, Records
from meetride_db.solver.live.arrays import GrowingData, Sizes
from meetride_db.solver.live.vehicles import Position, continued, position_at, pushed
from meetride_db.solver.problem import NEVER, Problem, Route, Timetable
from meetride_db.solver.search.objective import Objective
from meetride_db.solver.search.working_solution import NOBODY, WorkingSolution, by_preference

_SPARE_VEHICLES = 16
_SPARE_EVENTS = 8


class Placement(NamedTuple):
    """A vehicle's timetable with one more request in it."""

    vehicle: str | None  # None for a further vehicle of the timetable's type
    timetable: Timetable
    pickup: int
    dropoff: int


class Snapshot(NamedTuple):
    solution: WorkingSolution
    vehicles: list[str]  # one for each route
    objective: Objective


class LiveModel:
    def __init__(self, frame: Problem, usual_time: int, now: int) -> None:
        """`frame` is a Problem with no requests. Traffic at `usual_time` guides the search."""
        # A ride that has been booked is kept at any price.
        self.objective, self.now = replace(Objective.of(frame), refusal_price=IMPOSSIBLE), now
        self.timetables: dict[str, Timetable] = {}
        self._arrays = GrowingData(frame, usual_time)
        self._fleet = frame.fleet
        self._positions: dict[str, Position] = {}
        # The first rows of the routes are empty, and stand for a further vehicle of each type.
        # Row r has the class FIRST_TYPE + r to itself, unless its vehicle is like any of its type.
        self._rows: dict[str, int] = {}
        self._routes = empty_routes(0, _SPARE_EVENTS)
        # Vehicles whose timetable holds, but cannot be written as a route. They take no new riders.
        self._frozen: set[str] = set()
        self._arrays.add_vehicle_classes(FIRST_TYPE)
        self._make_room(len(self._fleet), 0)
        self.advance(now)

    @property
    def data(self) -> ProblemData:
        return self._arrays.data

    @property
    def sizes(self) -> Sizes:
        return self._arrays.sizes

    def shrink_to(self, sizes: Sizes) -> None:
        self._arrays.shrink_to(sizes)

    def room_for_stops(self, total: int) -> tuple[Array, Array | None]:
        """Return the seconds and any metres among `total` stops, to complete for `add_stops`."""
        return self._arrays.room_for_stops(total)

    def add_stops(self, total: int) -> None:
        has_moved = len(self.data.legs) - 1 != self._arrays.nowhere
        self._arrays.add_stops(total)
        if has_moved:
            self.advance(self.now)

    def add_requests(
        self, requests: Array, stop_options: Array, candidates: Array, promises: Records
    ) -> int:
        first = self._arrays.add_requests(requests, stop_options, candidates, promises)
        if len(self._schedule.position_of_request) < self.sizes.requests:
            self._new_buffer()
        return first

    def options_of(self, request: int) -> tuple[int, int]:
        """Return the index of the request's first pickup, and of its first dropoff."""
        record = self.data.requests[request]
        return int(record["first_pickup"]), int(record["first_dropoff"])

    def rideable(self, request: int, candidates: Array) -> Array:
        """Select, of pairs of the request's own options, those that suit an empty vehicle."""
        return rideable_among(self.data, candidates + self.options_of(request)[0])

    def advance(self, now: int) -> None:
        """Move the clock. Whatever a vehicle has set out for before then no longer changes."""
        self.now = now
        self._arrays.describe(ANY_VEHICLE, KeptVehicle(-1, None), now, is_kept=False)
        for row in range(len(self._fleet)):
            self._arrays.describe(FIRST_TYPE + row, KeptVehicle(row, None), now, is_kept=False)
            self._put(row, FIRST_TYPE + row, np.empty(0, np.int64))
        for vehicle, timetable in list(self.timetables.items()):
            self.set_timetable(vehicle, timetable)

    def set_timetable(self, vehicle: str, timetable: Timetable | None) -> bool:
        """Give a vehicle this timetable, or remove it. Return whether it keeps every rule."""
        self._frozen.discard(vehicle)
        if timetable is None or timetable.is_withdrawn:
            self._rows.pop(vehicle, None)
            self._positions.pop(vehicle, None)
        if timetable is None:
            self.timetables.pop(vehicle, None)
            return True
        self.timetables[vehicle] = timetable
        if timetable.is_withdrawn:
            return True
        position = position_at(self.now, self.data, timetable, self._fleet[timetable.vehicle_type])
        self._positions[vehicle] = position
        route = np.array(list(chain(*position.future)), np.int64)
        row = self._row_for(vehicle, len(route))
        owners = self._note_riders(timetable, position, route)
        vehicle_class = FIRST_TYPE + timetable.vehicle_type
        is_late = timetable.held_until > self.now or timetable.late_seconds
        if position.past or is_late or self.data.requests["is_pinned"][owners].any():
            vehicle_class = FIRST_TYPE + row
            state = position.under_way, timetable.held_until, timetable.late_seconds
            kept = KeptVehicle(timetable.vehicle_type, *state)
            self._arrays.describe(vehicle_class, kept, self.now, is_kept=True)
        # A ride that has been promised goes ahead, whatever its chance of being on time is now.
        self.data.requests["max_risk"][owners] = ANY_RISK
        visits = (np.array(visit, np.int64) for visit in position.future)
        if not (
            self._put(row, vehicle_class, route)
            or any(self._put(row, vehicle_class, each) for each in orders(self.data, list(visits)))
        ):
            self._frozen.add(vehicle)
            return False
        if has_punctuality(self.data):
            allow_present_risks(self.data, route_at(self._routes, row), vehicle_class)
        return True

    def lesser_chance(self, request: int) -> float | None:
        """Return a ride's chance of being on time, if that is less than the rules ask for."""
        return lesser_chance(self.data, float(self.data.requests["max_risk"][request]))

    def _note_riders(self, timetable: Timetable, position: Position, route: Route) -> Array:
        """Record who is aboard, and when the others expect to leave. Return the route's riders."""
        requests, options = self.data.requests, self.data.stop_options
        owners: Array = options["request"][route]
        requests["drop_by"][owners] = NEVER
        for request, (pickup, left_at) in position.aboard.items():
            walks = int(options["walk"][pickup]) + int(options["walk"][pickup + 1])
            drop_by = left_at + int(requests["max_journey"][request]) - walks
            requests["drop_by"][request] = min(drop_by, NEVER - 1)
        later = timetable.visits[max(0, len(position.past) - 1) :]
        served = [(option, visit.depart) for visit in later for option in visit.stop_options]
        indexes, departures = np.array(served, np.int64).reshape(-1, 2).T
        boards = options["load"][indexes] > 0
        requests["preferred"][options["request"][indexes[boards]]] = departures[boards]
        return owners

    def _put(self, row: int, vehicle_class: int, route: Route) -> bool:
        self._routes.heads["vehicle_class"][row] = vehicle_class
        return put(self.data, self._routes, row, route, self._schedule)

    def _row_for(self, vehicle: str, events: int) -> int:
        if vehicle not in self._rows:
            taken, first = set(self._rows.values()), len(self._fleet)
            self._rows[vehicle] = min(set(range(first, first + len(taken) + 1)) - taken)
        self._make_room(self._rows[vehicle] + 1, events)
        return self._rows[vehicle]

    def _make_room(self, rows: int, events: int) -> None:
        old = self._routes
        has_rows, width = old.events.shape
        if rows <= has_rows and events + _SPARE_EVENTS <= width:
            return
        rows = has_rows if rows <= has_rows else rows + _SPARE_VEHICLES
        self._routes = empty_routes(rows, max(width, events + events // 2 + 2 * _SPARE_EVENTS))
        self._routes.events[:has_rows, :width] = old.events
        self._routes.heads[:has_rows] = old.heads
        self._arrays.add_vehicle_classes(rows - has_rows)
        self._new_buffer()

    def _new_buffer(self) -> None:
        schedule = new_schedule_buffer(self.data, self._routes.events.shape[1])
        self._schedule = schedule._replace(
            position_of_request=np.zeros(2 * self.sizes.requests + 64, np.int64)
        )

    def position(self, vehicle: str) -> Position:
        return self._positions[vehicle]

    def retimed(self, vehicle: str) -> Timetable:
        """Return the vehicle's timetable with its present route timed afresh, if it has one."""
        if vehicle in self._frozen:
            return self.timetables[vehicle]
        row = self._rows[vehicle]
        vehicle_class = int(self._routes.heads["vehicle_class"][row])
        return self.timed(vehicle, vehicle_class, route_at(self._routes, row))

    def timed(self, vehicle: str | None, vehicle_class: int, route: Route) -> Timetable:
        """Return the timetable of a vehicle, or of a further one, that drives this route next."""
        vehicle_type = int(self.data.vehicle_classes["vehicle_type"][vehicle_class])
        if vehicle is None:
            return Timetable(vehicle_type, time_route(self.data, route, vehicle_class))
        position = self._positions[vehicle]
        visits = time_route(self.data, route, vehicle_class) if len(route) or position.past else []
        return self.timetables[vehicle]._replace(visits=continued(position, visits))

    def delayed(self, vehicle: str, index: int, arrive: int, depart: int) -> Timetable:
        """Return the vehicle's timetable, with one visit no earlier than these times."""
        timetable = self.timetables[vehicle]
        rest = self._fleet[timetable.vehicle_type].break_seconds
        return pushed(self.data, timetable, index, arrive, depart, rest)

    def spare(self) -> list[int]:
        """Return for each type how many further vehicles may be taken into service."""
        used = Counter(each.vehicle_type for each in self.timetables.values())
        room = max(0, self.objective.most_vehicles - len(self._rows))
        return [
            min(room, NEVER if each.available is None else max(0, each.available - used[index]))
            for index, each in enumerate(self._fleet)
        ]

    def cheapest(self, request: int, only: Collection[str] | None = None) -> Placement | None:
        """Try the request in every vehicle, or `only` in these, and at all its stops.

        A further vehicle is used if none in service has room, or if that cuts a plan for cost.
        """
        names = self._rows if only is None else [each for each in only if each in self._rows]
        vehicles = {self._rows[name]: name for name in names if name not in self._frozen}
        row, found = self._cheapest_in(vehicles, request)
        if only is None and (row < 0 or self.objective.is_for_cost):
            spare, types = self.spare(), self.data.vehicle_classes[FIRST_TYPE:][: len(self._fleet)]
            preferred = by_preference(self.data._replace(vehicle_classes=types)).tolist()
            further = self._cheapest_in([each for each in preferred if spare[each]], request)
            row, found = further if further[1].cost < found.cost else (row, found)
        if row < 0:
            return None
        gaps, options = [found.pickup_gap, found.dropoff_gap], [found.pickup, found.dropoff]
        route = np.insert(route_at(self._routes, row), gaps, options)
        vehicle_class = int(self._routes.heads["vehicle_class"][row])
        timetable = self.timed(vehicles.get(row), vehicle_class, route)
        return Placement(vehicles.get(row), timetable, found.pickup, found.dropoff)

    def _cheapest_in(
        self, rows: Iterable[int], request: int, data: ProblemData | None = None
    ) -> tuple[int, Insertion]:
        indexes = np.fromiter(rows, np.int64)
        return cheapest_among(data or self.data, self._routes, indexes, request, self._schedule)

    def suits_a_type(self, request: int) -> bool:
        """Whether some type of vehicle could serve the request, if one had nothing else to do."""
        return self._cheapest_in(range(len(self._fleet)), request)[0] >= 0

    def lacks_only_room(self, request: int, vehicle: str) -> bool:
        """Whether the vehicle could take the request if it had any number of seats and spaces."""
        roomy = self.data._replace(vehicle_classes=without_load_limits(self.data.vehicle_classes))
        return self._would_take(request, vehicle, roomy)

    def lacks_only_reserves(self, request: int, vehicle: str) -> bool:
        """Whether the vehicle could take the request if no drive ever took longer than planned."""
        return self._would_take(request, vehicle, self.data._replace(delays=delays_of(None)))

    def _would_take(self, request: int, vehicle: str, data: ProblemData) -> bool:
        rows = [] if vehicle in self._frozen else [self._rows[vehicle]]
        return self._cheapest_in(rows, request, data)[0] >= 0

    def snapshot(self) -> Snapshot:
        """Return a copy of the routes, which a search can work on while the model changes."""
        names = [name for name in self._rows if name not in self._frozen]
        routes: Routes = self._routes.take(np.array([self._rows[name] for name in names], np.int64))
        used = routes.heads["vehicle_class"]
        classes = self.data.vehicle_classes[: max([len(self._fleet), *used.tolist()]) + 1].copy()
        types = slice(FIRST_TYPE, FIRST_TYPE + len(self._fleet))
        classes["is_kept"][types.stop :], classes["available"] = True, 0
        classes["available"][types] = (
            np.bincount(used, minlength=len(classes))[types] + self.spare()
        )
        requests, options = self.data.requests.copy(), self.data.stop_options.copy()
        positions = np.arange(routes.events.shape[1])
        is_event = (positions > 0) & (positions <= routes.heads["size"][:, None])
        is_free = np.zeros(len(requests), np.bool_)
        is_free[routes.events["request"][is_event]] = True
        awaited = [option for name in names for option in self._positions[name].awaited]
        is_free[options["request"][awaited]] = False
        requests["is_pinned"] |= ~is_free | (requests["drop_by"] < NEVER)
        data = self.data._replace(requests=requests, stop_options=options, vehicle_classes=classes)
        bound = len(self._rows) - int((used < types.stop).sum())
        objective = replace(self.objective, most_vehicles=self.objective.most_vehicles - bound)
        return Snapshot(WorkingSolution(data, routes, NOBODY), names, objective)
