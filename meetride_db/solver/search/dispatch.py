"""Which vehicles a plan takes into service, where they are few or unlike each other."""

from dataclasses import dataclass, replace

import numpy as np

from meetride_db.solver.compiled import Array
from meetride_db.solver.insertion import IMPOSSIBLE, find_insertion
from meetride_db.solver.kinds import FIRST_TYPE
from meetride_db.solver.model import NOT_PROMISED, Model, money_unit
from meetride_db.solver.problem import NEVER, Problem, Refusal, Route
from meetride_db.solver.routes import Routes, can_drive, holds, pack
from meetride_db.solver.schedule import new_draft
from meetride_db.solver.search.fleet import Fleet, by_preference

_DAILY_HOURS, _DAILY_KM = 8, 150
_IDLE_OF_A_TYPE = 3
_SIDEWAYS_CHANCE = 0.3  # of changing a vehicle for one that has no more room


@dataclass(frozen=True)
class Dispatch:
    most_vehicles: int = NEVER  # besides those of a kept plan
    is_for_cost: bool = False
    refusal_price: int = IMPOSSIBLE
    daily_costs: tuple[float, ...] = (0.0,)  # of each type, on an ordinary day
    are_vehicles_free: bool = False  # if only their use is paid for

    @classmethod
    def of(cls, problem: Problem) -> "Dispatch":
        price = problem.costing.refusal_price if problem.costing else None
        return cls(
            NEVER if problem.max_vehicles is None else problem.max_vehicles,
            problem.costing is not None,
            IMPOSSIBLE if price is None else int(price * money_unit(problem)),
            tuple(
                each.fixed_cost + _DAILY_HOURS * each.hourly_cost + _DAILY_KM * each.km_cost
                for each in problem.fleet
            ),
            problem.costing is not None
            and all(
                (each.hourly_cost or each.km_cost) and not each.fixed_cost for each in problem.fleet
            ),
        )

    def vehicles_left(self, fleet: Fleet) -> int:
        in_use = fleet.without_idle()
        return min(self.most_vehicles - int((~in_use.is_kept).sum()), int(in_use.spare().sum()))

    def first_fleet(self, model: Model, kept: dict[int, Route], chained: list[Route]) -> Fleet:
        """The fullest routes get vehicles that can drive them. Other riders go where they fit."""
        kinds, routes, spare = list(kept), list(kept.values()), model.kinds["available"].copy()
        preferred = by_preference(model).tolist()
        for route in sorted(chained, key=lambda route: -len(route)):
            able = (kind for kind in preferred if spare[kind] and can_drive(model, route, kind))
            if len(routes) - len(kept) < self.most_vehicles and (kind := next(able, None)):
                spare[kind] -= 1
                kinds.append(kind)
                routes.append(route)
        is_absent = model.requests["promised"] == NOT_PROMISED
        for route in routes:
            is_absent[model.options["request"][route]] = False
        fleet = Fleet.of(model, routes, np.array(kinds, np.int64), np.flatnonzero(is_absent))
        return self.filled(fleet)

    def filled(self, fleet: Fleet) -> Fleet:
        """A copy in which nobody is left out who fits in any vehicle, idle or not."""
        price = self.refusal_price if fleet.model.is_priced else IMPOSSIBLE
        while True:
            fuller = fleet.with_room_to_grow().with_more_vehicles(self.vehicles_left(fleet), price)
            if len(fuller.absent) in (0, len(fleet.absent)):
                return fuller
            fleet = fuller

    def with_idle_vehicles(self, fleet: Fleet, random: np.random.Generator) -> Fleet:
        """A few of each type that can be spared, for a search that weighs what a vehicle costs."""
        fleet = fleet.without_idle()
        kinds = np.repeat(
            np.arange(len(fleet.model.kinds)), np.minimum(fleet.spare(), _IDLE_OF_A_TYPE)
        )
        kinds = random.permutation(kinds)[: self.vehicles_left(fleet)]
        idle = pack(fleet.model, [np.empty(0, np.int64)] * len(kinds), fleet.room, kinds)
        joined = (np.concatenate(parts) for parts in zip(fleet.routes, idle, strict=True))
        return replace(fleet, routes=Routes(*joined))

    def without_losses(self, fleet: Fleet) -> Fleet:
        """Without the vehicles that cost more than refusing all their riders."""
        heads = fleet.routes.heads
        is_loss = heads["cost"] > float(self.refusal_price) * (heads["size"] // 2)
        return fleet.without(np.flatnonzero(is_loss & ~fleet.is_kept))

    def in_cheapest_types(self, fleet: Fleet) -> Fleet:
        """Each route takes the cheapest spare vehicle that can drive it with no more driving."""
        costs = np.array(self.daily_costs)[fleet.model.kinds["vehicle_type"]]
        free = np.flatnonzero(~fleet.is_kept)
        for route in free[np.argsort(-costs[fleet.routes.heads["kind"][free]], kind="stable")]:
            kinds = np.flatnonzero(
                fleet.spare() * (costs < costs[fleet.routes.heads["kind"][route]])
            )
            trials = (_moved(fleet, route, kind) for kind in kinds[np.argsort(costs[kinds])])
            fleet = next((each for each in trials if each and each.cost <= fleet.cost), fleet)
        return fleet

    def score(self, fleet: Fleet) -> tuple[int, int, int]:
        """The less the better."""
        if not fleet.model.is_priced:
            return fleet.people_absent, fleet.vehicles, fleet.cost
        if self.refusal_price == IMPOSSIBLE:
            return fleet.people_absent, 0, fleet.cost
        return 0, 0, fleet.cost + self.refusal_price * len(fleet.absent)

    def refusals(self, fleet: Fleet) -> dict[int, Refusal]:
        reasons: dict[int, Refusal] = dict.fromkeys(fleet.absent.tolist(), "fleet_full")
        reasons |= dict.fromkeys(fitting_no_type(fleet).tolist(), "no_vehicle_fits")
        if self.refusal_price < IMPOSSIBLE:
            roomy, left = fleet.with_room_to_grow(), self.vehicles_left(fleet)
            for request in reasons:
                if not len(
                    replace(roomy, absent=np.array([request])).with_more_vehicles(left).absent
                ):
                    reasons[request] = "too_costly"
        return reasons


def fitting_no_type(fleet: Fleet) -> Array:
    """The absent that no vehicle could serve, even with nothing else to do."""
    model = fleet.model
    kinds = np.flatnonzero(model.kinds["is_kept"] == 0)[FIRST_TYPE:]
    idle, draft = pack(model, [np.empty(0, np.int64)] * len(kinds), 2, kinds), new_draft(model, 2)
    is_hopeless = [
        all(
            find_insertion(model, idle, route, request, IMPOSSIBLE, draft).pickup < 0
            for route in range(len(kinds))
        )
        for request in fleet.absent.tolist()
    ]
    return np.compress(is_hopeless, fleet.absent)


def with_a_vehicle_changed(fleet: Fleet, random: np.random.Generator, to_save: bool) -> Fleet:
    """Perhaps one route moves to a spare vehicle: a cheaper one if `to_save`, else a roomier."""
    model, kinds = fleet.model, np.flatnonzero(fleet.spare())
    free = np.flatnonzero(~fleet.is_kept)
    if not len(kinds) or not len(free):
        return fleet
    route, kind = random.choice(free), random.choice(kinds)
    before, after = model.kinds["capacity"][[fleet.routes.heads["kind"][route], kind]]
    has_more_room = after >> 16 > before >> 16 or after & 0xFFFF > before & 0xFFFF
    moved = _moved(fleet, route, kind)
    if moved is None:
        return fleet
    if to_save:
        return moved if moved.cost < fleet.cost else fleet
    return moved if has_more_room or random.random() < _SIDEWAYS_CHANCE else fleet


def _moved(fleet: Fleet, route: int, kind: int) -> Fleet | None:
    """A copy in which a vehicle of this kind drives the route, if it can."""
    routes = fleet.routes.take(np.arange(len(fleet.routes.heads)))
    routes.heads["kind"][route] = kind
    can = holds(fleet.model, routes, int(route), new_draft(fleet.model, fleet.room))
    return replace(fleet, routes=routes) if can else None
