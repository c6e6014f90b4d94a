"""From a kept vehicle's visits back to a route, which also orders the riders within each visit."""

from collections.abc import Iterator
from itertools import islice, permutations, product
from typing import Any

import numpy as np

from meetride_db.solver.compiled import Array
from meetride_db.solver.model import Model
from meetride_db.solver.problem import Route
from meetride_db.solver.routes import can_drive

_MOST_ORDERS = 200


def orders(model: Model, visits: list[Array]) -> Iterator[Route]:
    """Within a visit, only the order among those who take time to get off, or on, is open."""
    choices: list[list[Any]] = []
    for visit in visits:
        boards, is_slow = model.options["load"][visit] > 0, model.options["service"][visit] > 0
        if len(visit) > len(set(model.options["request"][visit])):  # a waypoint
            choices.append([visit])
            continue
        choices += [
            [visit[~boards & ~is_slow]],
            list(islice(permutations(visit[~boards & is_slow]), _MOST_ORDERS)),
            list(islice(permutations(visit[boards & is_slow]), _MOST_ORDERS)),
            [visit[boards & ~is_slow]],
        ]
    for parts in islice(product(*choices), _MOST_ORDERS):
        yield np.array([option for part in parts for option in part], np.int64)


def spoilers(model: Model, route: Route, kind: int) -> list[int]:
    """Requests that a route cannot take, once it has those who board before them."""
    owners, kept, spoiling = model.options["request"][route], list[int](), list[int]()
    for request in dict.fromkeys(owners.tolist()):
        fits = can_drive(model, route[np.isin(owners, [*kept, request])], kind)
        (kept if fits else spoiling).append(request)
    return spoiling
