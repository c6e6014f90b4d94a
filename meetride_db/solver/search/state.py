"""What all stages of the search share: the current solution, the best one, and the clock."""

from dataclasses import replace

import numpy as np

from meetride_db.progress import Task
from meetride_db.solver.core.data import DRIVE_COST
from meetride_db.solver.core.vehicle_classes import FIRST_TYPE
from meetride_db.solver.jit import Array
from meetride_db.solver.search.objective import Objective
from meetride_db.solver.search.operators.vehicle_changes import with_a_vehicle_changed
from meetride_db.solver.search.parallel import ParallelSearch
from meetride_db.solver.search.stopping import SearchClock
from meetride_db.solver.search.working_solution import NOBODY, WorkingSolution


def between(start: float, end: float, share: float) -> float:
    """Return the temperature that lies this share of the way along a geometric cooling."""
    return float(start * (end / start) ** share)


class SearchState:
    def __init__(
        self,
        start: WorkingSolution,
        objective: Objective,
        parallel: ParallelSearch,
        clock: SearchClock,
        seed: int,
        task: Task,
    ) -> None:
        self.best = self.current = start
        self.data, self.objective, self.clock = start.data, objective, clock
        self.settings = parallel.settings
        self.penalties = parallel.penalties  # for each request, the cost of leaving it unassigned
        self.random = np.random.default_rng([seed, 1])
        # The unit of temperatures and penalties is an average ride, or the driving for each request
        # if that is more.
        rides = self.data.requests["shortest_ride"]
        self.ride = max(DRIVE_COST * float(rides.mean()), start.cost / len(rides), DRIVE_COST)
        self.has_types = (self.data.vehicle_classes["is_kept"] == 0).sum() > FIRST_TYPE + 1
        self.group_sizes = np.bincount(self.data.requests["group"])[self.data.requests["group"]]
        # Whether the search may exchange any served person for any refused one.
        self.are_all_equal = not self.data.requests["rank"].any() and self.group_sizes.max() == 1
        self._parallel, self._task, self._shown = parallel, task, 0.0
        self._aside, self._scored = NOBODY, (start, objective.score(start))

    def resume_from_best(self, aside: Array = NOBODY) -> None:
        """Go back to the best solution. Requests in `aside` stay unassigned and are not tried."""
        solution = self.best
        if len(served := np.setdiff1d(aside, solution.unassigned)):
            solution = solution.without_requests(served)
        self._aside = aside
        self.current = replace(solution, unassigned=np.setdiff1d(solution.unassigned, aside))

    def round(self, temperature: float, minimise_cost: bool = False) -> Array:
        """Run one round of annealing, and return the requests that it tried but failed to place."""
        solution = self.current.with_spare_events()
        if self.has_types:
            solution = with_a_vehicle_changed(
                solution, self.random, minimise_cost, self.settings.sideways_chance
            )
        iterations = self.clock.take(
            self._parallel.tasks_for(solution), self.settings.iterations_in_a_task
        )
        self.current, missed = self._parallel.round(
            solution, iterations, temperature * self.ride, minimise_cost
        )
        self.offer(self.current)
        spent = min(self.clock.spent_in_all, 1)
        left_out = f", {len(self.best.unassigned):,} left out" if len(self.best.unassigned) else ""
        self._task.advance(spent - self._shown)
        self._task.describe(f"Searching: {self.best.vehicles:,} vehicles so far{left_out}")
        self._shown = spent
        return missed

    def link_factors(self) -> Array:
        """Return a factor for each penalty. The last missing leg of a group holds up all of it."""
        groups, is_out = self.data.requests["group"], np.zeros(len(self.penalties), np.int64)
        is_out[self.current.unassigned] = 1
        others_out = np.bincount(groups, is_out)[groups] - is_out
        return np.where(others_out > 0, self.settings.lone_leg_factor, self.group_sizes)

    def review(self) -> None:
        """Complete the current solution, with more vehicles if needed, and offer the result."""
        self.offer(self.objective.insert_unassigned(self.current))

    def offer(self, solution: WorkingSolution) -> None:
        """Make this solution the best one, if it scores better."""
        solution = replace(solution, unassigned=np.concatenate([solution.unassigned, self._aside]))
        if self._scored[0] is not self.best:
            self._scored = self.best, self.objective.score(self.best)
        if self.objective.score(solution) < self._scored[1]:
            self.best = solution
