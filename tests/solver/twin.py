"""The rules in slow, plain Python, stated for visits. The kernels are checked against these."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, groupby


def arrival(problem, origin, target, departs):
    """Drives a second at a time."""
    if len(problem.periods) == 1 or not problem.drive_seconds[:, origin, target].any():
        return departs + int(problem.drive_seconds[problem.periods[0].profile, origin, target])
    done, now = Fraction(0), departs
    while done < 1:
        profile = [period.profile for period in problem.periods if period.start <= now][-1]
        done += Fraction(1, int(problem.drive_seconds[profile, origin, target]))
        now += 1
    return now


def can_be_timed(problem, route):
    """Bellman-Ford on the arrival (2v) and departure (2v + 1) of each visit v, at one pace."""
    options, zero = problem.options, "zero"
    at_least, boards, load, last_stop = [], {}, 0, None  # (later, earlier, gap)
    for v, (stop, group) in enumerate(groupby(route, key=lambda index: options[index]["stop"])):
        if v:
            at_least.append((2 * v, 2 * v - 1, arrival(problem, last_stop, stop, 0)))
        at_least.append((2 * v + 1, 2 * v, problem.dwell_seconds))
        for request, is_dropoff, _, earliest, latest, _, walk in options[list(group)].tolist():
            seats, longest, *_ = problem.requests[request].item()
            load += -seats if is_dropoff else seats
            if is_dropoff:
                departure, first_walk = boards[request]
                at_least += [
                    (zero, 2 * v, -latest),
                    (departure, 2 * v, first_walk + walk - longest),
                ]
            else:
                at_least.append((2 * v + 1, zero, earliest))
                boards[request] = (2 * v + 1, walk)
        if load > problem.fleet[0].seats:
            return False
        last_stop = stop
    times = dict.fromkeys(range(2 * v + 2), -math.inf) | {zero: 0}
    for _ in range(len(times) + 1):
        before = dict(times)
        for later, earlier, gap in at_least:
            times[later] = max(times[later], times[earlier] + gap)
        if times == before or times[zero] > 0:
            return times[zero] == 0
    return False


def candidates_of(problem, request):
    return problem.candidates[problem.request_of_candidate == request].tolist()


def insertions(problem, route, request):
    """Every route that adding the request can give, valid or not."""
    for on, off in candidates_of(problem, request):
        for first in range(len(route) + 1):
            for second in range(first, len(route) + 1):
                yield (*route[:first], on, *route[first:second], off, *route[second:])


def busy_seconds(problem, route):
    """Driving, and the dwell of every visit but the last."""
    stops = [stop for stop, _ in groupby(problem.options["stop"][list(route)])]
    legs = problem.drive_seconds[0][stops[:-1], stops[1:]]
    return int(legs.sum()) + problem.dwell_seconds * len(legs)


def valid_routes(problem):
    """A function that gives every valid route for a tuple of requests."""

    @cache
    def routes(requests):
        if not requests:
            return [()]
        grown = (
            new for old in routes(requests[:-1]) for new in insertions(problem, old, requests[-1])
        )
        return [route for route in grown if can_be_timed(problem, route)]

    return routes


def optimum(problem):
    """The fewest vehicles, and their least busy time, by trying everything."""
    routes = valid_routes(problem)

    @cache
    def best(requests):
        if not requests:
            return (0, 0)
        found = (math.inf, 0)
        for size in range(len(requests)):
            for others in combinations(requests[1:], size):
                if together := routes((requests[0], *others)):
                    vehicles, seconds = best(tuple(r for r in requests[1:] if r not in others))
                    seconds += min(busy_seconds(problem, route) for route in together)
                    found = min(found, (vehicles + 1, seconds))
        return found

    return best(tuple(range(len(problem.requests))))
