"""Adds up the parts of a period's figures, and derives the shares and the rates."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

Row = dict[str, Any]

GROUPINGS = {"day": "service_day", "vehicle": "vehicle_id", "purpose": "purpose"}


def grouped(parts: Sequence[Any], key: str) -> list[Row]:
    """Return a row for each value of `key`. Purposes that differ only in case are one."""
    groups = defaultdict(list)
    for part in parts:
        value = getattr(part, key)
        groups[value.casefold() if key == "purpose" and value else value].append(part)
    return [
        {key: min(filter(None, (getattr(part, key) for part in groups[value])), default=None)}
        | summed(groups[value])
        for value in sorted(groups, key=lambda value: (value is None, str(value)))
    ]


def summed(parts: Sequence[Any]) -> Row:
    """Return the figures of some parts. Under `planned` is the share of each that is only that."""

    def total(name: str) -> Any:
        amounts = [getattr(part, name) for part in parts]
        return sum(amounts) if all(isinstance(n, int) for n in amounts) else math.fsum(amounts)

    def planned(*names: str) -> float:
        return _ratio(sum(total(f"planned_{name}") for name in names), sum(map(total, names))) or 0

    costed = [part for part in parts if part.cost is not None]
    cost = math.fsum(part.cost for part in costed) if costed else None
    costed_days = {part.service_day for part in costed}
    with_costs = [part for part in parts if part.service_day in costed_days]
    hours = total("revenue_seconds") / 3600
    figures = {
        "trips_asked": sum(map(total, ("served", "refused", "cancelled", "no_shows", "missed"))),
        "trips_served": total("served"),
        "trips_refused": total("refused"),
        "trips_cancelled": total("cancelled"),
        "no_shows": total("no_shows"),
        "trips_missed": total("missed"),
        "riders": total("riders"),
        "timed_pickups": total("timed_pickups"),
        "on_time_pickup_share": _ratio(total("on_time_pickups"), total("timed_pickups")),
        "timed_arrivals": total("timed_arrivals"),
        "on_time_arrival_share": _ratio(total("on_time_arrivals"), total("timed_arrivals")),
        "revenue_hours": hours,
        "deadhead_hours": total("deadhead_seconds") / 3600,
        "revenue_metres": total("revenue_metres"),
        "deadhead_metres": total("deadhead_metres"),
        "passenger_metres": total("passenger_metres"),
        "riders_per_revenue_hour": _ratio(total("riders"), hours),
        "cost": cost,
        "cost_per_trip": _ratio(cost, sum(part.served for part in with_costs)),
        "cost_per_rider": _ratio(cost, sum(part.riders for part in with_costs)),
    }
    of_cost = (
        planned("revenue_seconds", "deadhead_seconds")
        + planned("revenue_metres", "deadhead_metres")
    ) / 2
    shares = {
        "trips_served": planned("served"),
        "riders": planned("served"),
        "revenue_hours": planned("revenue_seconds"),
        "deadhead_hours": planned("deadhead_seconds"),
        **{name: planned(name) for name in figures if name.endswith("_metres")},
        "riders_per_revenue_hour": (planned("served") + planned("revenue_seconds")) / 2,
        **dict.fromkeys(("cost", "cost_per_trip", "cost_per_rider"), of_cost),
    }
    marks = {name: round(share, 6) for name, share in shares.items() if share and figures[name]}
    return {name: _rounded(value) for name, value in figures.items()} | {"planned": marks}


def _ratio(part: float | None, whole: float) -> float | None:
    return part / whole if whole and part is not None else None


def _rounded(value: Any) -> Any:
    return round(value, 6) if isinstance(value, float) else value
