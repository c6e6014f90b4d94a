"""A published day in memory: its trips and its vehicles' timetables, over the solver's model."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from meetride_db.desk.day.day_places import DayPlaces
from meetride_db.desk.day.memos import Memo, Savepoint
from meetride_db.desk.day.rides import Records, amended, by_stops, records_of, records_to_place
from meetride_db.desk.day.terms import USUAL_TIME_SECONDS, Terms
from meetride_db.phase2.load.fleet import name_vehicles
from meetride_db.phase2.load.instance import solver_time, stop_pairs
from meetride_db.phase2.load.service.journeys import order_legs
from meetride_db.phase2.load.trips import Trip
from meetride_db.solver import Array, LiveModel, Problem, Timetable

STEP_SECONDS = 60  # the day's time moves in such steps, so a driver gets up to this much notice
_PICKUP, _DROPOFF = -1, -2  # these stand for a trip's stop options until it is taken


class Found(NamedTuple):
    """A place for a trip, which `LiveDay.take` can give it as long as nothing else has changed."""

    trip: Trip
    vehicle_id: str | None  # None for a further vehicle
    timetable: Timetable


class LiveDay:
    """Holds the trips that have a ride. Times are in seconds since 1970, except in timetables."""

    def __init__(self, terms: Terms, places: DayPlaces, frame: Problem, now: int) -> None:
        self.terms, self.places, self.now = terms, places, now
        self.model = LiveModel(frame, USUAL_TIME_SECONDS, self.model_time(now))
        self.used_ids: set[str] = set()  # of vehicles, at any time of this day
        # A trip whose promise changes becomes a new request of the model, so none is ever edited.
        self.trips: list[Trip] = []
        self.request_of: dict[str, int] = {}
        self.vehicle_of: dict[str, str] = {}
        self.memos: dict[int, Memo] = {}  # by action
        self._later_legs: dict[str, set[str]] = defaultdict(set)

    @property
    def timetables(self) -> Mapping[str, Timetable]:
        return self.model.timetables

    def model_time(self, seconds: int) -> int:
        return solver_time(seconds, self.terms.zero) or 0

    def keep_up(self, moment: int) -> None:
        """Fix whatever vehicles set out for up to this moment, and for the rest of its minute."""
        if moment >= self.now:
            self.fix_until((moment // STEP_SECONDS + 1) * STEP_SECONDS)

    def fix_until(self, now: int) -> None:
        if now > self.now:
            self.now = now
            self.model.advance(self.model_time(now))

    def savepoint(self) -> Savepoint:
        indexes = dict(self.timetables), dict(self.request_of), dict(self.vehicle_of)
        return Savepoint(*indexes, self.model.sizes, len(self.places))

    def changed_since(self, savepoint: Savepoint) -> list[str]:
        """Return the vehicles whose timetables have changed."""
        old, new = savepoint.timetables, self.timetables
        return sorted(each for each in {*old, *new} if old.get(each) is not new.get(each))

    def restore(self, savepoint: Savepoint) -> None:
        for vehicle_id in self.changed_since(savepoint):
            self.model.set_timetable(vehicle_id, savepoint.timetables.get(vehicle_id))
        self.request_of, self.vehicle_of = dict(savepoint.request_of), dict(savepoint.vehicle_of)
        self.model.shrink_to(savepoint.sizes)
        self.places.shrink_to(savepoint.places)
        del self.trips[savepoint.sizes.requests :]

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Take back whatever the block changes."""
        savepoint = self.savepoint()
        try:
            yield
        finally:
            self.restore(savepoint)

    def add(self, trips: Sequence[Trip]) -> None:
        """Make these trips, which have rides, known. The caller puts them in timetables."""
        if not trips:
            return
        pairs = np.arange(2 * len(trips)).reshape(-1, 2)
        first = self._add_requests(records_of(trips, self.terms), pairs)
        self.trips += trips
        for request, trip in enumerate(trips, first):
            self.request_of[trip.request_id] = request
            if trip.return_of:
                self._later_legs[trip.return_of].add(trip.request_id)

    def _add_requests(self, records: Records, pairs: Array) -> int:
        options = records.stop_options.copy()
        options["stop"] = self.places.stop_of(options["stop"])
        return self.model.add_requests(records.requests, options, pairs, records.promises)

    def options_of(self, request_id: str) -> tuple[int, int]:
        return self.model.options_of(self.request_of[request_id])

    def trips_at(self, options: Iterable[int]) -> list[Trip]:
        requests = self.model.data.stop_options["request"][list(options)]
        return [self.trips[request] for request in requests.tolist()]

    def riders(self, timetable: Timetable | None) -> list[str]:
        """Return the ids of a timetable's requests, in order of pickup."""
        visits = timetable.visits if timetable else []
        trips = self.trips_at(option for visit in visits for option in visit.stop_options)
        return list(dict.fromkeys(trip.request_id for trip in trips))

    def visits_of(self, request_id: str) -> tuple[int, int]:
        """Return the index of the pickup's visit and of the dropoff's, in the ride's timetable."""
        visits, own = (
            self.timetables[self.vehicle_of[request_id]].visits,
            self.options_of(request_id),
        )
        on, off = (next(n for n, v in enumerate(visits) if each in v.stop_options) for each in own)
        return on, off

    def trip(self, request_id: str) -> Trip:
        """Return a copy of the trip, with its ride's present times."""
        visits, zero = self.timetables[self.vehicle_of[request_id]].visits, self.terms.zero
        on, off = self.visits_of(request_id)
        trip = self.trips[self.request_of[request_id]]
        return amended(
            trip, pickup_at=zero + visits[on].depart, dropoff_at=zero + visits[off].arrive
        )

    def on_time_chance(self, request_id: str) -> float | None:
        """Return the chance of being on time that the ride is sure of, if the rules ask for one."""
        asked = self.terms.rules.on_time
        lesser = self.model.lesser_chance(self.request_of[request_id]) if asked else None
        return asked if lesser is None else lesser

    def has_boarded(self, request_id: str) -> bool:
        """Whether the timetable has the rider aboard by now, or set down already."""
        vehicle_id = self.vehicle_of[request_id]
        if self.timetables[vehicle_id].is_withdrawn:
            return True
        future = self.model.position(vehicle_id).future
        return not any(self.options_of(request_id)[0] in visit for visit in future)

    def set(self, vehicle_id: str, timetable: Timetable) -> bool:
        """Give the vehicle a timetable, and return whether that keeps every rule and promise."""
        self.vehicle_of |= dict.fromkeys(self.riders(timetable), vehicle_id)
        return self.model.set_timetable(vehicle_id, timetable)

    def retime(self, vehicle_id: str) -> None:
        """Time the vehicle's route afresh."""
        if not self.timetables[vehicle_id].is_withdrawn:
            self.set(vehicle_id, self.model.retimed(vehicle_id))
            self.release_if_idle(vehicle_id)

    def release_if_idle(self, vehicle_id: str) -> None:
        """Make a vehicle with nothing done or to do a spare one again, unless it is held up."""
        timetable = self.timetables[vehicle_id]
        if not self.riders(timetable) and not self.model.position(vehicle_id).past:
            is_held = timetable.held_until > self.model.now
            idle = Timetable(timetable.vehicle_type, [], held_until=timetable.held_until)
            self.model.set_timetable(vehicle_id, idle if is_held else None)

    def without(self, timetable: Timetable, request_ids: Iterable[str]) -> Timetable:
        gone = {option: None for each in request_ids for option in self.options_of(each)}
        return _with_options(timetable, gone)

    def forget(self, request_ids: Iterable[str]) -> None:
        """Drop trips that the caller has taken out of their timetables."""
        for request_id in request_ids:
            del self.request_of[request_id], self.vehicle_of[request_id]

    def remove(self, request_id: str) -> None:
        """Take a trip off its vehicle, which gains the time."""
        vehicle_id = self.vehicle_of[request_id]
        self.set(vehicle_id, self.without(self.timetables[vehicle_id], [request_id]))
        self.forget([request_id])
        self.retime(vehicle_id)

    def amend(self, trips: Sequence[Trip]) -> None:
        """Change what these trips are promised or allowed. Their timetables stay as they are."""
        old = [option for trip in trips for option in self.options_of(trip.request_id)]
        self.add(trips)
        new = [option for trip in trips for option in self.options_of(trip.request_id)]
        renumbered = dict(zip(old, new, strict=True))
        for vehicle_id in {self.vehicle_of[trip.request_id] for trip in trips}:
            self.set(vehicle_id, _with_options(self.timetables[vehicle_id], renumbered))

    def later_legs(self, request_id: str) -> list[str]:
        """Return the returns of this request that have rides."""
        return sorted(self._later_legs.get(request_id, set()) & self.vehicle_of.keys())

    def order_legs(self, trip: Trip) -> Trip:
        """Return the trip with the hours that its linked legs leave it, and narrow theirs."""
        legs = {trip.request_id: replace(trip)}
        for leg in (reached := list(legs.values())):
            linked = {leg.return_of, *self.later_legs(leg.request_id)} - legs.keys()
            found = [self.trip(each) for each in linked if each in self.vehicle_of]
            legs |= {each.request_id: each for each in found}
            reached += found
        hours = [(leg.after_leg, leg.before_leg) for leg in reached]
        order_legs(reached)
        others = zip(reached[1:], hours[1:], strict=True)
        self.amend([leg for leg, was in others if (leg.after_leg, leg.before_leg) != was])
        return reached[0]

    @contextmanager
    def tried(
        self, trip: Trip, grace: int | None = None, ready_from: int | None = None
    ) -> Iterator[int | None]:
        """Yield the trip as a request of the model, or None if it has no stops that would do."""
        pairs, sizes = stop_pairs(trip, self.terms.fleet, any_length=True), self.model.sizes
        if not len(pairs):
            yield None
            return
        try:
            records = records_to_place(trip, self.terms, ready_from or self.now, grace)
            request = self._add_requests(records, pairs)
            pairs = pairs[self.model.rideable(request, pairs)]
            if len(pairs) > 1 and trip.rules.stops == "closest":
                closest = pairs[[trip.stop_options.walk_metres[pairs].sum(axis=1).argmin()]]
                self.model.shrink_to(sizes)
                self._add_requests(records, closest)
            yield request if len(pairs) else None
        finally:
            self.model.shrink_to(sizes)

    def find(
        self, trip: Trip, only: Collection[str] | None = None, grace: int | None = None
    ) -> Found | None:
        """Find the cheapest place for a trip in no vehicle. See `records_to_place` for `grace`."""
        with self.tried(trip, grace) as request:
            if request is None or not (placed := self.model.cheapest(request, only)):
                return None
            first = self.model.options_of(request)[0]
        visits, zero = placed.timetable.visits, self.terms.zero
        departs = zero + next(v.depart for v in visits if placed.pickup in v.stop_options)
        arrives = zero + next(v.arrive for v in visits if placed.dropoff in v.stop_options)
        if trip.kept_ride:
            trip = amended(trip, pickup_at=departs, dropoff_at=arrives)
        else:
            trip = by_stops(trip, placed.pickup - first, placed.dropoff - first, departs, arrives)
        standing_in = {placed.pickup: _PICKUP, placed.dropoff: _DROPOFF}
        return Found(trip, placed.vehicle, _with_options(placed.timetable, standing_in))

    def take(self, found: Found) -> None:
        self.add([found.trip])
        pickup, dropoff = self.options_of(found.trip.request_id)
        timetable = _with_options(found.timetable, {_PICKUP: pickup, _DROPOFF: dropoff})
        self.set(found.vehicle_id or self.new_vehicle_id(timetable.vehicle_type), timetable)

    def new_vehicle_id(self, vehicle_type: int) -> str:
        earlier = [*self.used_ids, *self.timetables]
        return name_vehicles(self.terms.fleet, [(vehicle_type, None)], earlier, self.timetables)[0]


def _with_options(timetable: Timetable, new: Mapping[int, int | None]) -> Timetable:
    """Replace some of a timetable's stop options. Those that become None are left out."""
    visits = list(timetable.visits)
    for number, visit in enumerate(visits):
        if not new.keys().isdisjoint(visit.stop_options):
            options = (new.get(option, option) for option in visit.stop_options)
            visits[number] = visit._replace(stop_options=tuple(o for o in options if o is not None))
    return timetable._replace(visits=visits)
