"""Finds and words what `meetride status` shows: a day's published plan, and the job queue."""

from typing import Any

from meetride_db.db.area import read_area
from meetride_db.db.connection import Database, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.plan import WindowOptions
from meetride_db.phase2.windows import find_windows
from meetride_db.units import count
from meetride_db.verify.fleet_changes import reassign_advice, rides_at_risk

Facts = dict[str, Any]


def day_status(database: Database, options: WindowOptions) -> Facts:
    """Return one day's published plan, stale requests, rides at risk and latest job."""
    with database.connect() as connection:
        zone = read_area(connection).time_zone
        (window,) = find_windows(connection, zone, options)
        day = one(
            run_step(connection, "publishing/status", "day", {"service_day": window.service_day})
        )
        at_risk = rides_at_risk(connection, window.service_day)
    facts: Facts = day._asdict() | {"rides_at_risk": at_risk}
    return facts | {"published_at": day.published_at and day.published_at.astimezone(zone)}


def describe_day(day: Facts) -> str:
    lines = [f"{day['service_day']:%a %Y-%m-%d}: not published."]
    if day["published"]:
        lines = [
            f"{day['service_day']:%a %Y-%m-%d}: plan {day['plan_id']}, published "
            f"{day['published_at']:%Y-%m-%d %H:%M}, serves {day['served']:,} of "
            f"{count(day['served'] + day['unserved'], 'request')} with "
            f"{count(day['vehicles'], 'vehicle')}."
        ]
    if day["stale_requests"]:
        lines.append(
            f"  It no longer fits {count(day['stale_requests'], 'request')}: see "
            "meetride.stale_request."
        )
    if day["rides_at_risk"]:
        lines += [f"  {each.summary()}" for each in day["rides_at_risk"]]
        lines.append(f"  {reassign_advice(day['service_day'])}")
    if day["job_state"] not in (None, "succeeded"):
        state = "has failed" if day["job_state"] == "failed" else f"is {day['job_state']}"
        lines.append(f"  Job {day['job_id']} {state}. {day['job_error'] or ''}".rstrip())
    return "\n".join(lines)


def describe_queue(queue: Facts) -> str:
    return (
        f"Workers: {queue['workers']:,}. Jobs: {queue['jobs_running']:,} running, "
        f"{queue['jobs_waiting']:,} waiting."
    )
