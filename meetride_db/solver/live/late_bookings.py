"""Books some of a problem's requests one by one, as the desk does, into a plan of the others."""

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from meetride_db.solver.core.data import no_promises
from meetride_db.solver.jit import Array
from meetride_db.solver.live.model import LiveModel
from meetride_db.solver.problem import NEVER, Problem, Refusal, Solution, Timetable


def book_late(
    problem: Problem, ahead: Solution, journeys: Iterable[Sequence[int]], leeway_seconds: int
) -> Solution:
    """Add each journey's legs, all or none, before the day begins.

    `ahead` serves the other requests, and is in terms of `problem`. A rider who has a ride keeps
    its stops and its vehicle, and is fetched at most `leeway_seconds` later than first planned.
    """
    day, refusals = _Day(problem, leeway_seconds), dict(ahead.refusals)
    for number, timetable in enumerate(ahead.timetables):
        day.promise(str(number), timetable)
    for legs in journeys:
        before = dict(day.timetables)
        if (failed := next((leg for leg in legs if not day.book(leg)), None)) is not None:
            day.restore(before)
            for leg in legs:
                refusals[leg] = day.refusal if leg == failed else "linked_trip"
    timetables = sorted(day.timetables.values(), key=lambda each: each.visits[0].depart)
    return replace(ahead, timetables=timetables, refusals=refusals)


class _Day:
    def __init__(self, problem: Problem, leeway_seconds: int) -> None:
        self._problem, self._leeway = problem, leeway_seconds
        frame = problem.keeping(np.empty(0, np.int64))[0]
        usual = int(np.median(problem.stop_options["earliest"][problem.candidates[:, 0]]))
        self._model = LiveModel(frame, usual, -NEVER // 8)
        self._in_model: dict[int, int] = {}  # each promised stop option of the problem
        self._in_problem: dict[int, int] = {}
        self.timetables: dict[str, Timetable] = {}  # in terms of the problem
        self.refusal: Refusal = "fleet_full"  # why the last booking failed

    def _add(self, options: Array, pairs: Array, promises: Array) -> int:
        """Add one request with these stop options of the problem, and return its index."""
        own = self._problem.stop_options[options]
        request = self._problem.requests[own["request"][:1]]
        own["request"], request["link"] = 0, 0
        return self._model.add_requests(request, own, pairs, promises)

    def promise(self, vehicle: str, timetable: Timetable) -> None:
        """Give the vehicle this timetable, and promise its new riders their stops and times."""
        pickups, options = {}, self._problem.stop_options
        for visit in timetable.visits:
            for option in sorted(set(visit.stop_options) - self._in_model.keys()):
                if not options["is_dropoff"][option]:
                    pickups[options["request"][option]] = option, visit.depart
        for option in (option for visit in timetable.visits for option in visit.stop_options):
            if options["is_dropoff"][option] and options["request"][option] in pickups:
                pickup, departs = pickups[options["request"][option]]
                promises = no_promises(1)
                promises[0] = departs, departs + self._leeway, departs, True
                request = self._add(np.array([pickup, option]), np.array([[0, 1]]), promises)
                ends = self._model.options_of(request)
                self._in_model |= dict(zip((pickup, option), ends, strict=True))
                self._in_problem |= dict(zip(ends, (pickup, option), strict=True))
        self.timetables[vehicle] = timetable
        self._model.set_timetable(vehicle, renumbered(timetable, self._in_model))

    def book(self, request: int) -> bool:
        problem, model, sizes = self._problem, self._model, self._model.sizes
        options = np.arange(*problem.stop_options["request"].searchsorted([request, request + 1]))
        pairs = problem.candidates[slice(*problem.first_candidates[request : request + 2])]
        added = self._add(options, pairs - options[0], no_promises(1))
        own = dict(enumerate(options.tolist(), model.options_of(added)[0]))
        if not (placed := model.cheapest(added)):
            self.refusal = "fleet_full" if model.suits_a_type(added) else "no_vehicle_fits"
        model.shrink_to(sizes)
        if placed:
            timetable = renumbered(placed.timetable, ChainMap(own, self._in_problem))
            self.promise(placed.vehicle or str(len(self.timetables)), timetable)
        return bool(placed)

    def restore(self, timetables: dict[str, Timetable]) -> None:
        for vehicle, timetable in list(self.timetables.items()):
            if vehicle not in timetables:
                del self.timetables[vehicle]
                self._model.set_timetable(vehicle, None)
            elif timetable is not timetables[vehicle]:
                self.promise(vehicle, timetables[vehicle])


def renumbered(timetable: Timetable, options: Mapping[int, int] | Array) -> Timetable:
    visits = [
        visit._replace(stop_options=tuple(int(options[each]) for each in visit.stop_options))
        for visit in timetable.visits
    ]
    return timetable._replace(visits=visits)
