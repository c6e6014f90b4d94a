"""The stage of the search that removes vehicles.

Removing a vehicle leaves its requests unassigned. Each then has a penalty, which rises until the
search places it. Another vehicle is removed whenever few enough requests are unassigned. That
allowance shrinks to zero during the stage, so the fleet is near its final size while the annealing
is still hot.
"""

import math

import numpy as np

from meetride_db.solver.core.data import DRIVE_COST
from meetride_db.solver.jit import Array
from meetride_db.solver.problem import NEVER
from meetride_db.solver.search.state import SearchState, between

_FEWEST_IN_A_RUSH = 1500  # requests


class RisingPenalties:
    """Penalties that grow for the requests that the search keeps failing to place."""

    def __init__(self, state: SearchState, earlier: "RisingPenalties | None" = None) -> None:
        """`earlier` has the penalties so far, of a problem that has since gained requests."""
        self._ride = state.ride
        self._settings = settings = state.settings
        rides = DRIVE_COST * state.data.requests["shortest_ride"]
        self._base = settings.base_penalty * state.ride + settings.penalty_of_own_ride * rides
        self._surcharges = np.zeros(len(rides))
        if earlier:
            self._surcharges[: len(earlier._surcharges)] = earlier._surcharges

    @property
    def now(self) -> Array:
        penalties: Array = self._base + self._surcharges
        return penalties

    def rise(self, missed: Array) -> None:
        settings = self._settings
        rise = settings.penalty_rise + settings.shared_penalty_rise / max(4, len(missed))
        self._surcharges *= settings.penalty_memory
        self._surcharges[missed] += rise * self._ride


class Rush:
    """Counts requests by the span of time that has most of them, since it decides the fleet."""

    def __init__(self, state: SearchState) -> None:
        requests = state.data.requests
        self._times = (requests["earliest_pickup"] + requests["latest_dropoff"]) // 2
        self._length = state.settings.rush_in_rides * requests["shortest_ride"].mean()
        if len(requests) <= _FEWEST_IN_A_RUSH:
            self._length = math.inf
        else:
            times = np.sort(self._times)
            shortest = (times[_FEWEST_IN_A_RUSH:] - times[:-_FEWEST_IN_A_RUSH]).min()
            self._length = max(self._length, shortest)
        self.requests = self.most_at_once(np.arange(len(requests)))
        self.is_all_day = self.requests == len(requests)

    def most_at_once(self, requests: Array) -> int:
        times = np.sort(self._times[requests])
        counts = times.searchsorted(times + self._length, "right") - np.arange(len(times))
        return int(counts.max(initial=0))


class _Stall:
    """Watches how close the search has come to one vehicle fewer than the best solution has."""

    def __init__(self) -> None:
        self._closest, self._since = (NEVER, NEVER), 0.0

    def is_final(self, state: SearchState, spent: float) -> bool:
        """Whether the rest of the stage is better spent on driving."""
        closeness = state.best.vehicles, len(state.current.unassigned) or NEVER
        if closeness < self._closest:
            self._closest, self._since = closeness, spent
        is_due = spent > max(state.settings.stalls_from, self._since + state.settings.stall)
        return is_due and state.current.vehicles + 1 >= state.best.vehicles


def remove_vehicles(state: SearchState, bound: int) -> None:
    """Search for fewer vehicles, down to `bound`, to serve the best solution's requests."""
    settings = state.settings
    state.resume_from_best(aside=state.best.unassigned)
    penalties, reviewed = RisingPenalties(state), 0.0
    record, record_at = state.best.vehicles, 0.0
    rush, stall = Rush(state), _Stall()
    while (spent := state.clock.spent) < 1 and state.best.vehicles > bound:
        if state.best.vehicles < record:
            record, record_at = state.best.vehicles, spent
        if stall.is_final(state, spent) and not _goes_one_by_one(state):
            break
        if _goes_one_by_one(state) and spent > record_at + settings.patience_with_a_type:
            record_at = spent
            _try_without_another_type(state)
        if spent > reviewed + settings.between_reviews:
            reviewed = spent
            state.review()
            _return_vehicles(state, rush, spent)
        _shrink(state, rush, spent, bound)
        state.penalties[:] = penalties.now
        penalties.rise(state.round(between(settings.hot, settings.warm, spent)))
    state.review()


def _goes_one_by_one(state: SearchState) -> bool:
    """Whether the fleet is small and mixed, so that it matters which vehicles are removed."""
    return bool(state.has_types and (~state.best.is_kept).sum() <= state.settings.small_fleet)


def _try_without_another_type(state: SearchState) -> None:
    """Start again with another vehicle removed, since the last may have had the only lift."""
    state.resume_from_best(aside=state.best.unassigned)
    solution = state.current.without_idle()
    vehicle_class = state.random.choice(
        np.unique(solution.routes.heads["vehicle_class"][~solution.is_kept])
    )
    state.current = solution.without_smallest(vehicle_class)


def _shrink(state: SearchState, rush: Rush, spent: float, bound: int) -> None:
    """Remove the smallest vehicles while few enough requests are unassigned."""
    while state.current.vehicles > bound and _few_are_unassigned(state, rush, spent):
        while state.current.vehicles > bound and _few_are_unassigned(state, rush, spent):
            state.current = state.current.without_smallest()
        if rush.is_all_day:
            return
        # A round reaches only a part of a long day, and most of a route's riders fit elsewhere.
        state.current = state.current.with_spare_events().with_more_vehicles(0)


def _few_are_unassigned(state: SearchState, rush: Rush, spent: float) -> bool:
    """Whether another vehicle may be removed, with this share of the stage spent."""
    unassigned = rush.most_at_once(state.current.unassigned)
    if _goes_one_by_one(state):
        return not unassigned
    settings, requests = state.settings, len(state.penalties)
    descent = max(
        spent / settings.early_descent, state.clock.done / (settings.descent_iterations * requests)
    )
    early = settings.early_unassigned_share * rush.requests * math.exp(-descent)
    patience = max(0.0, 1 - spent / settings.none_may_be_unassigned_from)
    later = settings.unassigned_to_remove * rush.requests / state.current.vehicles * patience
    return unassigned <= early + later


def _return_vehicles(state: SearchState, rush: Rush, spent: float) -> None:
    """Add vehicles if too many requests are unassigned to place in the time that is left."""
    settings = state.settings
    if spent > settings.vehicles_return_from and state.current.vehicles + 1 < state.best.vehicles:
        left = (1 - spent) / (1 - settings.vehicles_return_from)
        share_unassigned = rush.most_at_once(state.current.unassigned) / rush.requests
        excess = share_unassigned * state.current.vehicles - settings.unassigned_to_return * left
        if excess > 0:
            most = min(math.ceil(excess), state.objective.vehicles_left(state.current))
            state.current = state.current.with_more_vehicles(most)
