"""When the search gives up a vehicle or takes one back, and how hot it runs.

With too few vehicles, some riders are absent, each at a price that rises for as long as they stay
so. A vehicle goes whenever few enough are absent. What counts as few shrinks to none over the
search, so the fleet is near its final size while the annealing is still hot.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from meetride_db.parameters.solver import SolverOptions
from meetride_db.progress import Progress, Task
from meetride_db.solver.compiled import Array
from meetride_db.solver.model import DRIVE_COST, Model
from meetride_db.solver.problem import Route
from meetride_db.solver.routes import empty_routes, unpack
from meetride_db.solver.schedule import new_draft
from meetride_db.solver.search.budget import Budget
from meetride_db.solver.search.fleet import Fleet
from meetride_db.solver.search.team import Team
from meetride_db.solver.stop_choice import merge_stops, swap_stops

_ITERATIONS_IN_A_TASK = 1000

# Temperatures and prices, in average rides.
_HOT, _WARM, _COLD = 0.5, 0.13, 0.005
_BASE_PRICE = 1.8
_PRICE_OF_OWN_RIDE = 1.5
_PRICE_RISE = 0.13  # in a round, for each absent request
_SHARED_PRICE_RISE = 0.7  # among them all, so the last few get dear quickly
_PRICE_MEMORY = 0.997

# Shares of the budget.
_EARLY_DESCENT = 0.07
_NONE_MAY_BE_ABSENT_FROM = 0.85
_VEHICLES_RETURN_FROM = 0.6
_POLISH_FROM = 0.94
_BETWEEN_REVIEWS = 0.02

_DESCENT_ITERATIONS = 35  # for each request; a long search need not spend more on it
_EARLY_ABSENT_SHARE = 0.06  # of all requests
_ABSENT_TO_REMOVE = 0.8  # of a vehicle's riders
_ABSENT_TO_RETURN = 0.9


def search(
    model: Model, routes: list[Route], bound: int, options: SolverOptions, progress: Progress
) -> tuple[list[Route], bool]:
    """The best routes found, and whether Ctrl-C cut the search short."""
    budget = Budget(options, len(model.requests))
    if budget.spent >= 1:
        return routes, False
    threads = options.threads or _usable_cores()
    prices = np.zeros(len(model.requests), np.int64)
    with ThreadPoolExecutor(threads) as pool, progress.task("Searching", 1) as task:
        team = Team(model, prices, pool, threads, options.seed, repeatable=not budget.is_timed)
        state = _Search(model, Fleet.of(model, routes), prices, team, budget, task)
        try:
            state.remove_vehicles(bound)
            state.polish()
        except KeyboardInterrupt:
            progress.note("Interrupted: keeping the best plan so far.")
            state.review()
            return _with_best_stops(model, state.best), True
    return _with_best_stops(model, state.best), False


class _Search:
    def __init__(
        self, model: Model, start: Fleet, prices: Array, team: Team, budget: Budget, task: Task
    ) -> None:
        self._model, self._prices, self._team = model, prices, team
        self._budget, self._task = budget, task
        rides = DRIVE_COST * model.requests["shortest_ride"]
        self._ride = max(float(rides.mean()), DRIVE_COST)
        self._base_prices = _BASE_PRICE * self._ride + _PRICE_OF_OWN_RIDE * rides
        self.best = self._fleet = start
        self._shown = 0.0

    def remove_vehicles(self, bound: int) -> None:
        surcharges, reviewed = np.zeros(len(self._prices)), 0.0
        while (spent := self._budget.spent) < _POLISH_FROM and self.best.vehicles > bound:
            if spent > reviewed + _BETWEEN_REVIEWS:
                reviewed = spent
                self.review()
                self._return_vehicles(spent)
            while self._fleet.vehicles > bound and len(self._fleet.absent) <= self._few(spent):
                self._fleet = self._fleet.without_smallest()
            self._prices[:] = self._base_prices + surcharges
            missed = self._round(_between(_HOT, _WARM, spent / _POLISH_FROM))
            surcharges *= _PRICE_MEMORY
            surcharges[missed] += (
                _PRICE_RISE + _SHARED_PRICE_RISE / max(4, len(missed))
            ) * self._ride
        self.review()

    def _riders_in_a_vehicle(self) -> float:
        return len(self._prices) / max(1, self._fleet.vehicles)

    def _few(self, spent: float) -> float:
        requests = len(self._prices)
        descent = max(spent / _EARLY_DESCENT, self._budget.done / (_DESCENT_ITERATIONS * requests))
        early = _EARLY_ABSENT_SHARE * requests * math.exp(-descent)
        patience = max(0.0, 1 - spent / _NONE_MAY_BE_ABSENT_FROM)
        return early + _ABSENT_TO_REMOVE * self._riders_in_a_vehicle() * patience

    def _return_vehicles(self, spent: float) -> None:
        """Take some back if the absent are too many to place in the time that is left."""
        if spent > _VEHICLES_RETURN_FROM and self._fleet.vehicles + 1 < self.best.vehicles:
            left = (_POLISH_FROM - spent) / (_POLISH_FROM - _VEHICLES_RETURN_FROM)
            excess = (
                len(self._fleet.absent) / self._riders_in_a_vehicle() - _ABSENT_TO_RETURN * left
            )
            if excess > 0:
                self._fleet = self._fleet.with_more_vehicles(self._model, math.ceil(excess))

    def polish(self) -> None:
        self._prices[:] = 2**56 // len(self._prices)
        self._fleet, start = self.best, self._budget.spent
        heat = _between(_HOT, _WARM, start / _POLISH_FROM)
        while (spent := self._budget.spent) < 1:
            self._round(_between(heat, _COLD, (spent - start) / (1 - start)))

    def review(self) -> None:
        """See what the fleet comes to with everybody served."""
        self._offer(self._fleet.with_more_vehicles(self._model))

    def _round(self, temperature: float) -> Array:
        fleet = self._fleet.with_room_to_grow(self._model)
        iterations = self._budget.take(self._team.tasks_for(fleet), _ITERATIONS_IN_A_TASK)
        self._fleet, missed = self._team.round(fleet, iterations, temperature * self._ride)
        self._offer(self._fleet)
        spent = min(self._budget.spent, 1)
        self._task.advance(spent - self._shown)
        self._task.describe(f"Searching: {self.best.vehicles:,} vehicles so far")
        self._shown = spent
        return missed

    def _offer(self, fleet: Fleet) -> None:
        if not len(fleet.absent) and fleet.score < self.best.score:
            self.best = fleet


def _between(start: float, end: float, share: float) -> float:
    return float(start * (end / start) ** share)


def _with_best_stops(model: Model, fleet: Fleet) -> list[Route]:
    """The annealing is too warm to notice a few steps of walking."""
    trial, draft = empty_routes(1, fleet.room), new_draft(model, fleet.room)
    for route, head in enumerate(fleet.routes.heads):
        before = math.inf
        while head["cost"] < before:
            before = head["cost"]
            merge_stops(model, fleet.routes, route, trial, draft)
            swap_stops(model, fleet.routes, route, trial, draft)
    return unpack(fleet.routes)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
