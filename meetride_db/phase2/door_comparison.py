"""Makes each plan with meeting points, and a door-to-door plan of its riders to compare with."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from meetride_db.db.connection import Database
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.phase2.load.trips import Trip
from meetride_db.phase2.planner import Planner
from meetride_db.phase2.summary import StoredPlan
from meetride_db.progress import Progress
from meetride_db.stopwatch import Stopwatch


def make_plans_beside_doors(
    database: Database, options: PlanOptions, window_options: WindowOptions, progress: Progress
) -> Iterator[tuple[StoredPlan, StoredPlan | None]]:
    """Yield (plan with meeting points, door-to-door plan) for each window.

    The second is None if the first serves nobody, or if its search was interrupted.
    """
    with database.connect() as connection:
        planner = Planner(connection, options, progress)
        at_doors = Planner(
            connection, replace(options, stops="door", door_fallback=False), progress
        )
        windows = planner.windows(window_options)
        for window in windows:
            stopwatch, door_stopwatch, door_plan = Stopwatch(), Stopwatch(), None
            outcome = last = planner.solve(window, stopwatch)
            served = [t for t in outcome.inputs.trips if t.request_id not in outcome.unserved]
            try:
                if served and not outcome.solution.interrupted:
                    riders = replace(window, given_requests=json.dumps(list(map(_row, served))))
                    last = at_doors.solve(riders, door_stopwatch)
                    door_plan = at_doors.store(last, "command", door_stopwatch)
            finally:  # stored second, so that the latest plan is the one with meeting points
                plan = planner.store(outcome, "command", stopwatch)
            yield plan, door_plan
            if last.solution.interrupted and window is not windows[-1]:
                raise KeyboardInterrupt


def _row(trip: Trip) -> dict[str, Any]:
    """Return the trip as a row of the table `request`, for `Window.given_requests`."""
    row = trip.booking._asdict()
    time_column = "depart_after" if row.pop("is_departure") else "arrive_by"
    row[time_column] = datetime.fromtimestamp(row.pop("booked_for"), UTC).isoformat()
    row["boarding_seconds"] = row.pop("own_boarding_seconds")
    if row["earliest_pickup"] is not None:
        row["earliest_pickup"] = datetime.fromtimestamp(row["earliest_pickup"], UTC).isoformat()
    row["source"] = "generated" if trip.is_generated else None
    copied = ("request_id", "max_walk_m", "walk_speed_mps", "rider_id", "priority", "return_of")
    return row | {name: getattr(trip, name) for name in copied}
