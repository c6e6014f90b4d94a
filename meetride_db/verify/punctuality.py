"""Checks --on-time by simulation, which shares nothing with the bound that the solver plans by."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import ServiceRules, stored_rules
from meetride_db.parameters.traffic import SimulationOptions
from meetride_db.traffic.driving import drive
from meetride_db.traffic.timetables import read_timetables

_DAYS = 2000
# A share may fall this far short by luck. All riders share the days, so they are unlucky together.
_STANDARD_ERRORS = 5
_LEAST_TOLERANCE = 0.01


def undue_head_starts(connection: Connection, values: Mapping[str, Any]) -> Iterator[str]:
    rules = ServiceRules(**stored_rules(values))
    for ride in run_step(connection, "verify/facts", "head_starts", values):
        journey = ride.direct_seconds + rules.max_extra.rounded_down(ride.direct_seconds)
        due = 0 if ride.is_departure else rules.head_start_for(journey, ride.arrive_early_seconds)
        if not 0 <= ride.head_start_seconds <= due:
            yield (
                f"Request {ride.request_id} may be fetched {ride.head_start_seconds} s early; "
                f"the rules allow {due} s."
            )


def unlikely_arrivals(connection: Connection, values: Mapping[str, Any]) -> Iterator[str]:
    """Yield a sentence for each rider who is on time on too few days."""
    if (asked := values["on_time"]) is None:
        return
    spreads = {name: values[name] for name in ("day_spread", "drive_spread")}
    lesser = dict(run_step(connection, "verify/facts", "chances", values).fetchall())
    timetables = read_timetables(connection, values["plan_id"])
    for vehicle in drive(timetables, SimulationOptions(days=_DAYS, seed=1, **spreads)):
        for ride in vehicle.rides:
            due = asked if lesser[ride.request_id] is None else lesser[ride.request_id]
            luck = _LEAST_TOLERANCE + _STANDARD_ERRORS * math.sqrt(abs(due * (1 - due)) / _DAYS)
            if not ride.is_over and (share := ride.on_time_share or 0) < due - luck:
                yield f"Request {ride.request_id} is on time on {share:.0%} of days, not {due:.0%}."
