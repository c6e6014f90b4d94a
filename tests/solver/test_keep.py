"""Planning again, after late bookings and cancellations."""

from dataclasses import replace

import numpy as np
import pytest

from meetride_db.solver.problem import CannotKeep, Keep, VehicleType
from tests.solver.problems import mixed_problem, problem_of, rider, street
from tests.solver.rules import solved


class Day:
    """Successive plans for some of a problem's requests, each of which keeps the one before."""

    def __init__(self, problem, tolerance=120):
        self.whole, self.tolerance = problem, tolerance
        self.timetables, self.promised = None, {}

    def plan(self, requests, now=None, iterations=400):
        whole, owner = self.whole, self.whole.request_of_candidate
        old = [
            o for each in self.timetables or [] for visit in each.visits for o in visit.stop_options
        ]
        is_open = ~np.isin(owner, whole.stop_options["request"][old])
        is_open |= np.isin(whole.candidates, old).all(axis=1)
        rows = np.flatnonzero(np.isin(owner, list(requests)) & is_open)
        (problem, numbers), options = whole.keeping(rows), np.unique(whole.candidates[rows])
        if self.timetables is not None:
            timetables = renumbered(self.timetables, {o: n for n, o in enumerate(options)})
            promised = {n: self.promised[r] for n, r in enumerate(numbers) if r in self.promised}
            problem = replace(problem, keep=Keep(timetables, promised, self.tolerance, now))
        solution = solved(problem, iterations)
        self.timetables = renumbered(solution.timetables, dict(enumerate(options.tolist())))
        for visit in (visit for each in self.timetables for visit in each.visits):
            for request, is_dropoff, *_ in whole.stop_options[list(visit.stop_options)].tolist():
                if not is_dropoff:
                    self.promised.setdefault(request, visit.depart)
        return [[visit[:3] for visit in each.visits] for each in self.timetables]


def renumbered(timetables, numbers):
    return [
        each._replace(
            visits=[
                visit._replace(
                    stop_options=tuple(numbers[o] for o in visit.stop_options if o in numbers)
                )
                for visit in each.visits
            ]
        )
        for each in timetables
    ]


def test_with_nothing_new_every_departure_holds():
    day = Day(problem_of(street(5), rider(0, 2, 0, 900), rider(1, 4, 0, 2000), dwell_seconds=20))
    assert day.plan([0, 1]) == day.plan([0, 1])


@pytest.mark.parametrize(("tolerance", "vehicles"), [(100, 1), (99, 2)])
def test_a_new_rider_may_hold_a_promised_departure_up_by_the_tolerance(tolerance, vehicles):
    riders = rider(0, 1, 0, 100), rider(1, 4, 0, 900), rider(1, 4, 200, 900)
    drives = street(5) + 5000 * np.tri(5, k=-1, dtype=int)
    day = Day(problem_of(drives, *riders), tolerance)
    day.plan([0, 1])
    day.promised[1] = 100
    assert len(day.plan([0, 1, 2])) == vehicles


def test_a_cancellation_between_two_visits_to_one_stop_does_not_merge_them():
    riders = rider(0, 2, 0, 2000), rider(0, 1, 0, 100), rider(0, 2, 600, 800)
    day = Day(problem_of(street(3), *riders))
    day.plan([0, 1])
    day.plan([0, 1, 2])
    assert day.promised == {0: 0, 1: 0, 2: 600}
    assert day.plan([0, 2]) == [[(0, 0, 0), (0, 0, 600), (2, 800, 800)]]


def test_a_vehicle_that_waits_for_a_later_rider_can_be_sent_out_meanwhile():
    riders = rider(0, 1, 0, 100), rider(2, 3, 5000, 5100), rider(1, 0, 2000, 2100)
    day = Day(problem_of(street(4), *riders))
    day.plan([0, 1])
    (visits,) = day.plan([0, 1, 2], now=1000)
    assert [stop for stop, *_ in visits] == [0, 1, 2, 1, 0, 2, 3]


def test_a_vehicle_back_at_its_depot_can_go_out_again():
    fleet = (VehicleType(4, available=1, depot=2),)
    day = Day(problem_of(street(3), rider(0, 1, 0, 100), rider(0, 1, 3000, 3100), fleet=fleet))
    day.plan([0])
    (visits,) = day.plan([0, 1], now=1000)
    assert visits[3:] == [(2, 200, 2800), (0, 3000, 3000), (1, 3100, 3100), (2, 3200, 3200)]


@pytest.mark.parametrize("depot", [None, 2])
def test_a_vehicle_that_finished_hours_ago_has_had_its_break_and_can_go_out_again(depot):
    fleet = (VehicleType(4, available=1, depot=depot, break_after=1000, break_seconds=300),)
    day = Day(problem_of(street(3), rider(0, 1, 0, 100), rider(1, 0, 5100, 5200), fleet=fleet))
    day.plan([0])
    (visits,) = day.plan([0, 1], now=5000)
    assert (0, 5200, 5200) in visits


def test_promises_that_new_rules_rule_out_are_named():
    day = Day(problem_of(street(3), rider(0, 2, 0, 200), rider(0, 2, 0, 200)))
    day.plan([0, 1])
    day.whole = replace(day.whole, fleet=(VehicleType(1),))
    with pytest.raises(CannotKeep) as refusal:
        day.plan([0, 1])
    assert len(refusal.value.requests) == 1


@pytest.mark.parametrize("seed", [*range(30), 63, 283])
def test_mixed_problems_keep_every_promise_through_a_day_of_changes(seed):
    problem, random = mixed_problem(seed, requests=50), np.random.default_rng(seed)
    day, everybody = Day(problem, int(random.choice([0, 120]))), np.arange(len(problem.requests))
    booked_in = random.choice(5, len(everybody), p=[0.6, 0.1, 0.1, 0.1, 0.1])
    cancelled = set()
    for turn, now in enumerate([None, None, 2500, 5000, 7500]):
        ahead = [r for r, time in day.promised.items() if now is None or time > now + 600]
        cancelled |= {request for request in ahead if random.random() < 0.15}
        day.plan(set(everybody[booked_in <= turn]) - cancelled, now)
