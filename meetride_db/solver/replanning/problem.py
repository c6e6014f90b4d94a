"""Continues a kept plan. Its past is cut off before solving, and joined on again afterwards."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from meetride_db.solver.core.data import (
    NOT_PROMISED,
    PROMISE,
    Commitments,
    ProblemData,
    no_promises,
)
from meetride_db.solver.core.punctuality import ANY_RISK, allow_present_risks
from meetride_db.solver.core.routes import can_drive
from meetride_db.solver.core.under_way import count_begun, orders, shortest_pause, state_after
from meetride_db.solver.core.vehicle_classes import FIRST_TYPE, KeptVehicle, UnderWay
from meetride_db.solver.jit import Array
from meetride_db.solver.problem import (
    NEVER,
    STOP_OPTION,
    CannotKeep,
    Keep,
    Problem,
    Route,
    Timetable,
    VehicleType,
    Visit,
    plain_requests,
)

_WAIT_WORTH_FREEING_SECONDS = 60


class ReplanningProblem:
    """Splits a problem with a kept plan into the past and `problem`, which is left to plan.

    `problem` numbers its requests and stop options anew; `requests` holds the former indexes.
    It omits the requests in `left_out`.
    """

    def __init__(self, whole: Problem, keep: Keep, left_out: Collection[int] = ()) -> None:
        self._whole, self._keep = whole, keep
        self._now = -NEVER if keep.now is None else keep.now
        self._stop_options, self._requests = whole.stop_options.copy(), whole.requests.copy()
        self._promises = no_promises(len(whole.requests))
        self._is_over = np.zeros(len(whole.requests), bool)
        self._is_over[list(left_out)] = True
        self._withdrawn: list[Timetable] = []
        self._stops = list(range(whole.drive_seconds.shape[1]))
        self._numbers: list[int] = []  # the indexes of the timetables that are continued
        self._pasts: list[list[Visit]] = []
        self._futures: list[list[list[int]]] = []  # the options of each visit
        self._vehicles: list[KeptVehicle] = []
        # By index, the future of each timetable that has not begun and whose riders may all move.
        # Its vehicle is like any other of its type, so the search may do without it.
        self._unbound: dict[int, list[list[int]]] = {}
        for number, old in enumerate(keep.timetables):
            if old.is_withdrawn:
                self._withdrawn.append(old._replace(kept=number))
                served = [option for visit in old.visits for option in visit.stop_options]
                self._is_over[whole.stop_options["request"][served]] = True
            else:
                self._take(number, old)
        self.problem, self.requests, self._old_options = self._remainder()
        promises = self._promises[self.requests]
        if not len(self.requests):
            self.problem, promises = _with_a_stand_in(self.problem), np.ones(1, PROMISE)
        self.commitments = Commitments(self._vehicles, promises, self._now)

    def _take(self, number: int, old: Timetable) -> None:
        """Split one vehicle's timetable into the visits that it had set out for, and the rest."""
        count, free_from = count_begun(old.visits, self._now), max(self._now, old.held_until)
        past, future = old.visits[:count], [v for v in old.visits[count:] if v.stop_options]
        if not past and not future:
            return
        under_way, aboard, freed = None, list[int](), list[Visit]()
        vehicle_type = self._whole.fleet[old.vehicle_type].running_late(old.late_seconds)
        if past:
            past[-1], freed = self._freed(past[-1], vehicle_type, free_from)
            under_way, aboard = self._resume(past, vehicle_type, free_from)
        visits = list(self._promise([*freed, *future]))
        owners = self._stop_options["request"]
        for visit in freed:  # The vehicle has set out for these riders.
            self._promises["is_pinned"][owners[list(visit.stop_options)]] = True
        is_bound = past or old.held_until > self._now or old.late_seconds
        if not is_bound and not self._promises["is_pinned"][owners[np.concatenate(visits)]].any():
            self._unbound[number] = visits
            return
        self._numbers.append(number)
        self._pasts.append(past)
        self._futures.append([aboard, *visits])
        self._vehicles.append(
            KeptVehicle(old.vehicle_type, under_way, old.held_until, old.late_seconds)
        )

    def _freed(
        self, visit: Visit, vehicle_type: VehicleType, free_from: int
    ) -> tuple[Visit, list[Visit]]:
        """Shorten the visit that is under way. Return it, and a later visit for its pickups."""
        if visit.kind != "stop":
            return shortest_pause(visit, vehicle_type, free_from), []
        dwell, services = self._whole.dwell_seconds, self._stop_options["service_seconds"]
        off = [option for option in visit.stop_options if self._stop_options["is_dropoff"][option]]
        on = [option for option in visit.stop_options if option not in off]
        ready = max(free_from, visit.arrive + dwell + int(services[off].sum()))
        if visit.depart - ready < dwell + services[on].sum() + _WAIT_WORTH_FREEING_SECONDS:
            return visit, []
        later = [visit._replace(stop_options=tuple(on))] if on else []
        return visit._replace(depart=ready, stop_options=tuple(off)), later

    def _resume(
        self, past: list[Visit], vehicle_type: VehicleType, free_from: int
    ) -> tuple[UnderWay, list[int]]:
        """Return the vehicle's state, and the pickups of the riders who are aboard.

        Those pickups move to the start of the new route, with the ride time that is left.
        """
        last, stop_options = past[-1], self._stop_options
        stop, ready = self._copy_of_stop(last.stop), max(last.depart, free_from)
        boarded = {}
        for visit in past:
            for option in visit.stop_options:
                if stop_options["is_dropoff"][option]:
                    self._is_over[stop_options["request"][option]] = True
                else:
                    boarded[option] = visit.depart
        aboard = [
            option for option in boarded if not self._is_over[stop_options["request"][option]]
        ]
        for pickup in aboard:
            on, request = stop_options[pickup], stop_options["request"][pickup]
            off = stop_options[self._whole.candidates[self._whole.candidates[:, 0] == pickup][0, 1]]
            walks = int(on["walk_seconds"]) + int(off["walk_seconds"])
            ride = int(self._requests["max_journey_seconds"][request]) - walks
            off["latest"] = min(int(off["latest"]), boarded[pickup] + ride)
            stop_options[pickup] = (request, False, stop, ready, ready, 0, 0)
            self._requests["max_journey_seconds"][request] = NEVER
            self._promises[request] = ready, ready + self._keep.tolerance_seconds, ready, True
        state = state_after(past, vehicle_type, ready)
        return state._replace(stop=stop, aboard=len(aboard)), aboard

    def _promise(self, future: list[Visit]) -> Iterator[list[int]]:
        """Narrow each pickup's window to its promise, and yield each visit's stop options."""
        stop_options, stop = self._stop_options, -1
        for visit in future:
            own = list(visit.stop_options)
            # Cancellations can leave two visits to one stop side by side. They must not merge.
            stop = self._copy_of_stop(stop) if visit.stop == stop else visit.stop
            stop_options["stop"][own] = stop
            busy = int(stop_options["service_seconds"][own].sum())
            for on in (
                stop_options[option] for option in own if not stop_options["is_dropoff"][option]
            ):
                request = int(on["request"])
                first, last = self._keep.promised_range(request)
                preferred = self._keep.promised_pickups[request]
                # Boarding starts no earlier than the promise, unless it did so in the kept plan.
                on["earliest"] = max(int(on["earliest"]), min(first, preferred - busy))
                on["latest"] = min(int(on["latest"]), last - int(on["service_seconds"]))
                is_pinned = request not in self._keep.windows or request in self._keep.pinned
                self._promises[request] = first, last, preferred, is_pinned
            yield own

    def _copy_of_stop(self, stop: int) -> int:
        """Add a stop at the same place, and return its index."""
        self._stops.append(stop)
        return len(self._stops) - 1

    def _remainder(self) -> tuple[Problem, Array, Array]:
        whole, grid = self._whole, np.ix_(self._stops, self._stops)
        costing, most = whole.costing, whole.max_vehicles
        problem = replace(
            whole,
            drive_seconds=whole.drive_seconds[:, grid[0], grid[1]],
            requests=self._requests,
            stop_options=self._stop_options,
            fleet=tuple(map(self._less_the_withdrawn, range(len(whole.fleet)))),
            max_vehicles=None if most is None else max(0, most - len(self._vehicles)),
            costing=costing and costing._replace(drive_metres=costing.drive_metres[grid]),
            keep=None,
        )
        left = np.flatnonzero(~self._is_over[whole.request_of_candidate])
        return *problem.keeping(left), np.unique(whole.candidates[left])

    def _less_the_withdrawn(self, vehicle_type: int) -> VehicleType:
        given = self._whole.fleet[vehicle_type]
        out = sum(each.vehicle_type == vehicle_type for each in self._withdrawn)
        return given if given.available is None else given._replace(available=given.available - out)

    def routes(self, data: ProblemData) -> tuple[list[Route], list[int]]:
        """Return the kept routes and their classes, or raise CannotKeep if one is infeasible."""
        routes, classes, broken, stuck = list[Route](), list[int](), list[int](), list[int]()
        first_kept = len(data.vehicle_classes) - len(self._futures)
        data.requests["max_risk"][data.requests["promised"] != NOT_PROMISED] = ANY_RISK
        unbound = [
            (FIRST_TYPE + self._keep.timetables[number].vehicle_type, future)
            for number, future in self._unbound.items()
        ]
        for vehicle_class, future in [*enumerate(self._futures, first_kept), *unbound]:
            visits = [np.searchsorted(self._old_options, visit) for visit in future]
            tried = orders(data, visits)
            route = next((each for each in tried if can_drive(data, each, vehicle_class)), None)
            if route is not None:
                allow_present_risks(data, route, vehicle_class)
                routes.append(route)
                classes.append(vehicle_class)
            elif found := infeasible_requests(data, next(orders(data, visits)), vehicle_class):
                broken += found
            elif self._cannot_finish(vehicle_class - first_kept):
                stuck.append(self._numbers[vehicle_class - first_kept])
        if broken or stuck:
            raise CannotKeep(self.requests[broken].tolist(), stuck)
        return routes, classes

    def _cannot_finish(self, index: int) -> bool:
        """Whether the rest of the old timetable, its last way home, breaks its type's limits."""
        old = self._keep.timetables[self._numbers[index]]
        given = self._whole.fleet[old.vehicle_type].running_late(old.late_seconds)
        first, last = old.visits[0], old.visits[-1]
        if last.kind != "depot" or len(self._pasts[index]) == len(old.visits):
            return given.home is not None and last.kind != "depot" and last.depart >= self._now
        limit = min(given.shift_end, first.arrive + given.longest_shift)
        return last.stop != given.home or last.depart > limit

    def restored(self, new: Sequence[Timetable]) -> list[Timetable]:
        """Join the past on again. In `new`, `kept` is an index into the commitments' vehicles."""
        by_vehicle = {each.kept: each.visits for each in new}
        timetables = self._recognised(
            [
                each._replace(visits=self._renumbered(each.visits))
                for each in new
                if each.kept is None
            ]
        )
        for index, number in enumerate(self._numbers):
            old = self._keep.timetables[number]
            if index in by_vehicle:
                visits = self._joined(index, by_vehicle[index])
            else:  # The vehicle can do no more, except return to its depot.
                visits = old.visits if old.visits[-1].kind == "depot" else self._pasts[index]
            # A driver with nothing left to do is not on a break, but off duty.
            visits = visits[:-1] if visits[-1].kind == "break" else visits
            timetables.append(old._replace(visits=visits, kept=number))
        return timetables + self._withdrawn

    def _recognised(self, timetables: list[Timetable]) -> list[Timetable]:
        """Give each unbound vehicle the new timetable of its type that has most of its riders."""
        number_of = {
            option: number for number, future in self._unbound.items() for option in chain(*future)
        }
        shared = Counter(
            (index, number_of[option])
            for index, each in enumerate(timetables)
            for visit in each.visits
            for option in visit.stop_options
            if option in number_of
        )
        left = set(self._unbound)
        for (index, number), _ in shared.most_common():
            new, old = timetables[index], self._keep.timetables[number]
            if new.kept is None and number in left and new.vehicle_type == old.vehicle_type:
                timetables[index] = new._replace(kept=number)
                left.remove(number)
        return timetables

    def _renumbered(self, visits: list[Visit]) -> list[Visit]:
        return [
            visit._replace(
                stop=self._stops[visit.stop],
                stop_options=tuple(self._old_options[list(visit.stop_options)].tolist()),
            )
            for visit in visits
        ]

    def _joined(self, index: int, new: list[Visit]) -> list[Visit]:
        under_way = self._vehicles[index].under_way
        if under_way is None:
            return self._renumbered(new)
        *past, last = self._pasts[index]
        future = self._renumbered(new[1 + (under_way.aboard > 0) :])
        if last.kind == "depot" and not any(visit.stop_options for visit in future):
            future = []
        elif future and future[0].kind == "break":
            future[0] = future[0]._replace(arrive=last.depart)
        elif last.kind != "stop":
            last = last._replace(depart=new[0].depart)
        elif future and last.depart >= self._now and self._only_boards_at(last.stop, future[0]):
            first = future.pop(0)
            last = last._replace(
                depart=first.depart, stop_options=last.stop_options + first.stop_options
            )
        return [*past, last, *future]

    def _only_boards_at(self, stop: int, visit: Visit) -> bool:
        stop_options = self._stop_options[list(visit.stop_options)]
        return visit.stop == stop and len(stop_options) > 0 and not stop_options["is_dropoff"].any()


def _with_a_stand_in(problem: Problem) -> Problem:
    """Add a request that no route serves, since the kernels always need at least one."""
    return replace(
        problem,
        requests=plain_requests((1, NEVER, 0, False)),
        stop_options=np.array([(0, side, 0, 0, 0, 0, 0) for side in (False, True)], STOP_OPTION),
        candidates=np.array([[0, 1]], np.int32),
    )


def infeasible_requests(data: ProblemData, route: Route, vehicle_class: int) -> list[int]:
    """Add the route's requests in order of boarding, and return those that do not fit."""
    owners, kept, infeasible = data.stop_options["request"][route], list[int](), list[int]()
    for request in dict.fromkeys(owners.tolist()):
        fits = can_drive(data, route[np.isin(owners, [*kept, request])], vehicle_class)
        (kept if fits else infeasible).append(request)
    return infeasible
