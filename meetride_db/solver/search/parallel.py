"""One round of the search, on all cores.

A round picks a moment and a direction across the map, and divides the routes into subproblems by
where their vehicles are at that moment. Subproblems share no route and no request, so each is
annealed on its own. If there are fewer subproblems than cores, each is annealed several times with
different seeds, and the best result is kept.
"""

from concurrent.futures import Executor
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from meetride_db.solver.core.data import ProblemData, has_choice_of_classes
from meetride_db.solver.core.routes import Routes, empty_routes
from meetride_db.solver.jit import Array
from meetride_db.solver.search.annealing import anneal
from meetride_db.solver.search.pieces import Cuts, cuts_for, join
from meetride_db.solver.search.settings import SearchSettings
from meetride_db.solver.search.working_solution import NOBODY, WorkingSolution
from meetride_db.solver.search.workspace import Workspace, new_workspace


class Subproblem(NamedTuple):
    routes: Array
    unassigned: Array
    cuts: Cuts | None = None  # if it has only pieces of those routes


class ParallelSearch:
    def __init__(
        self,
        data: ProblemData,
        settings: SearchSettings,
        pool: Executor,
        threads: int,
        seed: int,
        repeatable: bool,
    ) -> None:
        """If `repeatable`, the result depends neither on the threads nor on their timing."""
        self._data, self.settings, self._pool = data, settings, pool
        self.penalties = np.zeros(len(data.requests), np.int64)
        self._threads, self._repeatable = threads, repeatable
        self._halt = np.zeros(1, np.bool_)
        self._random = np.random.default_rng(seed)
        self._ride = data.requests["shortest_ride"].mean()
        self._focus = int(settings.focus_in_rides * self._ride) + 1
        self._workspaces: SimpleQueue[Workspace] = SimpleQueue()
        self._prepared_for = (0, False)
        self._movable = np.flatnonzero(data.requests["is_pinned"] == 0)

    def tasks_for(self, solution: WorkingSolution) -> int:
        return max(self._subproblem_count(solution), self._lanes(solution))

    def round(
        self, solution: WorkingSolution, iterations: int, temperature: float, minimise_cost: bool
    ) -> tuple[WorkingSolution, Array]:
        """Run `iterations` in each task. Return the result, and the requests not placed."""
        self._prepare_workspaces(solution)
        requests = self._data.requests
        follows_unassigned = (
            len(solution.unassigned)
            and self._random.random() < self.settings.follow_unassigned_chance
        )
        chosen = requests[
            self._random.choice(solution.unassigned if follows_unassigned else self._movable)
        ]
        moment = int(self._random.integers(chosen["earliest_pickup"], chosen["latest_dropoff"] + 1))
        unassigned = requests[solution.unassigned]
        is_near = (unassigned["earliest_pickup"] <= moment + self._focus) & (
            unassigned["latest_dropoff"] >= moment - self._focus
        )
        subproblems = self._split(solution, solution.unassigned[is_near], moment)
        subproblems = self._in_pieces(solution, subproblems, moment)

        def run(task: int, seed: int) -> WorkingSolution:
            subproblem = subproblems[task % len(subproblems)]
            result = self._anneal(
                solution, subproblem, moment, seed, iterations, temperature, minimise_cost
            )
            if not self._repeatable and task >= len(seeds) - self._threads:
                self._halt[0] = True  # End the round, so that no core waits for another.
            return result

        seeds = self._random.integers(2**63, size=self.tasks_for(solution))
        self._halt[0] = False
        results = list(self._pool.map(run, range(len(seeds)), seeds))
        kept = [
            min(results[subproblem :: len(subproblems)], key=self._cost)
            for subproblem in range(len(subproblems))
        ]
        routes = self._merged(solution, subproblems, [result.routes for result in kept])
        missed = np.concatenate([result.unassigned for result in kept])
        still_unassigned = np.concatenate([solution.unassigned[~is_near], missed])
        return WorkingSolution(solution.data, routes, still_unassigned), missed

    def _in_pieces(
        self, solution: WorkingSolution, subproblems: list[Subproblem], moment: int
    ) -> list[Subproblem]:
        """Limit the subproblems to the time around the moment, if the routes are long."""
        data, settings = solution.data, self.settings
        is_plain = data.windows_suffice and not has_choice_of_classes(data)
        if not is_plain or solution.routes.heads["size"].max() < settings.shortest_route_to_cut:
            return subproblems
        reach = self._focus + int(settings.piece_margin_in_rides * self._ride)
        limited = []
        for each in subproblems:
            wanted = data.requests[each.unassigned]
            start = int(wanted["earliest_pickup"].min(initial=moment - reach))
            end = int(wanted["latest_dropoff"].max(initial=moment + reach))
            limited.append(each._replace(cuts=cuts_for(solution.routes, each.routes, start, end)))
        return limited

    def _merged(
        self, solution: WorkingSolution, subproblems: list[Subproblem], results: list[Routes]
    ) -> Routes:
        """Routes keep their indexes, so that a workspace that gets them all can reuse its memos."""
        old, parts = solution.routes, list(zip(subproblems, results, strict=True))
        cut = [(each.cuts, pieces) for each, pieces in parts if each.cuts]
        sizes = [cuts.joined_sizes(old, pieces).max() for cuts, pieces in cut]
        shape = len(old.heads), max([solution.max_events, *sizes]) + 2
        routes = Routes(np.empty(shape, old.events.dtype), np.empty_like(old.heads))
        list(self._pool.map(lambda each: join(solution.data, old, each[0], each[1], routes), cut))
        for subproblem, result in [] if cut else parts:
            routes.put(subproblem.routes, result)
        return routes

    def _cost(self, solution: WorkingSolution) -> int:
        return int(solution.routes.heads["cost"].sum() + self.penalties[solution.unassigned].sum())

    def _subproblem_count(self, solution: WorkingSolution) -> int:
        routes, lanes, settings = len(solution.routes.heads), self._lanes(solution), self.settings
        wanted = lanes * max(1, round(routes / (settings.routes_in_a_subproblem * lanes)))
        halves = min(2, routes // settings.fewest_routes_in_a_subproblem)
        return min(wanted, max(1, halves, routes // settings.fewest_routes_in_one_of_many))

    def _lanes(self, solution: WorkingSolution) -> int:
        """Return how many tasks are meant to run at once. A repeatable search goes by the fleet."""
        if not self._repeatable:
            return self._threads
        most = len(solution.routes.heads) // self.settings.fewest_routes_in_one_of_many
        return max(2, 1 << most.bit_length() >> 1)  # a power of two suits most machines

    def _split(self, solution: WorkingSolution, unassigned: Array, moment: int) -> list[Subproblem]:
        data, events, sizes = self._data, solution.routes.events, solution.routes.heads["size"]
        after = cuts_for(solution.routes, np.arange(len(sizes)), moment, moment).lasts
        upcoming = np.minimum(after, sizes)
        one, other = self._random.integers(len(data.legs) - 1, size=2)
        across = data.legs[one] - data.legs[other]
        places = across[events["stop"][np.arange(len(sizes)), upcoming]]
        groups = np.array_split(np.argsort(places, kind="stable"), self._subproblem_count(solution))
        wanted = data.requests[unassigned]
        is_starting = 2 * moment < wanted["latest_pickup"] + wanted["earliest_dropoff"]
        ends = np.where(is_starting, wanted["first_pickup"], wanted["first_dropoff"])
        borders = [places[group[0]] for group in groups[1:]]
        homes = np.searchsorted(borders, across[data.stop_options["stop"][ends]])
        return [
            Subproblem(np.sort(group), unassigned[homes == home])
            for home, group in enumerate(groups)
        ]

    def _prepare_workspaces(self, solution: WorkingSolution) -> None:
        # Memos hold costs, so they must be dropped when costs change from driving to money.
        if self._prepared_for != (solution.max_events, solution.data.is_priced):
            self._prepared_for = (solution.max_events, solution.data.is_priced)
            self._workspaces = SimpleQueue()
            for _ in range(self._threads):
                workspace = new_workspace(
                    self._data, self.settings, solution.max_events, self.penalties, self._halt
                )
                self._workspaces.put(workspace)

    def _anneal(
        self,
        solution: WorkingSolution,
        subproblem: Subproblem,
        moment: int,
        seed: int,
        iterations: int,
        temperature: float,
        minimise_cost: bool,
    ) -> WorkingSolution:
        if subproblem.cuts:
            routes, cut_in_two = subproblem.cuts.pieces(solution.data, solution.routes)
        else:
            routes, cut_in_two = solution.routes.take(subproblem.routes), NOBODY
        workspace = self._workspaces.get()._replace(routes=routes)
        try:
            if workspace.saved.events.shape[1] < routes.events.shape[1]:
                saved = empty_routes(len(workspace.slots), routes.events.shape[1])
                workspace = workspace._replace(saved=saved)
            workspace.is_held[cut_in_two] = True
            workspace.unassigned[: len(subproblem.unassigned)] = subproblem.unassigned
            workspace.random[0] = seed
            counters = workspace.counters[0]
            counters["unassigned"] = len(subproblem.unassigned)
            counters["minimises_cost"] = minimise_cost
            counters["focus_start"] = moment - self._focus
            counters["focus_end"] = moment + self._focus
            anneal(solution.data, workspace, iterations, temperature)
            unassigned = workspace.unassigned[: workspace.counters["unassigned"][0]].copy()
            return WorkingSolution(solution.data, workspace.routes, unassigned)
        finally:
            workspace.is_held[cut_in_two] = False
            self._workspaces.put(workspace)
