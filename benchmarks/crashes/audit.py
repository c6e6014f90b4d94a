"""Compares what users were told with what the database holds, once the service is at rest."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from benchmarks.crashes.callers import Ledger
from meetride_db.db.connection import Connection, Database
from meetride_db.verify import verify

_PLACES = ("pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat")
_INTERRUPTED = ("worker died", "database")  # words in the error of a job that was cut off
_FLAGGED = "SELECT request_id FROM ride_change WHERE needs_a_call"
_REPEATED_DELAYS = """
    SELECT vehicle_id FROM vehicle_event WHERE kind = 'delayed'
    GROUP BY vehicle_id, at HAVING count(*) > 1
"""
_PLANS_OF_NO_JOB = """
    SELECT plan_id FROM plan
    WHERE plan_id NOT IN (SELECT plan_id FROM job WHERE plan_id IS NOT NULL)
      AND plan_id NOT IN (SELECT plan_id FROM live_plan)
      AND plan_id > (SELECT min(plan_id) FROM plan)
"""


def faults_in(database: Database, ledger: Ledger) -> list[str]:
    with database.snapshot() as connection:
        faults = [*_of_requests(connection, ledger), *_of_jobs(connection, ledger)]
        plan_ids = _column(connection, "SELECT plan_id FROM published_plan")
    verdicts = [verify(database, plan_id) for plan_id in plan_ids]
    return faults + [verdict.summary() for verdict in verdicts if not verdict.ok]


def _column(connection: Connection, query: str) -> set[Any]:
    return {row[0] for row in connection.execute(query)}


def _of_requests(connection: Connection, ledger: Ledger) -> Iterator[str]:
    trips = {trip.request_id: trip for trip in connection.execute("TABLE published_trip")}
    stored = _column(connection, "SELECT request_id FROM request")
    cancelled = _column(connection, "SELECT request_id FROM request WHERE cancelled_at IS NOT NULL")
    standing = (ledger.booked.keys() | ledger.inserted) - ledger.cancelled
    broken = {
        each
        for each in standing & ledger.booked.keys() & trips.keys()
        if not _is_as_offered(trips[each], ledger.booked[each])
    }
    seen = {each: trip for each, trip in ledger.seen_trips.items() if trip[0]}
    now = {each: (t.status, t.leave_at, t.pickup_stop, t.vehicle_id) for each, t in trips.items()}
    faults: dict[str, set[Any]] = {
        "Booked, but not published": standing - trips.keys(),
        "Refused, but stored": ledger.refused & stored,
        "Cancelled, but still booked": (ledger.cancelled - cancelled)
        | (ledger.cancelled & trips.keys()),
        "Not as offered, and nobody was told": broken - _column(connection, _FLAGGED),
        "Answered, but no such action": ledger.actions
        - _column(connection, "SELECT action_id FROM desk_action"),
        "A delay that was sent again counts twice": _column(connection, _REPEATED_DELAYS),
        "Changed with no row in publication_change": {
            each for each in seen.keys() | now.keys() if seen.get(each) != now.get(each)
        },
    }
    return (f"{fault}: {sorted(ids)}" for fault, ids in faults.items() if ids)


def _is_as_offered(trip: Any, offer: dict[str, Any]) -> bool:
    start, end = (datetime.fromisoformat(offer[name]) for name in ("window_start", "window_end"))
    return (
        all(getattr(trip, name) == offer[name] for name in _PLACES)
        and (trip.window_start, trip.window_end) == (start, end)
        and trip.pickup_at >= start
    )


def _of_jobs(connection: Connection, ledger: Ledger) -> Iterator[str]:
    jobs = {job.job_id: job for job in connection.execute("TABLE job")}
    if lost := ledger.jobs - jobs.keys():
        yield f"Enqueued, but no such job: {sorted(lost)}"
    if strays := _column(connection, _PLANS_OF_NO_JOB):
        yield f"Plans that belong to no job: {sorted(strays)}"
    for job in jobs.values():
        if job.state == "succeeded" and job.plan_id:
            ledger.counts["jobs done"] += 1
            ledger.counts["jobs done at a later attempt"] += job.attempts > 1
        elif job.state == "failed" and any(word in job.error for word in _INTERRUPTED):
            ledger.counts["jobs given up, with an error"] += 1
        else:
            yield f"Job {job.job_id} is {job.state}: {job.error}"
