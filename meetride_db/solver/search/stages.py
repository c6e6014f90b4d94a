"""The search's stages: serve the most riders, remove vehicles, and then cut driving or cost."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from meetride_db.parameters.solver import SolverOptions
from meetride_db.progress import Progress
from meetride_db.solver.core.data import NOT_PROMISED
from meetride_db.solver.core.insertion import IMPOSSIBLE
from meetride_db.solver.core.routes import empty_routes
from meetride_db.solver.core.scheduling import new_schedule_buffer
from meetride_db.solver.core.stop_choice import merge_stops, swap_stops
from meetride_db.solver.jit import Array
from meetride_db.solver.search.fleet_reduction import RisingPenalties, remove_vehicles
from meetride_db.solver.search.objective import Objective, Score
from meetride_db.solver.search.operators.vehicle_changes import in_cheapest_types
from meetride_db.solver.search.parallel import ParallelSearch
from meetride_db.solver.search.serving import serve_most
from meetride_db.solver.search.settings import SearchSettings
from meetride_db.solver.search.state import SearchState, between
from meetride_db.solver.search.stopping import SearchClock, StoppingCriterion
from meetride_db.solver.search.working_solution import NOBODY, WorkingSolution


def search(
    start: WorkingSolution,
    objective: Objective,
    bound_without: Callable[[Array], int],
    options: SolverOptions,
    stopping: StoppingCriterion,
    settings: SearchSettings,
    progress: Progress,
    is_settled: bool = False,
) -> tuple[WorkingSolution, bool]:
    """Return the best solution found, and whether Ctrl-C cut the search short.

    `bound_without` returns a lower bound on the vehicles for all requests but the given ones.
    `is_settled` says that `start` is a kept plan, none of whose requests has changed.
    """
    data, is_movable = start.data, start.data.requests["is_pinned"] == 0
    has_windows = (is_movable & (data.requests["promised"] != NOT_PROMISED)).any()
    clock = SearchClock(stopping, int(is_movable.sum()))
    if clock.spent >= 1 or not start.vehicles or (is_settled and not len(start.unassigned)):
        return start if has_windows else _finished(start, objective), False
    threads, interrupted = options.threads or _usable_cores(), False
    with ThreadPoolExecutor(threads) as pool, progress.task("Searching", 1) as task:
        parallel = ParallelSearch(
            data, settings, pool, threads, options.seed, repeatable=stopping.seconds is None
        )
        state = SearchState(start, objective, parallel, clock, options.seed, task)
        try:
            _run_stages(state, bound_without)
        except KeyboardInterrupt:
            progress.warn("Interrupted: keeping the best plan so far.")
            state.review()
            interrupted = True
    best = _with_best_stops(_finished(state.best, objective))
    if has_windows:
        scores = objective.score(best), objective.score(priced(start, objective.has_costs))
        best = best if _is_worth_a_change(*scores, is_settled, settings) else start
    return best, interrupted


def _run_stages(state: SearchState, bound_without: Callable[[Array], int]) -> None:
    objective, settings, start = state.objective, state.settings, state.best
    share_before_the_last = settings.share_before_polish
    if objective.is_for_cost:
        share_before_the_last = settings.share_before_another_stage
    elif objective.has_costs:
        share_before_the_last = settings.share_before_cutting_cost
    is_full = False
    if len(start.unassigned):
        has_spares = objective.vehicles_left(start) > 0
        state.clock.begin_stage(
            settings.share_before_another_stage if has_spares else share_before_the_last
        )
        is_full = not serve_most(state)
    may_remove = not is_full and not objective.are_vehicles_free
    if objective.is_for_cost:
        if may_remove:
            state.clock.begin_stage(share_before_the_last, settings.effort_to_remove)
            remove_vehicles(state, _fewest_vehicles(state, bound_without))
        state.clock.begin_stage()
        _cut_cost(state, start)
        return
    # A large problem has time for each stage once. A small one takes turns, and reheats for each.
    polished: list[WorkingSolution] = []
    while True:
        heat = settings.warm
        if may_remove:
            state.best = priced(state.best, False)
            state.clock.begin_stage(share_before_the_last, settings.effort_to_remove)
            remove_vehicles(state, _fewest_vehicles(state, bound_without))
            heat = between(settings.hot, settings.warm, min(state.clock.spent, 1))
        state.clock.begin_stage(1.0, settings.effort_to_polish)
        _polish(state, heat)
        # Removing vehicles goes by driving, so a turn may have lost the cheapest solution in money.
        polished = [min([state.best, *polished], key=objective.score)]
        state.best = polished[0]
        if state.clock.spent_in_all >= 1 or not state.best.vehicles:
            return


def _fewest_vehicles(state: SearchState, bound_without: Callable[[Array], int]) -> int:
    return max(bound_without(state.best.unassigned), int(state.best.is_kept.sum()), 1)


def hold_on_to_riders(state: SearchState) -> None:
    """Resume from the best solution, such that no move can serve fewer or lower-ranked riders."""
    people = state.data.requests["people"]
    state.penalties[:] = 2**52 // people.sum() * people
    state.resume_from_best(aside=NOBODY if state.are_all_equal else state.best.lost)


def _polish(state: SearchState, heat: float) -> None:
    """Cut money, or else driving and walking, with as many vehicles and riders as before."""
    settings = state.settings
    state.best = state.best.without_idle()
    if state.objective.has_costs:
        state.best, heat = priced(state.best), settings.hot
    if 1 - state.clock.spent_in_all > settings.least_share_to_reheat:
        heat = max(heat, settings.reheat)
        # Tight routes can change much only if a request may be left out for a while.
        state.resume_from_best(aside=state.best.unassigned)
        penalties = RisingPenalties(state)
        while (spent := state.clock.spent) < settings.share_with_penalties and state.best.vehicles:
            state.penalties[:] = penalties.now
            penalties.rise(state.round(between(heat, settings.cold, spent), minimise_cost=True))
    hold_on_to_riders(state)
    while (spent := state.clock.spent) < 1 and state.best.vehicles:
        state.round(between(heat, settings.cold, spent), minimise_cost=True)


def _cut_cost(state: SearchState, start: WorkingSolution) -> None:
    """Cut the cost in money, taking vehicles into and out of service where that pays."""
    objective, settings = state.objective, state.settings
    plans = [priced(solution) for solution in (state.best, start)]
    # Both of those favour large vehicles. A solution built from empty routes favours cheap ones.
    nothing = plans[0].without(np.flatnonzero(~plans[0].is_kept))
    plans.append(replace(objective, refusal_price=IMPOSSIBLE).completed(nothing))
    state.best = min(plans, key=objective.score)
    hold_on_to_riders(state)
    if has_a_price := objective.refusal_price < IMPOSSIBLE:
        state.resume_from_best()
    is_optional = has_a_price & (state.data.requests["is_essential"] == 0)
    while (spent := state.clock.spent) < 1:
        state.penalties[is_optional] = (objective.refusal_price * state.link_factors())[is_optional]
        state.current = objective.with_idle_vehicles(
            state.current, settings.idle_of_a_type, state.random
        )
        state.round(between(settings.hot, settings.cold, spent), minimise_cost=True)
        leaner = objective.without_losses(state.current)
        state.offer(leaner)
        # A removed vehicle seldom returns, so each first gets half the stage to become profitable.
        if spent > 0.5 and leaner.vehicles:
            state.current = leaner


def priced(solution: WorkingSolution, is_priced: bool = True) -> WorkingSolution:
    return solution.with_data(solution.data._replace(is_priced=is_priced))


def _finished(solution: WorkingSolution, objective: Objective) -> WorkingSolution:
    """Insert every request that still fits, and give each route the cheapest type that suits."""
    if objective.is_for_cost:
        solution = objective.completed(objective.without_losses(priced(solution)))
        return objective.completed(in_cheapest_types(solution, objective.daily_costs))
    # By price, an insertion could take a further vehicle although the request fits in a used one.
    solution = objective.completed(priced(solution, False))
    solution = in_cheapest_types(priced(solution, objective.has_costs), objective.daily_costs)
    return priced(objective.completed(priced(solution, False)), objective.has_costs)


def _is_worth_a_change(
    best: Score, start: Score, is_settled: bool, settings: SearchSettings
) -> bool:
    """Whether to move riders who have been promised a window, and so have drivers told anew."""
    if best.refused != start.refused or is_settled:
        return best.refused < start.refused
    if best.vehicles != start.vehicles:
        return best.vehicles < start.vehicles
    return best.cost < (1 - settings.saving_worth_a_change) * start.cost


def _with_best_stops(solution: WorkingSolution) -> WorkingSolution:
    """Choose the best stops on each route. The annealing overlooks small savings in walking."""
    data = solution.data
    trial = empty_routes(1, solution.max_events)
    schedule = new_schedule_buffer(data, solution.max_events)
    for route, head in enumerate(solution.routes.heads):
        before = math.inf
        while head["cost"] < before:
            before = head["cost"]
            merge_stops(data, solution.routes, route, trial, schedule)
            swap_stops(data, solution.routes, route, trial, schedule)
    return solution


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
