"""The solver's bound on each rider's risk, against the simulator, which shares no code with it."""

import numpy as np
import pytest

from meetride_db.parameters.traffic import SimulationOptions
from meetride_db.solver.core.data import build_data
from meetride_db.solver.core.punctuality import least_risks
from meetride_db.solver.core.vehicle_classes import ANY_VEHICLE
from meetride_db.solver.problem import Punctuality
from meetride_db.traffic.driving import drive
from meetride_db.traffic.timetables import Call, Ride, Timetable
from tests.solver.problems import problem_of, rider


def bound_and_simulated(legs, waits, spare, options):
    """One rider to each leg, with these waits before the legs. Return the last rider's risks."""
    places = np.append(0, np.cumsum(legs))
    leaves = places[:-1] + np.cumsum(waits)
    riders = [rider(n, n + 1, leaves[n], 10**6) for n in range(len(legs))]
    problem = problem_of(np.abs(np.subtract.outer(places, places)), *riders)
    problem.requests["on_time_by"][-1] = due = leaves[-1] + legs[-1] + spare
    problem.requests["may_risk_more"] = True
    punctuality = Punctuality(0.9, options.drive_variance, options.day_spread)
    data = build_data(type(problem)(**vars(problem) | {"punctuality": punctuality}))
    bound = least_risks(data, np.arange(2 * len(legs)), ANY_VEHICLE)[len(legs) - 1]
    arrivals = np.append(leaves[0], leaves + legs)
    departures = np.append(leaves, arrivals[-1])
    calls = [Call(*call, 0) for call in zip(arrivals, departures, [0, *legs], strict=True)]
    timetable = Timetable("V", calls, [Ride("last", 0, len(legs), 0, due, 0)])
    return bound, 1 - next(drive([timetable], options)).rides[0].on_time_share


@pytest.mark.parametrize("spreads", [(0.1, 0.25), (0, 0.4), (0.2, 0), (0.25, 0.1)])
def test_the_bound_holds_on_random_routes_and_is_close_on_most(spreads):
    options = SimulationOptions(days=20_000, day_spread=spreads[0], drive_spread=spreads[1])
    random, ratios = np.random.default_rng(0), []
    for _ in range(60):
        legs = random.exponential(random.choice([90, 400]), random.choice([1, 2, 5, 12, 30]))
        legs = legs.astype(int) + 10
        waits = random.exponential(200, len(legs)) * (
            random.random(len(legs)) < random.random() / 2
        )
        deviation = np.hypot(np.sqrt(options.drive_variance * legs.sum()), spreads[0] * legs.sum())
        spare = int(deviation * random.uniform(0.3, 2.6))
        bound, simulated = bound_and_simulated(legs, waits.astype(int), spare, options)
        assert simulated <= bound + 4 * np.sqrt(simulated / options.days) + 0.0005
        ratios += [simulated / bound] * (simulated > 0.02)
    assert len(ratios) > 15 and np.median(ratios) > 0.8
