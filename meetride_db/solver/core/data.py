"""Lays a Problem out as the arrays that the kernels read.

A route is a row of events, one for each pickup and each dropoff. Dwell (the fixed time that a
vehicle spends at a stop) is added to every leg between two different stops, and each pickup's
window is moved earlier by the same amount. An event's time is therefore the start of its visit's
dwell, and consecutive events at one stop share that dwell.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from meetride_db.solver.core.delays import Delays, delays_of, least_reserves
from meetride_db.solver.core.leg_bounds import LegBounds, build_bounds, no_bounds
from meetride_db.solver.core.vehicle_classes import (
    FIRST_TYPE,
    KeptVehicle,
    Terminal,
    build_vehicle_classes,
    load_of,
)
from meetride_db.solver.jit import Array, Records, inlined, kernel
from meetride_db.solver.problem import NEVER, Problem

# The cost of one second of driving. A second of walking costs 1, so walking only breaks ties.
DRIVE_COST = 1024
_LEAST_RUNNING_COST = 1e-6  # for a second, as a share of the largest fixed cost or refusal price

NOT_PROMISED = -NEVER
NO_PREFERENCE = NEVER

# A pickup this near to its usual time counts as steady. Any other costs as much as a long detour,
# so that the search avoids it wherever that takes no further vehicle.
STEADY_SECONDS = 300
_UNSTEADY_SURCHARGE = 20 * 60 * DRIVE_COST

REQUEST_RECORD = np.dtype(
    [
        (name, np.int64)
        for name in (
            "first_pickup",  # these three delimit its pickups and dropoffs in `stop_options`
            "first_dropoff",
            "options_end",
            "first_pairing",  # where its table starts in `pairings`
            "load",
            "max_journey",
            "earliest_pickup",
            "latest_pickup",
            "earliest_dropoff",
            "latest_dropoff",
            "shortest_ride",
            "people",
            "is_eager",
            "due",  # when it must reach its destination, if the late margin is not used
            "promised",  # the first and the last departure time that it was promised
            "promised_until",
            "preferred",  # the departure time that it would like to keep
            "is_pinned",  # whether it must stay in its route
            "drop_by",  # if it is aboard, and its route has only its dropoff; otherwise NEVER
            "rides_alone",
            "group",  # the first of the requests that are served all or none with it
            "rank",  # from 0; a higher rank is never refused to serve a lower one
            "is_essential",  # whether it must be served at any price
            "on_time_by",
        )
    ]
    + [("max_risk", np.float64)]  # of reaching its destination later than that
)
STOP_OPTION_RECORD = np.dtype(
    [
        ("stop", np.uint32),
        *(
            (name, np.int32)
            for name in ("earliest", "latest", "service", "walk", "cost", "request", "load")
        ),
    ]
)
_PERIOD = np.dtype([("start", np.int32), ("end", np.int32), ("profile", np.int32)])


PROMISE = np.dtype(
    [(name, np.int64) for name in ("promised", "promised_until", "preferred", "is_pinned")]
)


def no_promises(count: int) -> Records:
    return np.full(count, np.array((NOT_PROMISED, NEVER, NO_PREFERENCE, False), PROMISE))


class Commitments(NamedTuple):
    """The vehicles and the promised times that a kept plan fixes."""

    vehicles: Sequence[KeptVehicle] = ()
    promises: Records = None  # a PROMISE for each request
    now: int = -NEVER


class ProblemData(NamedTuple):
    """The kernels' read-only view of a Problem.

    `legs` has one extra stop, "nowhere", which is 0 s from every other. A vehicle with no depot
    starts and ends there.
    """

    legs: Array  # [from stop, to stop]: seconds of drive plus dwell, in the main traffic profile
    drives: Array  # [profile, from stop, to stop]: seconds
    metres: Array  # [from stop, to stop]; empty unless the plan is for least cost
    periods: Records
    requests: Records
    stop_options: Records  # the problem's, then the start and the end of each vehicle class
    vehicle_classes: Records
    pairings: Array  # for each request, a table of which pickup may go with which dropoff
    leg_bounds: LegBounds
    delays: Delays
    dwell: int
    loads_bind: bool  # whether a load that fits the seats and spaces could still break a rule
    journeys_bind: bool  # whether a journey within its time windows could still be too long
    windows_suffice: bool  # whether time windows and capacity are the only rules to check
    is_priced: bool  # whether a route's cost is money, or else its driving and walking


def build_data(
    problem: Problem, commitments: Commitments = Commitments(), with_bounds: bool = True
) -> ProblemData:
    """Build the kernels' arrays. Every request must have a candidate.

    The leg bounds only make insertions quicker, and they are the largest of the arrays.
    """
    drives = np.ascontiguousarray(problem.drive_seconds, dtype=np.int32)
    periods = period_records(problem)
    in_force = [drives[profile] for profile in np.unique(periods["profile"])]
    quickest = legs_of(reduce(np.minimum, in_force), problem.dwell_seconds)
    vehicles, promises, now = commitments
    vehicle_classes, terminals = build_vehicle_classes(problem, vehicles, now, money_unit(problem))
    requests, stop_options, pairings = request_tables(problem, quickest, promises)
    journeys_bind = _journeys_bind(problem, requests)
    duties_bind = any(
        vehicle_classes[limit].min() < NEVER
        for limit in ("longest_shift", "break_after", "meal_until")
    )
    loads_bind = bool(requests["rides_alone"].any()) or any(
        each.seats_lost_per_wheelchair or each.max_riders < NEVER for each in problem.fleet
    )
    promises_bind = bool(vehicles) or (requests["promised"] != NOT_PROMISED).any()
    others_bind = duties_bind or loads_bind or promises_bind or problem.punctuality
    metres = np.pad(problem.costing.drive_metres, (0, 1)) if problem.costing else np.empty((0, 0))
    main_period = np.searchsorted(periods["end"], np.median(requests["latest_pickup"]))
    main_drives = drives[periods["profile"][main_period]]
    return ProblemData(
        legs=quickest if len(in_force) == 1 else legs_of(main_drives, problem.dwell_seconds),
        drives=drives,
        metres=np.ascontiguousarray(metres, np.float32),
        periods=periods,
        requests=requests,
        stop_options=np.concatenate([stop_options, terminal_options(terminals)]),
        vehicle_classes=vehicle_classes,
        pairings=pairings,
        leg_bounds=build_bounds(requests, stop_options, quickest)
        if with_bounds
        else no_bounds(len(requests)),
        delays=delays_of(problem.punctuality),
        dwell=problem.dwell_seconds,
        loads_bind=loads_bind,
        journeys_bind=journeys_bind,
        windows_suffice=not (journeys_bind or others_bind),
        is_priced=False,
    )


def request_tables(
    problem: Problem, quickest: Array, promises: Records
) -> tuple[Records, Records, Array]:
    """Return `requests`, `stop_options` and `pairings`. `quickest` has the legs at their best."""
    stop_options = _stop_options(problem)
    _limit_by_journeys(stop_options, problem)
    requests, pairings = _requests(problem, stop_options, quickest)
    delays, given = delays_of(problem.punctuality), problem.requests
    if problem.punctuality:
        is_new = True if promises is None else promises["promised"] == NOT_PROMISED
        reserves = least_reserves(delays, requests["shortest_ride"] - problem.dwell_seconds)
        latest = np.where(is_new & ~given["may_risk_more"], given["on_time_by"] - reserves, NEVER)
        _end_dropoffs_by(stop_options, latest)
        requests, pairings = _requests(problem, stop_options, quickest)
    requests["on_time_by"] = given["on_time_by"]
    requests["max_risk"] = np.where(given["may_risk_more"], 1.0, delays.allowed_risk)
    _add_promises_and_ranks(requests, problem, promises)
    return requests, stop_options, pairings


def _end_dropoffs_by(stop_options: Records, arrivals: Array) -> None:
    """Narrow the windows, so that insertion can rule out more gaps without timing the route."""
    latest = np.minimum(
        stop_options["latest"], arrivals[stop_options["request"]] - stop_options["walk"]
    )
    np.copyto(stop_options["latest"], latest, casting="unsafe", where=stop_options["load"] < 0)


def terminal_options(terminals: Sequence[Terminal]) -> Records:
    return np.array([(*terminal, 0, 0, 0, -1, 0) for terminal in terminals], STOP_OPTION_RECORD)


def money_unit(problem: Problem) -> float:
    """Return the search's cost for one unit of money, such that driving costs about DRIVE_COST."""
    if not problem.costing:
        return 0.0
    speed = problem.costing.drive_metres.sum() / max(1, problem.drive_seconds[0].sum())
    running = max(each.hourly_cost / 3600 + each.km_cost / 1000 * speed for each in problem.fleet)
    largest_cost = max(
        problem.costing.refusal_price or 0, *(each.fixed_cost for each in problem.fleet)
    )
    return DRIVE_COST / float(max(running, _LEAST_RUNNING_COST * largest_cost) or 1)


@inlined
def has_choice_of_classes(data: ProblemData) -> bool:
    return data.is_priced or len(data.vehicle_classes) > FIRST_TYPE + 1


def legs_of(drives: Array, dwell: int) -> Array:
    legs = np.zeros((len(drives) + 1, len(drives) + 1), np.int32)
    np.add(drives, np.int32(dwell), out=legs[:-1, :-1])
    np.fill_diagonal(legs, 0)
    return legs


def period_records(problem: Problem) -> Records:
    starts = [-NEVER, *(period.start for period in problem.periods[1:])]
    profiles = (period.profile for period in problem.periods)
    return np.array(list(zip(starts, [*starts[1:], NEVER], profiles, strict=True)), _PERIOD)


def _stop_options(problem: Problem) -> Records:
    given = problem.stop_options
    real = np.zeros(len(given), STOP_OPTION_RECORD)
    shift = np.where(given["is_dropoff"], 0, problem.dwell_seconds)
    real["stop"], real["request"] = given["stop"], given["request"]
    real["earliest"], real["latest"] = given["earliest"] - shift, given["latest"] - shift
    real["service"], real["walk"] = given["service_seconds"], given["walk_seconds"]
    real["cost"] = given["walk_seconds"] + _UNSTEADY_SURCHARGE * _is_unsteady(problem)
    loads = load_of(problem.requests["seats"], problem.requests["wheelchairs"])
    real["load"] = loads[given["request"]] * (1 - 2 * given["is_dropoff"])
    return real


def _is_unsteady(problem: Problem) -> Array:
    """Mark the pickups whose window lets a request stray from its usual time."""
    given = problem.stop_options
    requests = problem.requests
    usual = requests["usual_pickup"][given["request"]] - given["service_seconds"]
    strays = (given["earliest"] < usual - STEADY_SECONDS) | (
        given["latest"] > usual + STEADY_SECONDS
    )
    is_unsteady: Array = (
        strays & requests["has_usual_pickup"][given["request"]] & ~given["is_dropoff"]
    )
    return is_unsteady


def _limit_by_journeys(stop_options: Records, problem: Problem) -> None:
    """Narrow the time windows to what each request's longest journey allows."""
    given = problem.stop_options
    walks = given["walk_seconds"].astype(np.int64)
    longest = problem.requests["max_journey_seconds"][given["request"]] - walks
    is_on, earliest, latest = ~given["is_dropoff"], stop_options["earliest"], stop_options["latest"]
    boarding = given["service_seconds"] + problem.dwell_seconds
    last_leave, first_end = (np.full(len(problem.requests), n, np.int64) for n in (-NEVER, NEVER))
    np.maximum.at(last_leave, given["request"][is_on], (latest + boarding - walks)[is_on])
    np.minimum.at(first_end, given["request"][~is_on], (earliest + walks)[~is_on])
    opens = first_end[given["request"]] - longest - boarding
    closes = last_leave[given["request"]] + longest
    earliest[:] = np.where(is_on, np.maximum(earliest, opens), earliest)
    latest[:] = np.where(is_on, latest, np.minimum(latest, closes))


@kernel
def _scan_candidates(
    candidates: Array,
    stop_options: Records,
    quickest: Array,
    requests: Records,
    pairings: Array,
    limits: Array,
) -> None:
    """Fill in `pairings` and the shortest rides, and narrow the windows to leave time for the ride.

    `limits` starts as -NEVER for each pickup and NEVER for each dropoff.
    """
    for index in range(len(candidates)):
        pickup, dropoff = candidates[index, 0], candidates[index, 1]
        on, off = stop_options[pickup], stop_options[dropoff]
        request, ride = requests[on.request], quickest[on.stop, off.stop]
        request.shortest_ride = min(request.shortest_ride, ride)
        limits[pickup] = max(limits[pickup], off.latest - ride - on.service)
        limits[dropoff] = min(limits[dropoff], on.earliest + ride + on.service)
        row = (pickup - request.first_pickup) * (request.options_end - request.first_dropoff)
        pairings[request.first_pairing + row + dropoff - request.first_dropoff] = True
    for index in range(len(stop_options)):
        option = stop_options[index]
        if option.load > 0:
            option.latest = min(option.latest, limits[index])
        else:
            option.earliest = max(option.earliest, limits[index])


def _requests(problem: Problem, stop_options: Records, quickest: Array) -> tuple[Records, Array]:
    """Return `requests` and `pairings`. This also narrows the windows of `stop_options`."""
    requests = np.zeros(len(problem.requests), REQUEST_RECORD)
    group = 2 * problem.stop_options["request"] + problem.stop_options["is_dropoff"]
    bounds = np.searchsorted(group, np.arange(2 * len(requests) + 1))
    requests["first_pickup"], requests["first_dropoff"] = bounds[:-1:2], bounds[1::2]
    requests["options_end"], requests["shortest_ride"] = bounds[2::2], NEVER
    sizes = np.diff(bounds)[::2] * np.diff(bounds)[1::2]
    requests["first_pairing"], pairings = np.cumsum(sizes) - sizes, np.zeros(sizes.sum(), np.bool_)
    candidates = np.ascontiguousarray(problem.candidates, np.int32)
    limits = np.where(problem.stop_options["is_dropoff"], NEVER, -NEVER)
    _scan_candidates(candidates, stop_options, quickest, requests, pairings, limits)
    requests["load"] = stop_options["load"][requests["first_pickup"]]
    requests["is_eager"], requests["drop_by"] = problem.requests["is_eager"], NEVER
    dropoffs = problem.stop_options[requests["first_dropoff"]]
    requests["due"] = dropoffs["latest"] + dropoffs["walk_seconds"] - problem.late_margin_seconds
    requests["people"] = problem.requests["seats"] + problem.requests["wheelchairs"]
    requests["max_journey"] = problem.requests["max_journey_seconds"]
    earliest = np.minimum.reduceat(stop_options["earliest"][: bounds[-1]], bounds[:-1])
    latest = np.maximum.reduceat(stop_options["latest"][: bounds[-1]], bounds[:-1])
    requests["earliest_pickup"], requests["earliest_dropoff"] = earliest[::2], earliest[1::2]
    requests["latest_pickup"], requests["latest_dropoff"] = latest[::2], latest[1::2]
    return requests, pairings


def _add_promises_and_ranks(requests: Records, problem: Problem, promises: Records) -> None:
    """Rank promised requests first, then by priority, and then wheelchairs before walkers."""
    given = problem.requests
    promises = no_promises(len(given)) if promises is None else promises
    for name in PROMISE.names or ():
        requests[name] = promises[name]
    is_promised = promises["promised"] != NOT_PROMISED
    has_usual = given["has_usual_pickup"] & ~is_promised
    requests["preferred"][has_usual] = given["usual_pickup"][has_usual]
    requests["rides_alone"] = given["rides_alone"]

    links = np.where(is_promised | (given["link"] == 0), -1 - np.arange(len(given)), given["link"])
    _, firsts, groups = np.unique(links, return_index=True, return_inverse=True)
    requests["group"] = firsts[groups]
    claims = np.column_stack([is_promised, given["priority"], given["wheelchairs"] > 0])
    claims[is_promised, 1:] = 0
    best_claims = np.full((len(firsts), 3), -(2**62))
    np.maximum.at(best_claims, groups, claims)
    requests["rank"] = np.unique(best_claims, axis=0, return_inverse=True)[1].ravel()[groups]
    requests["is_essential"] = is_promised | (best_claims[groups, 1] > 0)


def _journeys_bind(problem: Problem, requests: Records) -> bool:
    stop_options = problem.stop_options
    leaves = (
        stop_options["earliest"] + stop_options["service_seconds"] - stop_options["walk_seconds"]
    )
    arrives = stop_options["latest"] + stop_options["walk_seconds"]
    firsts = requests["first_pickup"]
    first_leave = np.minimum.reduceat(np.where(stop_options["is_dropoff"], NEVER, leaves), firsts)
    last_arrival = np.maximum.reduceat(
        np.where(stop_options["is_dropoff"], arrives, -NEVER), firsts
    )
    return bool((last_arrival.astype(np.int64) - first_leave > requests["max_journey"]).any())
