"""Finds the reason why each unassigned request has no vehicle."""

from dataclasses import replace

import numpy as np

from meetride_db.solver.core.candidates import rideable_candidates
from meetride_db.solver.core.data import build_data
from meetride_db.solver.core.insertion import IMPOSSIBLE, find_insertion
from meetride_db.solver.core.routes import pack
from meetride_db.solver.core.scheduling import new_schedule_buffer
from meetride_db.solver.core.vehicle_classes import FIRST_TYPE
from meetride_db.solver.jit import Array
from meetride_db.solver.problem import Problem, Refusal
from meetride_db.solver.search.objective import Objective
from meetride_db.solver.search.working_solution import WorkingSolution


def refusals(solution: WorkingSolution, objective: Objective) -> dict[int, Refusal]:
    reasons: dict[int, Refusal] = dict.fromkeys(solution.unassigned.tolist(), "fleet_full")
    reasons |= dict.fromkeys(fitting_no_type(solution).tolist(), "no_vehicle_fits")
    roomy, left = solution.with_spare_events(), objective.vehicles_left(solution)
    has_a_price = objective.refusal_price < IMPOSSIBLE
    groups = solution.data.requests["group"][solution.unassigned]
    for group in np.unique(groups):
        linked = solution.unassigned[groups == group]
        if not has_a_price and len(linked) == 1:
            continue
        misfits = replace(roomy, unassigned=linked).with_more_vehicles(left).unassigned
        hopeless = [each for each in linked if reasons[each] == "no_vehicle_fits"]
        if len(causes := hopeless or misfits):
            reasons |= dict.fromkeys(np.setdiff1d(linked, causes).tolist(), "linked_trip")
        elif has_a_price:
            reasons |= dict.fromkeys(linked.tolist(), "too_costly")
    return reasons


def servable_requests(problem: Problem) -> Array:
    """Return the requests that some vehicle could serve if it had nothing else to do."""
    rideable, requests = problem.keeping(rideable_candidates(problem))
    if not len(requests):
        return requests
    nobody_served = WorkingSolution.of(
        build_data(rideable, with_bounds=False), [], unassigned=np.arange(len(requests))
    )
    return np.delete(requests, fitting_no_type(nobody_served))


def fitting_no_type(solution: WorkingSolution) -> Array:
    """Return the unassigned requests that no vehicle could serve, even with nothing else to do."""
    data = solution.data
    vehicle_classes = np.flatnonzero(data.vehicle_classes["is_kept"] == 0)[FIRST_TYPE:]
    idle = pack(data, [np.empty(0, np.int64)] * len(vehicle_classes), 2, vehicle_classes)
    schedule = new_schedule_buffer(data, 2)
    is_hopeless = [
        all(
            find_insertion(data, idle, route, request, IMPOSSIBLE, schedule).pickup < 0
            for route in range(len(vehicle_classes))
        )
        for request in solution.unassigned.tolist()
    ]
    return np.compress(is_hopeless, solution.unassigned)
