"""Ways to pick among a problem's candidates. Each gives rows of Problem.candidates."""

import numpy as np

from meetride_db.solver.compiled import Array
from meetride_db.solver.model import build_model
from meetride_db.solver.problem import Problem
from meetride_db.solver.schedule import mark_rideable, new_draft


def rideable_candidates(problem: Problem) -> Array:
    """Those that keep every rule with a vehicle to themselves. `solve` takes no others."""
    model = build_model(problem)
    rideable = np.zeros(len(problem.candidates), np.bool_)
    mark_rideable(model, problem.candidates.astype(np.int32), new_draft(model, 2), rideable)
    return np.flatnonzero(rideable)


def best_candidates(problem: Problem, score: Array, most: int) -> Array:
    """Each request's `most` candidates of lowest score."""
    owner = problem.request_of_candidate
    order = np.lexsort((score, owner))
    rank = np.arange(len(owner)) - np.searchsorted(owner, owner)
    return np.sort(order[rank < most])


def quickest_candidates(problem: Problem, most: int) -> Array:
    """Those with the shortest walk, ride and walk, and so the most time to spare."""
    stops = problem.options["stop"][problem.candidates]
    walks = problem.options["walk_seconds"][problem.candidates].sum(axis=1)
    rides = problem.drive_seconds.min(axis=0)[stops[:, 0], stops[:, 1]]
    return best_candidates(problem, walks + rides, most)
